from datetime import date

import numpy as np
import polars as pl
import pytest

from forecasting.engine.prepare.lives.wholesalers import (
    Departure,
    find_departures,
    find_newcomers,
    with_newcomers_backcast,
)
from forecasting.engine.prepare.totals import add_totals
from tests.cleaning.histories import market
from tests.engine.prepare.lives.naive import naive, panel_of


def silent_for(months, takers, *, shock=1.0, wholesalers=4):
    """w0 falls silent, and `takers` get these shares of its sales."""
    panel = market(wholesalers, products=12)
    gone = panel.wholesalers == "w0"
    for name, share in takers.items():
        panel.values[panel.wholesalers == name, -months:] += share * panel.values[gone, -months:]
    panel.values[:, -months:] *= shock
    panel.values[gone, -months:] = np.nan
    return panel


@pytest.mark.parametrize("months", [1, 2, 5, 20])
@pytest.mark.parametrize("takers", [{"w2": 1.0}, {"w1": 0.6, "w3": 0.4}])
def test_a_merger_is_read_from_the_sales(months, takers):
    (departure,) = find_departures(silent_for(months, takers), None)
    assert departure.wholesaler == "w0"
    assert departure.takers == pytest.approx(takers, abs=0.1)


@pytest.mark.parametrize(("months", "left"), [(1, False), (6, False), (7, True)])
def test_silence_alone_is_a_late_report_for_six_months(months, left):
    assert [one.takers for one in find_departures(silent_for(months, {}), None)] == [{}] * left


@pytest.mark.parametrize(("wholesalers", "shock"), [(2, 1.9), (3, 1.5), (4, 1.3)])
def test_a_late_report_in_a_busy_month_is_no_merger(wholesalers, shock):
    assert find_departures(silent_for(1, {}, shock=shock, wholesalers=wholesalers), None) == []


def test_a_late_report_at_the_start_of_a_season_is_no_merger():
    panel = silent_for(2, {}, wholesalers=3)
    panel.values[:] *= np.resize([1.0] * 10 + [1.5] * 2, 48)
    assert find_departures(panel, None) == []


def test_the_table_outranks_the_sales():
    table = pl.DataFrame([{"wholesaler": "w0", "end_date": date(2021, 10, 31), "merged_into": "w1"}])
    assert find_departures(silent_for(2, {"w2": 1}), table) == [Departure("w0", date(2021, 10, 31), {"w1": 1}, True)]


def test_a_merger_to_come_moves_sales_on_its_day_and_also_those_that_the_taker_never_sold():
    series = {"a/N": [100] * 12, "a/S": [28] * 12, "b/S": [56] * 12}
    ahead = naive(series, None, departures=[Departure("S", date(2019, 2, 14), {"N": 1}, True)])
    assert ahead == {"a/N": [100, 114, 128], "a/S": [28, 14, 0], "b/S": [56, 28, 0], "b/N": [0, 28, 56]}


def test_a_chain_of_mergers_ends_with_the_last_taker():
    series = {"a/N": [5] * 12, "a/S": [3] * 12, "a/W": [2] * 12}
    chain = [Departure("W", date(2018, 12, 31), {"S": 1}, True), Departure("S", date(2019, 1, 31), {"N": 1}, True)]
    assert naive(series, None, 2, departures=chain) == {"a/N": [5, 10], "a/S": [5, 0], "a/W": [0, 0]}


@pytest.mark.parametrize(("others_now", "total"), [(100, 150), (50, 100)])
def test_a_newcomer_raises_the_past_total_only_by_what_it_adds(others_now, total):
    panel = add_totals(panel_of({"a/N": [100] * 10 + [others_now] * 2, "a/S": [np.nan] * 10 + [50] * 2}))
    assert with_newcomers_backcast(panel, find_newcomers(panel)).values[0] == pytest.approx(total)
