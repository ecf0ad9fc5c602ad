from datetime import date

import numpy as np
import polars as pl
import pytest

from forecasting.engine.execution.cluster import open_cluster
from forecasting.engine.prepare.lives import restate
from forecasting.engine.prepare.lives.product_table import in_transition
from forecasting.engine.run import run_forecast
from forecasting.inputs import Inputs
from forecasting.settings import Settings
from forecasting.settings.forecast import ForecastSettings
from tests.engine.prepare.lives.naive import naive, panel_of

NONE = np.nan


def table(*rows):
    return pl.DataFrame(rows, {"product": pl.String, "replaces": pl.String, "end_date": pl.Date}, orient="row")


def test_a_new_pack_takes_the_whole_history_through_an_overlap():
    panel = panel_of({"new": [NONE] * 9 + [30, 70, 100], "old": [90] * 9 + [70, 30, 0], "other": [5] * 12})
    life = restate(panel, table(("new", "old", None)), [], 3)
    assert life.panel.values.tolist() == [[90] * 9 + [100] * 3, [0] * 12, [5] * 12]
    assert life.panel.launch.tolist() == [0, 0, 0]
    assert np.isnan(panel.values[0, 0])


def test_a_chain_passes_history_to_its_last_link():
    panel = panel_of({"a": [1] * 4 + [0] * 8, "b": [NONE] * 4 + [2] * 4 + [0] * 4, "c": [NONE] * 8 + [3] * 4})
    life = restate(panel, table(("c", "b", None), ("b", "a", None)), [], 3)
    assert life.panel.values.tolist() == [[0] * 12, [0] * 12, [1] * 4 + [2] * 4 + [3] * 4]


def test_steady_shares_stay_and_add_up_to_the_demand():
    series = {"brand": [100] * 4 + [20] * 8, "g1": [NONE] * 4 + [60] * 8, "g2": [NONE] * 4 + [20] * 8}
    products = table(("g1", "brand", None), ("g2", "brand", None))
    assert naive(series, products) == {"brand": [20] * 3, "g1": [60] * 3, "g2": [20] * 3}


def test_moving_shares_keep_moving_with_an_interval_that_widens():
    kept = 100 * 0.7 ** np.arange(1, 9)
    series = {"brand": [100] * 7 + [*kept[:5]], "generic": [NONE] * 7 + [*(100 - kept[:5])]}
    products = table(("generic", "brand", None))
    ahead = naive(series, products)
    assert ahead["brand"] == pytest.approx(kept[5:], rel=0.25)
    assert np.add(ahead["brand"], ahead["generic"]) == pytest.approx(100)
    low, high = (np.array(naive(series, products, level=level)["brand"]) for level in (0, 8))
    assert (low < kept[5:]).all() and (kept[5:] < high).all()
    assert (np.diff(high / low) > 0).all()


def test_demand_moves_on_when_the_predecessor_ends_within_the_horizon():
    series = {"brand": [100] * 4 + [20] * 8, "g1": [NONE] * 4 + [60] * 8, "g2": [NONE] * 4 + [20] * 8}
    products = table(("g1", "brand", None), ("g2", "brand", None), ("brand", None, date(2019, 1, 31)))
    assert naive(series, products) == {"brand": [20, 0, 0], "g1": [60, 75, 75], "g2": [20, 25, 25]}


def test_a_successor_that_has_yet_to_sell_gets_a_row_at_each_wholesaler():
    series = {"old/north": [10] * 12, "old/south": [28] * 12}
    ahead = naive(series, table(("new", "old", None), ("old", None, date(2019, 2, 14))))
    assert ahead == {
        "old/north": [10, 5, 0],
        "old/south": [28, 14, 0],
        "new/north": [0, 5, 10],
        "new/south": [0, 14, 28],
    }


def test_a_successor_is_adjacent_to_its_own_rows_and_each_wholesaler_switches_in_its_own_time():
    series = {"new/north": [NONE] * 11 + [10], "old/north": [10] * 11 + [0], "old/south": [28] * 12}
    assert naive(series, table(("new", "old", None)), 1) == {"new/north": [10], "old/north": [0], "old/south": [28]}
    ended = naive(series, table(("new", "old", None), ("old", None, date(2018, 12, 31))), 1)
    assert list(ended.items()) == [("new/north", [10]), ("new/south", [28]), ("old/north", [0]), ("old/south", [0])]


def test_a_withdrawn_link_is_skipped():
    products = table(("a", None, date(2018, 12, 31)), ("b", "a", date(2019, 1, 31)), ("c", "b", None))
    assert naive({"a": [8] * 12}, products) == {"a": [0, 0, 0], "b": [8, 0, 0], "c": [0, 8, 8]}


def test_a_withdrawn_product_ends_and_a_far_end_date_changes_nothing():
    products = table(("a", None, date(2019, 1, 31)), ("b", None, date(9999, 12, 31)), ("c", None, date(2001, 1, 1)))
    assert naive(dict.fromkeys("abc", (4,) * 12), products) == {"a": [4, 0, 0], "b": [4, 4, 4], "c": [0, 0, 0]}


def test_loops_unknown_products_and_no_table_do_no_harm():
    series = {"a": [3] * 12, "b": [1] * 12}
    loop = table(("a", "b", None), ("b", "a", None), ("b", "b", None), ("x", "y", None))
    assert naive(series, loop) == naive(series, None) == {"a": [3] * 3, "b": [1] * 3}


def test_the_switch_and_the_end_are_not_faults():
    panel = panel_of({"new": [NONE] * 11 + [9], "old": [9] * 11 + [0], "gone": [9] * 11 + [0], "other": [9] * 12})
    keep = in_transition(panel, table(("new", "old", None), ("gone", None, date(2018, 12, 2))))
    assert np.argwhere(keep).tolist() == [[0, 11], [1, 11], [2, 11]]


def test_the_forecast_of_a_new_pack_has_its_predecessors_season_and_counts_demand_once():
    demand = np.resize([300, 240, 130, 100, 90, 80, 80, 85, 100, 130, 200, 310.0], 42)
    switched = np.r_[np.zeros(39), 0.3, 0.7, 1]
    months = pl.date_range(date(2021, 1, 1), date(2024, 6, 1), "1mo", eager=True)
    sales = pl.concat(
        pl.DataFrame({"period": months, "wholesaler": wholesaler, "product": product, "quantity": share * demand})
        for wholesaler in ("north", "south")
        for product, share in {"old": 1 - switched, "new": switched, "ending": 1.0}.items()
    ).filter(pl.col("quantity") > 0)
    products = table(("new", "old", None), ("ending", None, date(2024, 9, 30)))
    with open_cluster(Settings(workers=1)) as client:
        settings = ForecastSettings(model="seasonal_naive", horizon=6)
        result = run_forecast(Inputs(sales, products=products), settings, client)
    totals = result.forecasts.filter(pl.col("wholesaler").is_null()).sort("period")
    ahead = {product: totals.filter(product=product)["forecast"].to_list() for product in ("old", "new", "ending")}
    assert ahead["new"] == pytest.approx(2 * demand[6:12])
    assert ahead["old"] == [0] * 6
    assert ahead["ending"] == pytest.approx([160, 170, 200, 0, 0, 0])
    assert result.cleaned.is_empty()
