from datetime import date

import polars as pl
import pytest

from forecasting.errors import InputError
from forecasting.ingest import read_products
from forecasting.ingest.tables.lot_tables import read_orders, read_stock
from tests.ingest.files import settings, write

SALES = pl.DataFrame({"wholesaler": ["North"], "product": ["AMOX"]})


def read(reader, folder, text):
    return reader(write(folder, text), settings(folder), like=SALES)


def test_stock_is_read_under_other_headers_and_a_month_stands_for_its_end(tmp_path):
    text = (
        "Wholesaler;Item;Lot no;Exp. date;On hand;Status;Bin\n;amox;007;2027-02;1200;OK;A\nNORTH;AMOX;;;3;Recalled;B\n"
    )
    table = read(read_stock, tmp_path, text)
    assert table.rows.rows() == [(None, "AMOX", "007", date(2027, 2, 28), 1200), ("North", "AMOX", None, None, 0)]
    assert [notice.partition(": ")[2] for notice in table.notices] == [
        'left out, as "Recalled": 1 row',
        'counted, as "OK": 1 row',
        'not read: "Bin"',
    ]


def test_an_order_list_gives_what_is_still_to_come_to_us(tmp_path):
    text = (
        "PO number,Supplier,Product,Order date,Delivery date,Qty ordered,Qty received,Status\n"
        "PO-1,Maker,AMOX,2026-10-01,2027-01-15,100,40,open\n"
        ",Maker,AMOX,2026-10-02,2027-02-15,50,,open\n"
        "PO-3,Maker,AMOX,2026-10-03,,70,0,Cancelled\n"
        "Total,,,,,220,40,\n"
    )
    assert read(read_orders, tmp_path, text).rows.rows() == [
        (None, "AMOX", "PO-1", date(2027, 1, 15), None, 60),
        (None, "AMOX", "row 3", date(2027, 2, 15), None, 50),
    ]


def test_a_header_alone_means_that_nothing_is_on_order(tmp_path):
    assert read(read_orders, tmp_path, "wholesaler,product,quantity,due\n").rows.is_empty()
    assert read_orders(pl.DataFrame(schema=["product", "quantity", "due"]), settings(tmp_path)).rows.is_empty()


@pytest.mark.parametrize(
    ("reader", "text", "message"),
    [
        (read_stock, "product,quantity\n", "no rows"),
        (read_stock, "product,batch\nAMOX,1\n", "needs the columns product and quantity"),
        (read_stock, "product,quantity\nAMOX,5\nAMOX,-1\n", 'line 3, column "quantity": "-1" is negative'),
        (read_stock, "product,quantity,batch\nAMOX,,B1\n", "line 2.*write 0 for none"),
        (read_stock, "product,quantity,expiry\nAMOX,5,soon\n", 'line 2, column "expiry"'),
        (read_stock, "wholesaler,product,quantity\nNoth,AMOX,5\n", '"Noth" is not a wholesaler in the sales'),
        (read_stock, "month,product,stock\n2026-01,AMOX,5\n2026-02,AMOX,4\n", "line 3.*several dates do not add up"),
        (read_orders, "product,quantity,order date\nAMOX,5,2026-01-01\n", "product, quantity and due"),
        (read_orders, "product,quantity,due\nAMOX,5,2026-01-01\nAMOX,5,\n", "line 3.*no due date"),
        (read_products, "product,holding cost (%)\nAMOX,20\n", "is a percentage"),
        (read_products, "product,order multiple\nAMOX,2.5\n", "not a whole number"),
    ],
)
def test_a_faulty_table_is_refused(tmp_path, reader, text, message):
    with pytest.raises(InputError, match=message):
        read(reader, tmp_path, text)


def test_the_terms_of_ordering_are_read_in_their_units(tmp_path):
    text = "product,MOQ,Order interval (wks),Lead time spread (d),Holding cost per year,Shortage cost\n"
    text += "AMOX,50,13,73,6,9\n"
    terms = ["min_order", "order_interval", "lead_time_spread", "holding_cost", "shortage_cost"]
    assert read(read_products, tmp_path, text).select(terms).row(0) == pytest.approx((50, 3, 2.4, 0.5, 9))


def test_each_expiry_is_read_by_its_own_form_and_a_stock_date_is_kept(tmp_path):
    text = "product,quantity,expiry,stock date\nAMOX,1,2027-03,2026-11\nAMOX,2,2027-05-15,2026-11\n"
    table = read(read_stock, tmp_path, text)
    assert [*table.rows["expiry"], table.counted_on] == [date(2027, 3, 31), date(2027, 5, 15), date(2026, 11, 30)]
    assert read(read_stock, tmp_path, "product,quantity,expiry\nAMOX,5,2027\n").rows["expiry"][0] == date(2027, 12, 31)


@pytest.mark.parametrize(
    ("reader", "column", "gone", "kept"),
    [
        (read_stock, "status", "In quarantine", "Received"),
        (read_stock, "status", "Blocked stock", "Not blocked"),
        (read_orders, "status", "Cancelled by supplier", "Partially received"),
        (read_orders, "received", "yes", "no"),
        (read_orders, "received", "12.05.2026", ""),
    ],
)
def test_what_cannot_be_sold_or_will_not_come_is_left_out(tmp_path, reader, column, gone, kept):
    text = f"product,quantity,due,{column}\nAMOX,1000,2027-01-15,{gone}\nAMOX,7,2027-01-15,{kept}\n"
    assert read(reader, tmp_path, text).rows["quantity"].sum() == 7
