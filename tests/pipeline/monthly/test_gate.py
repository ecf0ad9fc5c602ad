import polars as pl
import pytest

from forecasting.engine.frames import DEPARTURE_COLUMNS
from forecasting.periods import Freq
from forecasting.pipeline.monthly.gate import Candidate, against_sales, objections
from forecasting.settings.gate import GateSettings
from tests.warehouse.loading import cells, month, result

ORIGIN = 24


def judge(histories, means, previous=None, **gate):
    """The first two map a product, or a (wholesaler, product), to its numbers. Histories end at the origin."""

    def named(paths):
        return {name if isinstance(name, tuple) else (None, name): path for name, path in paths.items()}

    rows = [
        (ORIGIN - back, *name, quantity)
        for name, path in named(histories).items()
        for back, quantity in enumerate(reversed(path))
        if quantity is not None
    ]
    sales, forecasts = cells(*rows), result(month(ORIGIN), named(means))["forecasts"]
    reports, no_departures = sales.select("wholesaler", "period").unique(), pl.DataFrame(schema=DEPARTURE_COLUMNS)
    evidence = against_sales(Candidate(month(ORIGIN), Freq.MONTH, reports, no_departures), forecasts, sales)
    displaced = pl.DataFrame(
        [(name, means[name][0], level, 0.8 * level, 1.2 * level) for name, level in (previous or {}).items()],
        {"product": pl.String} | dict.fromkeys(["forecast", "previous", "previous_q10", "previous_q90"], pl.Float64),
        orient="row",
    )
    return " ".join(objections(evidence, displaced, GateSettings(**gate), Freq.MONTH))


@pytest.mark.parametrize(
    ("history", "means"),
    [
        pytest.param([100] * 24, [105] * 12, id="steady"),
        pytest.param([100] * 22 + [60, 55], [50] * 12, id="a shock"),
        pytest.param([40], [40] * 12, id="one month"),
        pytest.param([0] * 24, [0.01] * 12, id="nothing"),
        pytest.param([0] * 23 + [90], [8] * 12, id="a first sale"),
        pytest.param([2, 9, 30, 120], [200] * 12, id="a launch"),
        pytest.param([5] * 12 + [900] + [5] * 11, [900], id="the one month of its season"),
        pytest.param([100] * 14 + [300] * 10, [300] * 12, id="a new level"),
        pytest.param([100] * 20 + [0] * 4, [0] * 12, id="discontinued"),
    ],
)
def test_what_sales_really_do_passes(history, means):
    assert judge({"a": history}, {"a": means}) == ""


def test_a_forecast_that_follows_one_outlier_is_held():
    assert "above the past year's sales: 5,000 a month against 100" in judge({"a": [100] * 23 + [9000]}, {"a": [5000]})


def test_a_collapse_that_the_sales_do_not_show_is_held():
    assert "below the past year's sales" in judge({"a": [100] * 24}, {"a": [1] * 12})


@pytest.mark.parametrize(("level", "side"), [(2800, "above"), (10, "below"), (0, "below")])
def test_a_history_restated_in_other_units_is_caught_by_the_previous_forecast(level, side):
    assert f"{side} the previous forecast" in judge({"a": [level] * 24}, {"a": [level] * 12}, {"a": 100})


def test_a_new_wholesaler_or_a_missing_one_is_no_objection():
    histories = {("N", "a"): [100] * 23 + [None], ("S", "a"): [900]}
    means = {("N", "a"): [100] * 3, ("S", "a"): [900] * 3, (None, "a"): [1000] * 3}
    assert judge(histories, means) == ""


@pytest.mark.parametrize(("broken", "held"), [(3, False), (8, True)])
def test_one_large_product_does_not_hide_that_most_others_are_wrong(broken, held):
    histories = {"large": [1e9] * 24} | {f"p{n}": [10] * 24 for n in range(11)}
    means = {"large": [1e9]} | {f"p{n}": [100 if n < broken else 10] for n in range(11)}
    assert ("of 12 products" in judge(histories, means)) == held


def test_the_settings_loosen_it_or_switch_it_off():
    case = {"a": [100] * 24}, {"a": [300]}
    assert judge(*case)
    assert not judge(*case, factor=4)
    assert not judge(*case, enabled=False)
