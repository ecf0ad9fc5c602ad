"""What a planner expects of the default forecast after each kind of event, in a synthetic market."""

from datetime import date

import numpy as np
import polars as pl
import pytest

from forecasting.engine.run import run_forecast
from forecasting.inputs import Inputs
from forecasting.settings.forecast import ForecastSettings
from tests import synthetic

MONTHS = 54  # to June 2022
LEVELS = {"North": 600, "South": 250, "West": 150}
TOTAL = sum(LEVELS.values())
AGO = np.arange(MONTHS)[::-1]
EVENTS = {
    "tender": np.where((AGO >= 2) & (AGO < 6), 6, 1),
    "long shortage": np.where((AGO >= 3) & (AGO < 9), 0.05, 1),
    "last year's shortage": np.where((AGO >= 7) & (AGO < 11), 0, 1),
    "outbreak": np.where(AGO == 0, 3.5, 1),
    "rival gone": np.where(AGO < 6, 2.5, 1),
    "stocked launch": np.select([AGO == 4, AGO < 4], [4, 1], np.nan),
    "growing launch": np.where(AGO < 7, (7 - AGO) / 7, np.nan),
}


def market(products=()):
    random = np.random.default_rng(7)
    names = [*products, *(f"steady {number}" for number in range(10))]
    return {(w, name): level * random.lognormal(0, 0.08, MONTHS) for name in names for w, level in LEVELS.items()}


class Forecasts:
    def __init__(self, client, series, **tables):
        sales = synthetic.rows({key: values.round() for key, values in series.items()})
        self.result = run_forecast(Inputs(sales, **tables), ForecastSettings(), client)

    def __call__(self, product, wholesaler=None, column="forecast", month=1, table="forecasts"):
        rows = getattr(self.result, table).filter(pl.col("wholesaler").eq_missing(wholesaler), product=product)
        return rows.filter(horizon=month)[column].item()


@pytest.fixture(scope="module")
def after_events(dask_client):
    series = {key: values * EVENTS.get(key[1], 1) for key, values in market(EVENTS).items()}
    return Forecasts(dask_client, series)


@pytest.mark.parametrize("product", ["tender", "long shortage", "last year's shortage", "steady 0"])
def test_an_episode_that_has_ended_is_neither_level_nor_season(after_events, product):
    for month in range(1, 13):
        assert after_events(product, month=month) == pytest.approx(TOTAL, rel=0.1)
        assert after_events(product, column="q10", month=month) > 0.7 * TOTAL


def test_a_tender_leaves_a_risk_in_the_tail_but_not_in_the_stock_level(after_events):
    assert after_events("tender", column="q99") > 4 * TOTAL > 2 * after_events("steady 0", column="q99")
    levels = [after_events(name, column="q95", month=3, table="cumulative") for name in ("tender", "steady 0")]
    assert levels[0] == pytest.approx(levels[1], rel=0.15)


def test_a_shared_rise_is_real_and_may_or_may_not_last(after_events):
    assert after_events.result.cleaned.filter(product="outbreak").is_empty()
    assert after_events("outbreak", column="q90") > 2.5 * TOTAL
    assert after_events("outbreak", column="q10", month=6) < 1.5 * TOTAL
    assert after_events("rival gone", column="q50", month=3) == pytest.approx(2.5 * TOTAL, rel=0.08)
    assert after_events("rival gone", column="q10", month=12) < 1.5 * TOTAL


def test_a_launch_is_forecast_past_its_first_stocking_and_along_its_ramp(after_events):
    assert after_events("stocked launch") == pytest.approx(TOTAL, rel=0.2)
    assert after_events("growing launch", column="q50", month=3) > 1.1 * TOTAL


def test_episodes_are_on_record(after_events):
    assert after_events.result.episodes.select("product", "kind", "first_period", "ended").rows() == [
        ("last year's shortage", "shortage", date(2021, 8, 1), True),
        ("long shortage", "shortage", date(2021, 10, 1), True),
        ("outbreak", "tender", date(2022, 6, 1), False),
        ("rival gone", "tender", date(2022, 1, 1), False),
        *[("stocked launch", "first stocking", date(2022, 2, 1), True)] * 3,
        ("tender", "tender", date(2022, 1, 1), True),
    ]


def test_a_merger_is_counted_once_and_widens_nobodys_interval(dask_client):
    series = market()
    for (wholesaler, product), values in series.items():
        if wholesaler == "South":
            series["West", product][-7:] += values[-7:]
            values[-7:] = np.nan
    forecast = Forecasts(dask_client, series)
    for month in (1, 12):
        found = [forecast("steady 1", name, month=month) for name in (None, *LEVELS)]
        assert found == pytest.approx([TOTAL, 600, 0, 400], rel=0.08)
    assert forecast("steady 1", "North", "q90") < 1.2 * 600
    assert forecast.result.departures.rows() == [("South", date(2021, 11, 30), "West", 1.0, False)]
    assert forecast.result.episodes.is_empty()


def test_a_newcomer_adds_its_sales_and_moves_nobody_elses(dask_client):
    series = market()
    before = Forecasts(dask_client, series)
    series |= {("East", product): np.where(AGO < 2, 800.0, np.nan) for _, product in list(series)}
    after = Forecasts(dask_client, series)
    assert after("steady 2", "South", month=6) == pytest.approx(before("steady 2", "South", month=6), rel=0.03)
    assert after("steady 2") == pytest.approx(TOTAL + 800, rel=0.08)


def test_a_backtest_is_scored_on_the_products_own_sales_with_the_shares_known_then(dask_client):
    series, kept = market(["brand"]), np.where(AGO < 5, 0.7 ** (5 - AGO), 1)
    for wholesaler in LEVELS:
        series[wholesaler, "generic"] = np.where(kept < 1, series[wholesaler, "brand"] * (1 - kept), np.nan)
        series[wholesaler, "brand"] *= kept
    forecast = Forecasts(dask_client, series, products=pl.DataFrame({"product": ["generic"], "replaces": ["brand"]}))
    assert forecast("brand", column="q10", month=2) < 0.7**7 * TOTAL < forecast("brand", column="q90", month=2)
    errors = forecast.result.members.filter(pl.col("wholesaler").is_null(), model="auto")
    assert errors.filter(product="brand")["backtest_wape"].item() > 0.25
    assert errors.filter(product="steady 0")["backtest_wape"].item() < 0.08
