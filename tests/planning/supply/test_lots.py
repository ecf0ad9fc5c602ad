"""What holds for any lots and any demand."""

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from forecasting.planning.supply.demand import Outlook
from forecasting.planning.supply.lots import NEVER, Lots, arriving, expiring, sell, sell_off
from forecasting.planning.supply.plan import make_plan
from tests.planning.supply.cases import end_of, month, supply

PERIODS, PATHS = 6, 4
lot = st.tuples(st.integers(0, 90), st.integers(-1, PERIODS), st.integers(0, PERIODS + 2))
rows = st.lists(lot, min_size=1, max_size=5)
demands = arrays(float, (1, PERIODS, PATHS), elements=st.integers(0, 60))


def as_lots(rows):
    quantity, arrives, expires = np.array(sorted(rows, key=lambda row: row[2])).T[:, None]
    return Lots(quantity.astype(float), arrives[..., None], expires)


@given(rows, demands)
def test_units_balance_in_every_path_and_period(rows, demand):
    lots = as_lots(rows)
    sales = sell(lots, demand, with_stock=True)
    opening = sum(quantity for quantity, arrives, _ in rows if arrives < 0)
    expired = np.dstack([expiring(lots, sales.left[..., [path]], PERIODS) for path in range(PATHS)])
    flow = arriving(lots, PERIODS)[..., None] - expired - (demand - sales.lost)
    assert (opening + flow.cumsum(axis=1) == sales.stock).all()
    assert min(sales.left.min(), sales.lost.min()) >= 0
    assert not (sales.lost * sales.stock).any()


@given(rows, demands)
def test_no_lot_is_sold_before_it_arrives_or_once_it_has_expired(rows, demand):
    lots = as_lots(rows)
    left = [sell(lots, demand[:, :periods]).left[0] for periods in range(PERIODS + 1)]
    for period in range(PERIODS):
        sold = (left[period] != left[period + 1]).any(axis=1)
        assert (lots.arrives[0, sold] <= period).all()
        assert (lots.expires[0, sold] > period).all()


@given(rows, lot, demands)
def test_more_stock_never_loses_more_sales(rows, extra, demand):
    assert (sell(as_lots([*rows, extra]), demand).lost <= sell(as_lots(rows), demand).lost).all()


@given(rows, demands)
def test_selling_off_in_one_step_leaves_what_selling_period_by_period_does(rows, demand):
    lots = as_lots([(quantity, -1, expires) for quantity, _, expires in rows])
    outlook = Outlook.of(demand, np.array([NEVER]), np.zeros(1))
    untouched = np.repeat(lots.quantity[..., None], PATHS, axis=2)
    assert np.allclose(sell_off(lots, untouched, outlook, since=0), sell(lots, outlook.first(PERIODS + 2)).left)


@settings(max_examples=15)
@given(rows, st.integers(1, 80), st.integers(0, 40), st.integers(0, 3))
def test_more_stock_never_raises_the_plans_chance_of_a_stock_out(rows, extra, deviation, lead_time):
    stock = [{"quantity": quantity, "expiry": end_of(life)} for quantity, arrives, life in rows if arrives < 0]
    orders = [{"quantity": quantity, "due": month(arrives + 1)} for quantity, arrives, _ in rows if arrives >= 0]
    terms = {"deviation": deviation, "lead_time": lead_time, "lead_time_spread": 0.4}
    less, more = (make_plan(supply([30] * PERIODS, [*stock, {"quantity": n}], orders, **terms)) for n in (0, extra))
    assert (more.projection["risk"] <= less.projection["risk"]).all()
    assert more.positions["risk"].item() <= less.positions["risk"].item()
