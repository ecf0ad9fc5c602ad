from datetime import date, timedelta

import polars as pl
import pytest

from forecasting.periods import Freq
from forecasting.settings.forecast import ForecastSettings
from forecasting.warehouse import runs
from tests.warehouse import loading
from tests.warehouse.desk.helpers import correct, load_products, publish, sell
from tests.warehouse.loading import month, select

WHOLESALERS = ("North", "South", "West")


def found(warehouse, kind, columns="product, expected, observed"):
    return select(warehouse, f"SELECT {columns} FROM planner.exceptions WHERE kind = '{kind}' ORDER BY rank")


def everywhere(product, path):
    return {(wholesaler, product): path for wholesaler in WHOLESALERS}


def flat(sales, level=100, horizon=3):
    return {series: [level] * horizon for series in sales}


def test_only_a_collapse_across_wholesalers_is_a_suspected_shortage(warehouse):
    steady = [100] * 23
    sales = {
        **everywhere("sudden", [*steady, 10]),
        **everywhere("third month without a row", [*steady[:-2], None, None, None]),
        **everywhere("steady", [*steady, 100]),
        **everywhere("one wholesaler", [*steady, 100]),
        ("North", "one wholesaler"): [1000] * 23 + [0],
        **everywhere("every December", ([100] * 11 + [10]) * 2),
        **everywhere("a spike a year ago", [100] * 11 + [900] + [100] * 12),
        **everywhere("slow", [1] * 23 + [0]),
        **everywhere("erratic", [400, 30, 100, 900, 20, 5] * 3 + [500, 900, 100, 20, 30, 0]),
        **everywhere("ended", [*steady, 0]),
        **everywhere("replaced", [*steady, 0]),
        **everywhere("explained", [*steady, 10]),
    }
    sell(warehouse, sales)
    load_products(warehouse, {"product": "ended", "end_date": month(24)}, {"product": "new", "replaces": "replaced"})
    repairs = [(month(24), name, "explained", 10, 100, "out of stock") for name in WHOLESALERS]
    repairs += [(month(24), name, "sudden", 10, 100, "drop") for name in WHOLESALERS]
    publish(warehouse, 24, flat(sales), cleaned=repairs)
    assert found(warehouse, "suspected shortage") == [("third month without a row", 300, 0), ("sudden", 300, 30)]


def test_a_shortage_is_found_in_daily_sales_without_wholesalers(warehouse):
    origin = date(2024, 12, 31)
    rows = [
        (origin - timedelta(ago), None, product, 1.0 if product == "short" and ago < 28 else 10.0)
        for ago in range(220)
        for product in ("short", "steady")
    ]
    loading.deliver(warehouse, pl.DataFrame(rows, schema=loading.SALES, orient="row"), freq=Freq.DAY)
    tables = loading.result(origin, {(None, "short"): [1], (None, "steady"): [10]})
    with warehouse.transaction(write=True) as db:
        settings = ForecastSettings(freq=Freq.DAY, horizon=1)
        number = runs.start(db, runs.RunRequest(month(12), origin, settings, "", [], []))
        runs.finish(db, number, tables, causes=())
    assert found(warehouse, "suspected shortage") == [("short", 280, 28)]


def test_a_missing_report_is_no_shortage_and_goes_when_it_arrives(warehouse):
    sales = everywhere("A", [100] * 11) | {("West", "A"): [100] * 12}
    sell(warehouse, sales)
    load_products(warehouse, {"product": "A", "price": 2})
    imputed = [(month(12), name, "A", None, level, "not reported") for name, level in (("North", 90), ("South", 80))]
    publish(warehouse, 12, flat(sales), cleaned=imputed)
    query = "SELECT kind, wholesaler, volume, value, detail FROM planner.exceptions ORDER BY rank"
    assert select(warehouse, query) == [
        ("missing report", "North", 90, 180, "Nothing for Dec 2024; 90 units are estimated"),
        ("missing report", "South", 80, 160, "Nothing for Dec 2024; 80 units are estimated"),
    ]
    sell(warehouse, {("North", "A"): [95]}, first=12)
    assert found(warehouse, "missing report", "wholesaler") == [("South",)]


def test_revisions_and_misses_are_ranked_by_volume_and_then_by_value(warehouse):
    sales = {("North", "bulk"): [1000, 2000], ("North", "dear"): [100, 10], ("North", "calm"): [100, 120]}
    sales |= {("North", "offset"): [100, 190], ("South", "offset"): [100, 20]}
    sell(warehouse, sales)
    publish(warehouse, 1, {series: [path[0]] * 4 for series, path in sales.items()})
    publish(warehouse, 2, flat(sales, 110) | {("North", "bulk"): [1500] * 3, ("North", "dear"): [50] * 3})
    assert found(warehouse, "large revision") == [("bulk", 1000, 1500), ("dear", 100, 50)]
    assert found(warehouse, "outside interval", "product, wholesaler, volume") == [
        ("bulk", None, 1000),
        ("dear", None, 90),
        ("offset", "North", 90),
    ]
    load_products(warehouse, {"product": "bulk", "price": 1}, {"product": "dear", "price": 99})
    correct(warehouse, "override", "dear", 3, 70)
    assert found(warehouse, "outside interval", "product, value, overridden") == [
        ("dear", 8910, True),
        ("offset", None, False),
        ("bulk", 1000, False),
    ]


def test_bias_must_last(warehouse):
    paths = {"low": [130] * 6, "once": [100, 99, 900, 99, 99, 100], "slight": [105] * 6, "both ways": [60, 150] * 3}
    sales = {(None, product): path for product, path in paths.items()}
    sell(warehouse, sales)
    for origin in range(1, 7):
        publish(warehouse, origin, flat(sales, horizon=1))
        assert found(warehouse, "lasting bias") == ([("low", 100, pytest.approx(130))] if origin > 4 else [])
