import polars as pl

from forecasting.ingest.tables.lot_tables import ORDER_COLUMNS, STOCK_COLUMNS
from forecasting.ingest.tables.product_table import PRODUCT_COLUMNS
from forecasting.periods import Freq
from forecasting.planning.supply.holdings import Tables, carry_forward, gather_lots, not_forecast
from tests.planning.supply.cases import NAMES, ORIGIN, end_of, month, table

SERIES = pl.DataFrame([(place, product) for place in (None, "North") for product in "ABC"], NAMES, orient="row")
PRODUCTS = table([{"stock": 5, "shelf_life": 6}, {"product": "B", "stock": 7}], PRODUCT_COLUMNS)


def gathered(stock=None, orders=None, products=PRODUCTS):
    return gather_lots(Tables(stock, orders, products), SERIES, ORIGIN, Freq.MONTH)


def counts(lots):
    return lots.sort("wholesaler", "product").select("wholesaler", "product", "quantity", "source").rows()


def test_our_own_stock_table_is_complete_and_a_wholesalers_is_not():
    stock = table([{"quantity": 1}, {"wholesaler": "North", "quantity": 2}], STOCK_COLUMNS)
    assert counts(gathered(stock)) == [
        (None, "A", 1, "stock table"),
        (None, "B", 7, "product table"),
        (None, "C", 0, "not listed"),
        ("North", "A", 2, "stock table"),
    ]
    assert counts(gathered()) == [(None, "A", 5, "product table"), (None, "B", 7, "product table")]


def test_an_older_product_table_does_not_bring_back_what_has_sold_out():
    lots = gathered(table([{"quantity": 1}], STOCK_COLUMNS), products=PRODUCTS.with_columns(counted=month(-1)))
    assert (None, "B", 0, "not listed") in counts(lots)


def test_an_overdue_order_is_expected_at_once_unless_a_later_count_holds_it():
    orders = [{"quantity": 9, "due": month(-3)}, {"quantity": 8, "due": month(2)}]
    for listed, expected in ((ORIGIN, [(9, month(1), end_of(6))]), (month(-1), [])):
        lots = gathered(orders=table(orders, ORDER_COLUMNS, listed)).drop_nulls("due")
        assert lots.select("quantity", "due", "expiry").rows() == [*expected, (8, month(2), end_of(7))]


def test_an_old_count_is_carried_forward_with_the_sales_receipts_and_expiries_since():
    stock = [{"batch": "old", "quantity": 50, "expiry": end_of(-1)}, {"batch": "new", "quantity": 100}]
    orders = [{"order": "in", "quantity": 40, "due": month(0)}, {"order": "out", "quantity": 60, "due": month(1)}]
    lots = gathered(table(stock, STOCK_COLUMNS, month(-2)), table(orders, ORDER_COLUMNS, month(-2)))
    sales = pl.DataFrame({"period": [month(step) for step in range(-2, 2)], "quantity": [999.0, 30, 70, 999]})
    sales = sales.with_columns(wholesaler=pl.lit(None, pl.String), product=pl.lit("A"))
    carried = carry_forward(lots, sales, ORIGIN, Freq.MONTH).filter(product="A")
    assert carried.select(pl.coalesce("batch", "order"), "quantity", "due", "expiry").rows() == [
        ("old", 0, None, end_of(-1)),
        ("new", 30, None, end_of(4)),
        ("in", 40, None, end_of(5)),
        ("out", 60, month(1), end_of(6)),
    ]


def test_stock_without_a_forecast_is_reported():
    tables = Tables(table([{"product": "Z", "quantity": 3}, {"quantity": 1}], STOCK_COLUMNS), None, PRODUCTS)
    assert not_forecast(tables, SERIES).rows() == [(None, "Z")]
