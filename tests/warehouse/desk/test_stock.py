from datetime import date
from math import sqrt
from statistics import NormalDist

import pytest

from forecasting.settings.planning import PlanningSettings
from forecasting.warehouse.desk import stock
from tests.warehouse.desk.helpers import SPREAD, correct, load_products, publish, sell
from tests.warehouse.loading import change, select

Z = NormalDist().inv_cdf


@pytest.fixture
def planned(warehouse):
    means = {("North", product): [100] * 6 for product in "AB"}
    sell(warehouse, means)
    publish(warehouse, 6, means)
    return warehouse


def cover(warehouse, product="A"):
    columns = "lead_time_demand, safety_stock, order_up_to, shortfall, extrapolated"
    return select(
        warehouse, f"SELECT {columns} FROM planner.stock_cover WHERE product = '{product}' AND wholesaler IS NULL"
    )[0]


def test_a_product_has_its_own_policy_or_that_of_the_settings(planned):
    load_products(planned, {"product": "A", "lead_time": 4, "service_level": 0.9, "stock": 400})
    change(planned, stock.apply_settings, PlanningSettings(lead_time=2, service_level=0.99))
    own, usual = Z(0.9) * SPREAD * 2, Z(0.99) * SPREAD * sqrt(2)
    assert cover(planned) == pytest.approx((400, own, 400 + own, own, False))
    assert cover(planned, "B") == pytest.approx((200, usual, 200 + usual, None, False))


def test_overrides_move_the_level(planned):
    safety = Z(0.95) * SPREAD
    for quantity, kept in ((200, 1), (300, 3), (50, 0.5), (0, 0)):
        correct(planned, "override", "A", 7, quantity, wholesaler="North")
        assert cover(planned)[:3] == pytest.approx((quantity, kept * safety, quantity + kept * safety))
    assert cover(planned, "B")[0] == 100


def test_expiry_risk_is_the_chance_and_the_mean_of_what_is_left(planned):
    load_products(planned, {"product": "A", "stock": 400, "shelf_life": 4, "price": 3}, {"product": "B", "stock": 9})
    left = SPREAD * 2 * NormalDist().pdf(0)
    assert select(planned, "SELECT probability, expected_expired, value FROM planner.expiry_risk") == [
        pytest.approx((0.5, left, 3 * left), rel=0.01)
    ]


def test_past_the_horizon_demand_goes_on_until_the_end_date(planned):
    long = {"stock": 1200, "shelf_life": 24, "lead_time": 9}
    load_products(planned, {"product": "A", **long}, {"product": "B", "end_date": date(2025, 2, 28), **long})
    assert select(planned, "SELECT shelf_life_demand, probability FROM planner.expiry_risk ORDER BY product") == [
        (2400, 0),
        pytest.approx((800, 1), rel=0.01),
    ]
    assert (cover(planned)[0], cover(planned)[-1]) == (900, True)
