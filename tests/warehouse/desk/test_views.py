import csv
import io
from datetime import date

import pytest

from benchmarks.desk import fill
from forecasting.runtime.bundled import bundled
from forecasting.warehouse import connect
from forecasting.warehouse.access.query import write_csv
from forecasting.warehouse.desk import engine_inputs
from tests.warehouse.desk.helpers import correct, load_products, publish, sell
from tests.warehouse.loading import cells, deliver, month, select

COOKBOOK = sorted((bundled("sql") / "cookbook").glob("*.sql"))


@pytest.fixture(scope="module")
def busy(new_database):
    with new_database() as url:
        warehouse = connect(url)
        fill(warehouse, series=120, origins=5, wholesalers=3)
        yield warehouse


@pytest.mark.parametrize("file", COOKBOOK, ids=lambda file: file.stem)
def test_each_cookbook_query_finds_rows_with_the_planners_rights(busy, file):
    out = io.BytesIO()
    write_csv(busy.url, file.read_text(), out)
    _, first, *_ = csv.reader(io.StringIO(out.getvalue().decode()))
    assert any(first)


@pytest.mark.parametrize(
    ("view", "keys", "groups"),
    [
        ("product", "product, wholesaler", "product, wholesaler"),
        ("wholesaler", "wholesaler", "wholesaler"),
        ("horizon", "horizon, level", "horizon, wholesaler IS NOT NULL"),
        ("month", "month, level", "period, wholesaler IS NOT NULL"),
    ],
)
def test_accuracy_agrees_with_the_single_forecasts(busy, view, keys, groups):
    stored = (
        f"SELECT points, wape, naive_wape, skill, bias, coverage, mase FROM planner.accuracy_by_{view} ORDER BY {keys}"
    )
    direct = f"""
        SELECT count(*), sum(abs(error)) / sum(actual) AS wape, sum(abs(naive - actual)) / sum(actual) AS naive,
               1 - sum(abs(error)) / sum(abs(naive - actual)) AS skill, sum(error) / sum(actual) AS bias,
               avg(covered::int::float8) AS coverage, avg(scaled_error)
        FROM planner.accuracy GROUP BY {groups} ORDER BY {groups}"""
    assert select(busy, stored) == [pytest.approx(row) for row in select(busy, direct)] != []


def test_classes_go_by_volume_until_there_are_prices(warehouse):
    paths = {"bulk": [850] * 12, "wavy": [80, 160] * 6, "rare": [None] * 3 + [360] + [None] * 8, "gone": []}
    sales = {("North", product): [5] * 12 + path for product, path in paths.items()}
    sell(warehouse, sales)
    publish(warehouse, 24, {series: [1] for series in sales})
    query = "SELECT product, abc || xyz, volume FROM planner.product_classes ORDER BY share DESC"
    assert select(warehouse, query) == [
        ("bulk", "AX", 10200),
        ("wavy", "BY", 1440),
        ("rare", "CZ", 360),
        ("gone", "CZ", 0),
    ]
    load_products(
        warehouse, *({"product": name, "price": price} for name, price in (("bulk", 1), ("wavy", 1), ("rare", 900)))
    )
    assert select(warehouse, query)[:2] == [("rare", "AZ", 360), ("bulk", "CX", 10200)]


def test_final_forecasts_roll_up_at_each_atc_level_and_changes_are_listed(warehouse):
    sell(warehouse, {("North", product): [1, 1] for product in "ABC"})
    publish(warehouse, 1, {("North", "A"): [9, 8]})
    publish(warehouse, 2, {("North", "A"): [10], ("North", "B"): [20], ("North", "C"): [40]})
    load_products(warehouse, {"product": "A", "atc": "J01CA04", "price": 2}, {"product": "B", "atc": "J01D"})
    correct(warehouse, "override", "A", 3, 15)
    query = "SELECT atc, products, forecast, final_forecast, value FROM planner.atc_forecast ORDER BY atc_level, atc"
    assert select(warehouse, query) == [
        ("J", 2, 30, 35, 30),
        ("J01", 2, 30, 35, 30),
        ("J01C", 1, 10, 15, 30),
        ("J01D", 1, 20, 20, None),
        ("J01CA", 1, 10, 15, 30),
        ("J01CA04", 1, 10, 15, 30),
    ]
    query = "SELECT product, period, change, relative_change FROM planner.forecast_changes WHERE wholesaler IS NULL"
    assert select(warehouse, query) == [("A", month(3), 2, 0.25)]


def test_each_wholesaler_has_a_delivery_status(warehouse):
    sell(warehouse, {("In", "A"): [1] * 9, ("Late", "A"): [1] * 8, ("Bad", "A"): [1] * 8, ("Left", "A"): [1]})
    deliver(warehouse, cells((9, "Bad", "A", 900), (9, "New", "A", 900)), causes=["Too much."])
    assert dict(select(warehouse, "SELECT wholesaler, status FROM planner.delivery_status")) == {
        "In": "reported",
        "Late": "missing",
        "Bad": "held",
        "New": "held",
        "Left": "inactive",
    }


def test_a_product_table_replaces_the_last_and_gives_the_engine_only_lifecycles(warehouse):
    assert load_products(warehouse, {"product": "old", "price": 1})
    table = [{"product": "B", "replaces": "A", "stock": 5}, {"product": "C", "stock": 7}]
    assert load_products(warehouse, *table)
    assert not load_products(warehouse, *reversed(table))
    assert select(warehouse, "SELECT product FROM planner.products ORDER BY 1") == [("B",), ("C",)]
    with warehouse.transaction() as db:
        assert engine_inputs(db, month(1), None)[0].rows() == [("B", "A", *[None] * 6)]
        assert engine_inputs(db, month(1), date(2024, 2, 10))[0] is None
