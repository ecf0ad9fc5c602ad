from datetime import date
from pathlib import Path

import polars.selectors as cs
import pytest

from forecasting.cli import main
from forecasting.periods import Freq
from forecasting.pipeline import desk, supply
from tests.warehouse.desk.helpers import correct, load_products, publish, sell
from tests.warehouse.loading import change, month, select

MEANS = {("North", "A"): [60] * 6, ("South", "A"): [40] * 6, ("North", "B"): [100] * 6}
TABLES = ("stock_position", "suggested_orders", "stock_projection", "batch_expiry", "allocation")
STOCK = "product,batch,expiry,quantity\nA,A1,2026-01,50\nB,B1,2024-08,900\n"


def load(warehouse, settings, **texts):
    paths = {kind: Path(f"{kind}.csv") for kind in texts}
    for kind, text in texts.items():
        paths[kind].write_text(text)
    return supply.load_lots(warehouse, settings, paths)


@pytest.fixture
def stocked(warehouse, warehouse_settings):
    sell(warehouse, MEANS)
    publish(warehouse, 6, MEANS)
    load_products(warehouse, {"product": "A", "price": 2}, {"product": "B", "price": 1})
    load(warehouse, warehouse_settings, stock=STOCK, orders="order,product,quantity,due\nPO-1,A,70,2024-08-10\n")
    return warehouse


def whole_plan(warehouse):
    with warehouse.transaction() as db:
        frames = {view: db.frame(f"SELECT * FROM planner.{view} v ORDER BY v") for view in TABLES}
    return {view: frame.with_columns(cs.float().round(9)).rows() for view, frame in frames.items()}


def test_loading_stock_makes_the_plan_and_its_exceptions(stocked):
    assert select(stocked, "SELECT wholesaler, quantity FROM planner.allocation ORDER BY 1") == [
        ("North", 30),
        ("South", 20),
    ]
    assert select(stocked, "SELECT product, due FROM planner.suggested_orders WHERE urgent") == [("A", month(8))]
    assert select(stocked, "SELECT kind, product, round(value), detail FROM planner.exceptions ORDER BY rank") == [
        ("coming expiry", "B", 700, "About 700 will not sell by their expiry, Aug 2024"),
        (
            "coming stock-out",
            "A",
            101,
            "96% chance of running out in Jul 2024, before an order can come: about 50 short",
        ),
    ]
    assert select(stocked, "SELECT stock FROM planner.stock_cover WHERE product = 'A' AND wholesaler IS NULL") == [
        (50,)
    ]


def test_an_override_plans_its_product_again_as_a_whole_plan_would(stocked):
    correct(stocked, "override", "B", 7, 700)
    assert select(stocked, "SELECT round(demand) FROM planner.stock_projection WHERE product = 'B' ORDER BY period")[
        :2
    ] == [(700,), (100,)]
    after_override = whole_plan(stocked)
    change(stocked, supply.supply.refresh)
    assert whole_plan(stocked) == after_override


def test_tables_are_kept_with_their_history_and_a_bad_one_stores_neither(stocked, warehouse_settings):
    assert load(stocked, warehouse_settings, stock=STOCK).changed == {"stock": False}
    with pytest.raises(Exception, match="negative"):
        load(
            stocked, warehouse_settings, stock="product,quantity\nA,1\n", orders="product,quantity,due\nA,-1,2025-01\n"
        )
    loaded = load(stocked, warehouse_settings, stock="wholesaler,product,quantity\nnorth,a,5\nNorth,Z,1\n")
    assert "has no rows of: our own" in loaded.notices[0]
    assert '"Z at North"' in loaded.notices[1]
    history = "SELECT wholesaler, product, quantity, in_force FROM planner.stock_counts WHERE product = 'A' ORDER BY 3"
    assert select(stocked, history) == [("North", "A", 5, True), (None, "A", 50, False)]


def test_next_month_the_old_plan_goes_and_the_old_count_is_carried_forward(stocked, warehouse_settings):
    sell(stocked, {("North", "A"): [20], ("South", "A"): [10], ("North", "B"): [150]}, first=7)
    second = publish(stocked, 7, MEANS)
    assert not any(whole_plan(stocked).values())
    assert "carried forward" in supply.plan_month(stocked, warehouse_settings)[1]
    positions = "SELECT stock, on_order, counted FROM planner.stock_position ORDER BY product"
    assert select(stocked, positions) == [(20, 70, date(2024, 6, 30)), (750, 0, date(2024, 6, 30))]
    assert main(["runs", "withdraw", str(second.id)]) == 0
    assert [stock for stock, *_ in select(stocked, positions)] == [50, 900]


@pytest.mark.parametrize(("received", "period"), [(month(7), 6), (month(8), 7), (month(20), 6)])
def test_stock_is_of_the_last_sales_or_of_those_that_are_next_to_come(stocked, received, period):
    assert change(stocked, supply.counted_period, Freq.MONTH, received) == month(period)


def test_an_override_on_a_dormant_product_has_safety_stock(warehouse):
    sell(warehouse, {("North", "A"): [5, 0, 0]})
    publish(warehouse, 3, {("North", "A"): [0] * 3}, spread=0)
    correct(warehouse, "override", "A", 4, 1000)
    assert select(warehouse, "SELECT round(safety_stock) FROM planner.stock_cover WHERE wholesaler IS NULL") == [(493,)]


def test_new_orders_with_an_old_count_keep_the_receipts_and_a_restatement_moves_the_stock(stocked, warehouse_settings):
    stock = "SELECT stock, on_order FROM planner.stock_position WHERE product = 'A'"
    listed = "order,product,quantity,due\nPO-2,A,9,2024-07-20\n"
    load(stocked, warehouse_settings, orders=f"{listed}PO-1,A,1000,2024-07-10\n")
    sell(stocked, {("North", "A"): [20], ("South", "A"): [10]}, first=7)
    publish(stocked, 7, MEANS)
    assert "overdue" in load(stocked, warehouse_settings, orders=listed).notices[0]
    assert select(stocked, stock) == [(1020, 9)]
    sell(stocked, {("North", "A"): [120]}, first=7)
    assert select(stocked, stock) == [(920, 9)]


def test_a_new_count_holds_the_orders_that_fell_due_and_old_orders_are_warned_of(stocked, warehouse_settings):
    load(stocked, warehouse_settings, stock="product,quantity,stock date\nA,120,2024-08-31\n")
    assert select(stocked, "SELECT stock, on_order FROM planner.stock_position WHERE product = 'A'") == [(120, 0)]
    assert "newer than the forecast" in change(stocked, supply.describe)[1]
    publish(stocked, 8, MEANS)
    assert "date from 2024-06-30" in supply.plan_month(stocked, warehouse_settings)[1]


def test_a_new_price_does_not_make_the_product_tables_stock_new(warehouse, warehouse_settings):
    def load_table(price, stock):
        Path("products.csv").write_text(f"product,price,stock\nA,{price},{stock}\n")
        desk.load_products(warehouse, warehouse_settings, Path("products.csv"))
        return select(warehouse, "SELECT stock FROM planner.stock_cover WHERE stock IS NOT NULL")

    sell(warehouse, MEANS)
    load_table(1, 250)
    sell(warehouse, {("North", "A"): [60], ("South", "A"): [40]}, first=7)
    publish(warehouse, 7, MEANS)
    assert [load_table(2, 250), load_table(2, 240)] == [[(150,)], [(240,)]]
