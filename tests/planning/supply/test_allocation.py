from forecasting.planning.supply.plan import make_plan
from tests.planning.supply.cases import month, supply

DEMAND = {(None, "A"): [100] * 4, ("North", "A"): [50] * 4, ("South", "A"): [30] * 4, ("West", "A"): [20] * 4}


def shares(stock, **terms):
    return make_plan(supply(DEMAND, stock, **terms)).allocation.select("period", "wholesaler", "quantity").rows()


def test_short_stock_is_shared_by_forecast_in_whole_packs_that_add_up():
    assert shares(33) == [(month(1), "North", 16), (month(1), "South", 10), (month(1), "West", 7)]


def test_a_wholesalers_own_stock_comes_off_its_need():
    stock = [{"quantity": 80}, {"wholesaler": "North", "quantity": 90}]
    assert shares(stock, lead_time=2) == [(month(2), "North", 5), (month(2), "South", 15), (month(2), "West", 10)]


def test_nothing_is_rationed_while_stock_lasts_or_once_an_order_can_come():
    assert shares(100) == []
