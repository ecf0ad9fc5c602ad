from datetime import date

import polars as pl
import pytest

from forecasting.errors import InputError
from forecasting.planning.overrides import check_coherent, final_forecasts, standing

JANUARY, FEBRUARY, MARCH = (date(2024, month, 1) for month in (1, 2, 3))
GROUP = {"run_id": 1, "product": pl.lit("A"), "period": MARCH}
TOTAL = None
STATISTICAL = {TOTAL: 100, "N": 60, "S": 30, "W": 10}


def finals(overrides, statistical=STATISTICAL):
    """Each override is made by, and for the reason of, its own series' name."""

    def frame(quantities, column):
        schema = {"wholesaler": pl.String, column: pl.Float64}
        return pl.DataFrame(list(quantities.items()), schema=schema, orient="row").with_columns(**GROUP)

    name = pl.col("wholesaler").fill_null("total")
    made = frame(overrides, "override").with_row_index("id").with_columns(made_by=name, reason=name)
    return final_forecasts(frame(statistical, "statistical"), made)


@pytest.mark.parametrize(
    ("overrides", "expected"),
    [
        ({TOTAL: 200}, {TOTAL: 200, "N": 120, "S": 60, "W": 20}),
        ({"N": 10}, {TOTAL: 50, "N": 10}),
        ({TOTAL: 200, "N": 40}, {TOTAL: 200, "N": 40, "S": 120, "W": 40}),
        ({TOTAL: 30, "N": 40}, {TOTAL: 40, "N": 40, "S": 0, "W": 0}),
        ({TOTAL: 0}, {TOTAL: 0, "N": 0, "S": 0, "W": 0}),
    ],
)
def test_wholesalers_still_add_up_to_their_total(overrides, expected):
    assert dict(finals(overrides).select("wholesaler", "final").rows()) == pytest.approx(expected)


def test_wholesalers_without_a_forecast_share_evenly():
    assert finals({TOTAL: 8}, {TOTAL: 0, "N": 0, "S": 0})["final"].to_list() == [8, 4, 4]


def test_a_row_that_follows_from_others_takes_the_reason_of_the_total_or_else_of_the_newest():
    assert finals({TOTAL: 200, "N": 40})["reason"].to_list() == ["total", "N", "total", "total"]
    assert finals({"S": 1, "N": 2})["reason"].to_list() == ["N", "N", "S"]


def test_a_total_that_its_wholesalers_contradict_is_refused():
    check_coherent(finals({TOTAL: 0.3, "N": 0.1, "S": 0.2, "W": 0}))
    with pytest.raises(InputError, match="add up to 6, and the total's is 7"):
        check_coherent(finals({TOTAL: 7, "N": 1, "S": 2, "W": 3}))


def test_an_earlier_run_keeps_the_override_that_stood_while_it_was_current():
    log = pl.DataFrame({"id": [1, 2], "origin": [JANUARY, FEBRUARY], "override": [5.0, None]})
    log = log.with_columns(**GROUP, wholesaler=pl.lit("N"))
    assert standing(log, JANUARY, is_current=False)["override"].to_list() == [5]
    assert standing(log, FEBRUARY, is_current=True).is_empty()
