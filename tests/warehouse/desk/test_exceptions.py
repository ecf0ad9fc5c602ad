import pytest

from tests.warehouse.desk.helpers import correct, load_products, publish, sell
from tests.warehouse.loading import month, select

WHOLESALERS = ("North", "South", "West")


def found(warehouse, kind, columns="product, expected, observed"):
    return select(warehouse, f"SELECT {columns} FROM planner.exceptions WHERE kind = '{kind}' ORDER BY rank")


def everywhere(product, path):
    return {(wholesaler, product): path for wholesaler in WHOLESALERS}


def flat(sales, level=100, horizon=3):
    return {series: [level] * horizon for series in sales}


def shortage(product, first, last, *, ended=False, wholesaler=None):
    return (wholesaler, product, "shortage", month(first), month(last), ended, 100 if wholesaler else 300, 0, 3)


def test_shortages_are_the_engines_open_episodes_with_all_that_was_sold(warehouse):
    short = [100] * 10 + [10, 10]
    products = ("short", "over", "tender", "ended", "replaced")
    sales = {series: path for name in products for series, path in everywhere(name, short).items()}
    sales |= everywhere("without a row", [100] * 10) | {("Rare", "short"): [None] * 11 + [7]}
    sell(warehouse, sales)
    load_products(warehouse, {"product": "ended", "end_date": month(11)}, {"product": "new", "replaces": "replaced"})
    episodes = [shortage(name, 11, 12) for name in ("short", "without a row", "ended", "replaced")]
    episodes += [shortage("over", 3, 5, ended=True), (None, "tender", "tender", month(11), month(12), False, 300, 0, 3)]
    publish(warehouse, 12, flat(sales), episodes=episodes)
    since = "Down since Nov 2024. The sales are those of Dec 2024."
    assert found(warehouse, "suspected shortage", "product, detail, explanation") == [
        ("without a row", "Sold 0 where 300 is usual, down at 3 wholesalers", since),
        ("short", "Sold 37 where 300 is usual, down at 3 wholesalers", since),
    ]
    sell(warehouse, everywhere("short", [95]), first=12)
    assert found(warehouse, "suspected shortage", "product") == [("without a row",)]


def test_a_shortage_outlives_its_episode_and_closes_for_good(warehouse):
    sales = everywhere("A", [100] * 3 + [5] * 15 + [90, 5]) | everywhere("B", [100] * 3 + [5] * 12 + [50] * 5)
    sell(warehouse, sales)
    publish(warehouse, 15, flat(sales), episodes=[shortage("A", 4, 15), shortage("B", 4, 15)])
    publish(warehouse, 18, flat(sales), episodes=[shortage("B", 4, 15, ended=True)])
    assert found(warehouse, "suspected shortage", "product, observed, first_period") == [("A", 15, month(4))]
    publish(warehouse, 20, flat(sales))
    assert found(warehouse, "suspected shortage") == []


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
