from datetime import date

import polars as pl
import pytest

from forecasting.periods import Freq
from forecasting.planning.exceptions.forecasts import large_revisions, lasting_biases, outside_intervals
from forecasting.planning.exceptions.missing_reports import missing_reports
from forecasting.planning.exceptions.shortages import suspected_shortages
from forecasting.planning.review import Review

ORIGIN = date(2024, 6, 1)
REVIEW = Review(ORIGIN, Freq.MONTH)
PRODUCT = pl.lit("A")


def months(sold, wholesaler=None, *, usual=1000.0, found_ago=0, others=0):
    """Of one episode; the origin's sales come first, and None was not reported."""
    episode = {"product": "A", "wholesaler": wholesaler, "first_period": date(2023, 1, 1), "wholesalers": 3}
    episode |= {"usual": usual, "found_ago": found_ago}
    return [
        episode | {"ago": ago, "sold": n, "product_sold": n + others} for ago, n in enumerate(sold) if n is not None
    ]


def shortages(rows, columns="wholesaler expected observed", review=REVIEW, estimates=()):
    missing = pl.DataFrame(list(estimates), {"product": pl.String, "period": pl.Date, "cleaned": float}, orient="row")
    frame = pl.DataFrame(rows, schema_overrides={"wholesaler": pl.String})
    return suspected_shortages(frame, missing, review).select(columns.split()).rows()


def test_a_shortage_that_the_engine_has_dropped_is_open_until_sales_return():
    assert shortages(months([100, 0, 50, 900], found_ago=2), "observed cases") == [(100, None)]
    assert shortages(months([100, 700, 50], found_ago=2)) == []
    assert shortages(months([700, 0])) == []


def test_a_wholesalers_own_shortage_shows_if_it_is_large_and_its_products_does_not():
    assert shortages(months([10], "N", others=3000) + months([0], "S", usual=900.0, others=3000)) == [("N", 1000, 10)]
    assert shortages(months([10], "N") + months([20], usual=1500.0)) == [(None, 1500, 20)]


def test_a_missing_report_is_never_told_as_a_sale_of_nothing():
    assert shortages(months([None, 30], "N"), "observed explanation") == [
        (30, "Down since Jan 2023. The sales are those of May 2024.")
    ]
    assert shortages(months([None] * 7 + [30], "N", found_ago=7)) == []
    [(told,)] = shortages(months([30]), "explanation", estimates=[("A", ORIGIN, 5)])
    assert told.endswith("Jun 2024, for which a report is missing.")


def test_a_shortage_in_daily_sales_is_told_for_four_weeks():
    assert shortages(months([28], usual=10.0), "expected explanation", Review(ORIGIN, Freq.DAY)) == [
        (280, "Down since 1 Jan 2023. The sales are those of 5 May 2024 to 1 Jun 2024.")
    ]


@pytest.mark.parametrize(
    ("total", "north", "south", "shown"),
    [(100, 50, 50, []), (130, 80, 50, [None]), (100, 80, 20, ["N"]), (100, 70, 30, []), (None, 50, None, [])],
)
def test_a_total_outside_its_interval_is_shown_or_else_a_wholesaler_that_is_far_out(total, north, south, shown):
    forecast = pl.col("forecast")
    last_month = pl.DataFrame(
        {"wholesaler": [None, "N", "S"], "forecast": [100.0, 50, 50], "actual": [total, north, south]}
    ).with_columns(product=PRODUCT, period=ORIGIN, q10=0.9 * forecast, q90=1.1 * forecast)
    assert outside_intervals(last_month)["wholesaler"].to_list() == shown


@pytest.mark.parametrize(("forecast", "shown"), [(115.0, []), (125.0, [(100, 125)]), (75.0, [(100, 75)])])
def test_a_revision_is_large_from_a_fifth_on(forecast, shown):
    quarter = pl.DataFrame({"period": [date(2024, month, 1) for month in (7, 8, 9)]})
    quarter = quarter.with_columns(product=PRODUCT, forecast=forecast, previous_forecast=100.0)
    assert large_revisions(quarter, REVIEW).select("expected", "observed").rows() == shown


@pytest.mark.parametrize(
    ("forecasts", "cases"),
    [([120] * 4, [4]), ([120] * 3, []), ([105] * 6, []), ([70] * 5 + [110], [5]), ([150] * 4 + [99] * 2, [])],
)
def test_a_bias_lasts_if_it_is_large_and_nearly_always_on_one_side(forecasts, cases):
    months = [date(2024, month + 1, 1) for month in range(len(forecasts))]
    first_months = pl.DataFrame({"origin": months, "period": months, "forecast": forecasts})
    assert lasting_biases(first_months.with_columns(product=PRODUCT, actual=100.0))["cases"].to_list() == cases


def test_a_missing_report_sums_what_was_estimated():
    months = [date(2024, month, 1) for month in (4, 5, 6)]
    estimates = pl.DataFrame({"period": months, "cleaned": [0.0, 30, 40]})
    found = missing_reports(estimates.with_columns(wholesaler=pl.lit("N"), product=PRODUCT))
    assert found.select("first_period", "last_period", "expected").rows() == [(months[1], months[2], 70)]
