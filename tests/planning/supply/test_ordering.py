import re
from dataclasses import replace
from datetime import date
from math import sqrt
from statistics import NormalDist

import polars as pl
import pytest

from forecasting.periods import Freq
from forecasting.planning.supply.plan import make_plan
from tests.planning.supply.cases import end_of, month, supply

Z = NormalDist().inv_cdf


def orders(*arguments, **terms):
    return make_plan(supply(*arguments, **terms)).orders


def schedule(*arguments, **terms):
    return orders(*arguments, **terms).select("due", "quantity").rows()


def test_certain_demand_is_ordered_just_in_time():
    plan = make_plan(supply([100, 100, 100, 140, 60], 220, [{"quantity": 50, "due": month(2)}], lead_time=2))
    assert plan.orders.select("order_by", "due", "quantity", "urgent", "now").rows() == [
        (end_of(0), month(3), 30, False, True),
        (end_of(1), month(4), 140, False, False),
        (end_of(2), month(5), 60, False, False),
    ]
    assert plan.orders["explanation"][0] == (
        "220 in stock now + 50 on order - 200 to sell before Mar 2025 = 70 available. "
        "100 demand in Mar 2025 + 0 safety stock for 95% service - 70 available = 30 needed. "
        "It lowers the chance of running out in Mar 2025 from over 99% to under 1%."
    )
    assert plan.projection["stock_with_suggested"].to_list() == [120, 70, 0, 0, 0]


def test_sales_lost_before_the_order_comes_are_not_ordered_and_make_it_urgent():
    first = orders([100] * 4, 130, lead_time=2).row(0, named=True)
    assert (first["quantity"], first["urgent"]) == (100, True)
    assert "already too late" in first["explanation"]
    assert "from Feb 2025 on" in first["explanation"]


def test_stock_that_expires_first_is_replaced():
    assert schedule([100] * 3, [{"quantity": 900, "expiry": end_of(1)}]) == [(month(2), 100), (month(3), 100)]


def test_an_order_waits_until_it_is_needed_and_then_lasts_the_interval():
    assert schedule([100] * 9, 250, order_interval=3) == [(month(3), 250), (month(6), 300), (month(9), 300)]


@pytest.mark.parametrize(
    ("terms", "quantity", "words"),
    [
        ({"order_multiple": 48}, 144, "Rounded to 144, a multiple of 48."),
        ({"min_order": 250, "order_multiple": 48}, 288, "Raised to the minimum order, 288."),
        ({"order_interval": 6, "shelf_life": 4}, 400, "Cut to 400, as only 400 will sell before it expires."),
        ({"order_interval": 6, "shelf_life": 4, "order_multiple": 150}, 300, "Cut to 300, as only 400 will sell"),
        (
            {"order_interval": 6, "end_date": end_of(3), "order_multiple": 150},
            150,
            "only 200 will sell before the product ends.",
        ),
        ({"min_order": 1000, "shelf_life": 4}, 1000, "The minimum order forces 1,000, though only 400 will sell"),
    ],
)
def test_an_order_keeps_to_its_terms_and_says_how(terms, quantity, words):
    first = orders([100] * 12, 100, **terms).row(0, named=True)
    assert (first["quantity"], first["forced"]) == (quantity, quantity == 1000)
    assert words in first["explanation"]


@pytest.mark.parametrize("level", [0.5, 0.9, 0.99])
def test_normal_demand_gives_the_textbook_order_up_to_level(level):
    first = orders([1000] * 6, 2700, deviation=100, lead_time=2, service_level=level).row(0, named=True)
    assert first["safety_stock"] == pytest.approx(Z(level) * 100 * sqrt(3), abs=25)
    assert first["risk_with"] == pytest.approx(1 - level, abs=0.005)


def test_an_uncertain_lead_time_adds_safety_stock():
    assert orders([1000] * 6, 1000, lead_time_spread=0.25)["safety_stock"][0] == pytest.approx(Z(0.95) * 250, rel=0.01)


def test_costs_give_the_newsvendor_quantity_and_less_where_what_is_left_is_held_for_long():
    costs = {"holding_cost": 1, "shortage_cost": 4, "deviation": 100, "lead_time": 0}
    steady, ending = (orders(path, **costs)["quantity"][0] for path in ([1000] * 6, [1000] + [0] * 5))
    assert (steady, ending) == pytest.approx((1000 + 100 * Z(4 / 5), 1000 + 100 * Z(4 / 8)), abs=2)


def test_by_cost_a_minimum_order_is_placed_only_if_it_pays():
    costs = {"holding_cost": 1, "shortage_cost": 2, "lead_time": 0}
    assert schedule([100] * 3, min_order=300, **costs) == [(month(1), 300)]
    assert schedule([100] * 3, min_order=3000, **costs) == []
    costs = {"holding_cost": 1, "shortage_cost": 20, "lead_time": 0}
    assert schedule([10] * 3, min_order=300, **costs) == [(month(1), 300)]
    assert schedule([10] * 3, min_order=300, price=100, shelf_life=6, **costs) == []


def test_an_order_that_is_needed_but_withheld_says_why():
    plan = make_plan(supply([100] * 3, min_order=3000, holding_cost=1, shortage_cost=2))
    assert "100 needed. Nothing is ordered, as the smallest order, 3,000," in plan.positions["withheld"].item()


def test_a_lead_time_of_days_serves_this_month_and_the_days_until_the_next_delivery():
    first = orders([100] * 3, 50, lead_time=0.3).row(0, named=True)
    assert (first["due"], first["quantity"], first["urgent"]) == (date(2025, 1, 10), 80, False)


def test_an_open_order_that_comes_too_late_is_not_taken_for_safety_stock():
    first = orders([100] * 6, 100, [{"quantity": 900, "due": month(4)}], order_interval=3).row(0, named=True)
    assert (first["quantity"], first["available"], first["safety_stock"]) == (200, 100, 0)


def test_safety_stock_does_not_vanish_past_the_horizon():
    inside, past = (orders([100] * 12, deviation=30, lead_time=lead)["safety_stock"][0] for lead in (11, 12))
    assert past == pytest.approx(inside, abs=2)


def test_an_override_on_a_dormant_product_gets_safety_stock():
    basis = supply([0] * 4)
    first = make_plan(replace(basis, forecasts=basis.forecasts.with_columns(final=500.0))).orders.row(0, named=True)
    assert (first["demand"], first["safety_stock"]) == (500, pytest.approx(Z(0.95) * 150, rel=0.02))


def test_a_shortage_under_way_is_named():
    episodes = pl.DataFrame({"product": ["A"], "kind": "shortage", "ended": False, "usual": 900.0})
    basis = replace(supply([100] * 3), episodes=episodes.with_columns(wholesaler=pl.lit(None, pl.String)))
    assert "below the usual 900 a month" in make_plan(basis).orders["explanation"][0]


@pytest.mark.parametrize(
    ("freq", "lead_time", "order_by", "due"),
    [
        (Freq.MONTH, 31 * 12 / 365, date(2025, 1, 31), date(2025, 3, 1)),
        (Freq.MONTH, 1.5, date(2025, 1, 13), date(2025, 3, 1)),
        (Freq.MONTH, 10 * 12 / 365, date(2025, 1, 31), date(2025, 2, 11)),
        (Freq.MONTH, 0, date(2025, 2, 28), date(2025, 3, 1)),
        (Freq.WEEK, 2 * 12 / 52, date(2025, 1, 5), date(2025, 1, 20)),
        (Freq.DAY, 12 / 365, date(2025, 1, 1), date(2025, 1, 3)),
    ],
)
def test_the_dates_leave_the_lead_time(freq, lead_time, order_by, due):
    assert orders([100] * 4, 200, freq=freq, lead_time=lead_time).select("order_by", "due").row(0) == (order_by, due)


def test_a_lead_time_past_the_horizon_is_planned_at_the_mean_rate():
    first = orders([80, 120], lead_time=5).row(0, named=True)
    assert (first["due"], first["quantity"]) == (month(6), 100)
    assert "past the forecast's horizon" in first["explanation"]


def test_the_arithmetic_adds_up_as_it_is_written():
    stock = [{"quantity": 130.4, "expiry": end_of(1)}, {"quantity": 90}]
    for text in orders([77.7, 93.2, 120.9] * 3, stock, [{"quantity": 33, "due": month(2)}], deviation=30)[
        "explanation"
    ]:
        sums = [step for step in text.split(". ") if "=" in step]
        assert sums
        for step in sums:
            *terms, result = (int(re.sub(r"[=, ]", "", term)) for term in re.findall(r"(?:^|[-+=] )[\d,]+", step))
            assert sum(terms) == result, text
