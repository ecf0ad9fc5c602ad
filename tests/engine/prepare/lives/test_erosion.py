from datetime import date

import numpy as np
import polars as pl
import pytest

from forecasting.engine.prepare.lives import restate
from forecasting.panel import MEDIAN, Q10, Q90
from tests.engine.prepare.lives.naive import naive, panel_of

EARLIER, NEXT = date(2019, 1, 1), date(2021, 1, 1)  # the history is three years, to December 2020


def entries(**days):
    return pl.DataFrame({"product": list(days), "generic_entry": list(days.values())})


def test_with_no_earlier_entry_the_stated_default_applies_from_the_entry_on():
    table = entries(brand=date(2021, 3, 20))
    low, median, high = (naive({"brand": [100] * 36}, table, 30, level=k)["brand"] for k in (Q10, MEDIAN, Q90))
    assert low[:2] == median[:2] == high[:2] == [100, 100]
    assert (median[7], median[-1]) == pytest.approx((50, 35), abs=1)
    assert low[7] < 25 and high[7] > 85


def test_earlier_entries_outweigh_the_default_and_traits_tell_them_apart():
    kept = {"pill": 0.1, "syringe": 0.9}
    series = {f"{form}{n}": [100] * 12 + [100 * left] * 24 for form, left in kept.items() for n in range(60)}
    table = entries(**dict.fromkeys(series, EARLIER), pill=NEXT, syringe=NEXT)
    series |= {"pill": [1000] * 36, "syringe": [1000] * 36}
    traits = pl.format('{{"form": "{}"}}', pl.col("product").str.strip_chars("0123456789"))
    ahead = naive(series, table.with_columns(traits=traits), level=MEDIAN)
    assert ahead["pill"] == pytest.approx([130] * 3, abs=35)  # the ridge keeps a little of the mean
    assert ahead["syringe"] == pytest.approx([830] * 3, abs=80)
    alike = naive(series, table)
    assert alike["pill"] == alike["syringe"]


def test_erosion_goes_on_from_where_the_brand_stands_at_each_wholesaler():
    series = {"brand/N": [100] * 33 + [40, 20, 10], "brand/S": [50] * 33 + [20, 10, 5]}
    ahead = naive(series, entries(brand=date(2020, 10, 1)), level=MEDIAN)
    assert 14 > ahead["brand/N"][0] > ahead["brand/N"][2] > 5
    assert ahead["brand/N"] == pytest.approx(2 * np.array(ahead["brand/S"]), rel=1e-3)


def test_the_season_outlasts_the_entry():
    demand = np.resize([300.0, 200, 100, 100, 100, 100, 100, 100, 100, 100, 100, 200], 48)
    sales = demand * np.r_[np.ones(42), [0.5] * 6]
    history = restate(panel_of({"brand": sales}), entries(brand=date(2021, 7, 1)), [], 3).panel.values[0]
    assert history == pytest.approx(demand, rel=0.05)


def test_a_generic_that_has_yet_to_sell_gets_what_the_brand_loses():
    table = pl.DataFrame({"product": ["brand", "generic"], "generic_entry": [NEXT, None], "replaces": [None, "brand"]})
    ahead = naive({"brand": [100] * 36}, table)
    assert np.add(ahead["brand"], ahead["generic"]) == pytest.approx(100)
    assert 0 < ahead["generic"][0] < ahead["generic"][2]


@pytest.mark.parametrize("entry", [date(1999, 1, 1), date(2018, 6, 1), date(2040, 1, 1)])
def test_an_entry_long_ago_or_far_ahead_is_left_to_the_models(entry):
    assert naive({"brand": [100] * 5 + [40] * 31}, entries(brand=entry)) == {"brand": [40] * 3}


def test_two_months_without_an_order_do_not_end_a_brand_that_sells_now_and_then():
    sales = [0, 60, 0, 0, 90, 30] * 5 + [0, 60, 30, 90, 0, 0]
    restated = restate(panel_of({"brand": sales}), entries(brand=date(2020, 11, 1)), [], 3)
    assert (restated.panel.values[0].tolist(), restated.factors) == (sales, {})
    assert naive({"brand": sales[:-2]}, entries(brand=date(2020, 11, 1)))["brand"][2] < 70
