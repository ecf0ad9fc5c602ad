from dataclasses import replace
from datetime import date
from statistics import NormalDist

import polars as pl
import pytest

from forecasting.planning.supply.plan import make_plan
from tests.planning.supply.cases import end_of, month, supply


def test_certain_demand_is_served_first_expiry_first_and_what_finds_no_stock_is_lost():
    stock = [
        {"batch": "late", "quantity": 120, "expiry": end_of(9)},
        {"batch": "soon", "quantity": 250, "expiry": end_of(2)},
        {"batch": "gone", "quantity": 7, "expiry": end_of(0)},
    ]
    plan = make_plan(supply([100] * 6, stock, [{"order": "PO", "quantity": 150, "due": date(2025, 5, 20)}], price=2))
    columns = pl.col("receipts", "expired", "shortfall", "stock", "risk", "months_of_cover")
    assert plan.projection.select(columns.round(9)).rows() == [
        (0, 7, 0, 270, 0, 2.2),
        (0, 0, 0, 170, 0, 1.2),
        (0, 50, 0, 20, 0, 0.2),
        (0, 0, 80, 0, 1, 0),
        (150, 0, 0, 50, 0, 0.5),
        (0, 0, 50, 0, 1, 0),
    ]
    assert plan.expiries.select("batch", "risk", "expired", "value").rows() == [
        ("gone", 1, 7, 14),
        ("soon", 1, 50, 100),
        ("late", 0, 0, 0),
    ]
    assert plan.positions.select("stock", "on_order", "months_of_cover").row(0) == (377, 150, pytest.approx(3.2))


@pytest.mark.parametrize(("expiry", "expired"), [(date(2025, 2, 28), 50), (date(2025, 2, 27), 150)])
def test_a_batch_is_sold_only_in_periods_that_end_by_its_expiry(expiry, expired):
    assert make_plan(supply([100] * 4, [{"quantity": 250, "expiry": expiry}])).expiries["expired"].item() == expired


def test_past_the_horizon_demand_goes_on_until_the_expiry_or_the_end_of_the_product():
    for terms, expiry, expired in (({}, end_of(20), 1000), ({"end_date": end_of(8)}, end_of(8), 2200)):
        plan = make_plan(supply([100] * 4, 3000, shelf_life=20, **terms))
        assert plan.expiries.select("expiry", "expired", "extrapolated").row(0) == (expiry, expired, True)


def test_normal_demand_gives_the_textbook_chance_shortfall_and_range():
    first = make_plan(supply([1000] * 3, 1100, deviation=100)).projection.row(0, named=True)
    normal = NormalDist()
    assert first["demand"] == pytest.approx(1000)
    assert first["risk"] == pytest.approx(1 - normal.cdf(1), abs=0.005)
    assert first["shortfall"] == pytest.approx(100 * (normal.pdf(1) - 1 + normal.cdf(1)), rel=0.02)
    assert (first["stock_q10"], first["stock_q90"]) == (0, pytest.approx(100 + 128, abs=2))


def test_the_paths_are_as_persistent_as_the_published_sums_say():
    basis = supply([1000] * 4, 4400, deviation=100)
    in_step = basis.forecasts.with_columns(pl.col(r"^q\d+$").cum_sum().name.prefix("summed_"))
    risks = [make_plan(replace(basis, forecasts=f)).projection["risk"][-1] for f in (basis.forecasts, in_step)]
    assert risks == pytest.approx([1 - NormalDist().cdf(2), 1 - NormalDist().cdf(1)], abs=0.015)


def test_the_risk_of_a_tender_in_q99_does_not_spread_to_likelier_demand():
    basis = supply([1000] * 2, 1500, deviation=100)
    tender = basis.forecasts.with_columns(q99=5000.0)
    assert make_plan(replace(basis, forecasts=tender)).projection["risk"][0] == pytest.approx(0.01, abs=0.001)


def test_an_uncertain_lead_time_makes_open_orders_late():
    order = [{"quantity": 100, "due": month(2)}]
    risks = [make_plan(supply([100] * 3, 100, order, lead_time_spread=sd)).projection["risk"][1] for sd in (0, 0.5)]
    assert risks == [0, pytest.approx(1 - NormalDist().cdf(1), abs=0.005)]


def test_stock_that_outlasts_demand_has_no_months_of_cover():
    assert make_plan(supply([0] * 3, 50)).positions["months_of_cover"].item() is None


def test_past_the_horizon_a_transition_stays_where_it_got_to_and_a_single_override_does_not_recur():
    eroding = supply([1000, 800, 400, 100, *[10] * 8], 5000, shelf_life=30, generic_entry=month(1))
    assert make_plan(eroding).expiries["expired"].item() == pytest.approx(5000 - 2300 - 26 * 10)
    steady = supply([100] * 12, 5000, shelf_life=24)
    tender = steady.forecasts.with_columns(final=pl.col("final") + 1200 * (pl.col("horizon") == 2))
    assert make_plan(replace(steady, forecasts=tender)).expiries["expired"].item() == pytest.approx(1400, abs=1)


def test_nothing_is_sold_after_the_end_date_or_before_an_order_past_the_horizon_comes():
    assert make_plan(supply([100] * 3, 100, end_date=end_of(1))).projection["shortfall"].sum() == 0
    late = supply([100] * 3, 0, [{"quantity": 1000, "due": month(6), "expiry": end_of(8)}])
    assert make_plan(late).expiries["expired"].item() == 700
