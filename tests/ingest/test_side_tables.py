"""Each wholesaler's own settings, mappings, and the tables beside the sales."""

from datetime import date

import polars as pl
import pytest

from forecasting.errors import InputError
from forecasting.ingest import read_attributes, read_future, read_products
from tests.ingest.files import FEB, JAN, MAR, read, said, settings, write

LIKE = pl.DataFrame({"wholesaler": ["Est"], "product": ["Céfixime"]})
OWN = {"Est": {"date_order": "dmy", "decimal": "comma"}}


@pytest.mark.parametrize(
    ("text", "how"),
    [
        ("date;product;qty\n01/03/2023;A;1.200\n", {"wholesaler": "EST"}),
        ("date;product;qty\n01/03/2023;A;1.200\n", {"name": "est/march.csv"}),
        ("date;product;qty\n01/03/2023;A;1.200\n", {"name": "Est_2023-03.csv"}),
        ("date;wholesaler;product;qty\n01/03/2023;est;A;1.200\n", {}),
    ],
)
def test_a_wholesalers_settings_find_its_files(tmp_path, text, how):
    reading = read(tmp_path, text, wholesalers=OWN, date_order="mdy", **how)
    assert reading.rows.rows() == [(MAR, "Est", "A", 1200)]


def test_a_mapping_gives_our_products_and_units(tmp_path):
    write(tmp_path, "Code;Product;Pack size\n001;Céfixime;10\nx2;céfixime;2,5\nBAG;;\n", "est.csv")
    codes = [("Est", "001"), ("Est", "X2"), ("Est", "BAG"), ("Est", "1"), ("Est", "Céfixime"), ("Sud", "001")]
    text = "month,wholesaler,product,qty\n" + "".join(f"2023-01,{name},{code},2\n" for name, code in codes)
    reading = read(tmp_path, text, wholesalers={"Est": {"mapping": "est.csv"}})
    assert reading.rows.rows() == [(JAN, "Est", "Céfixime", 27), (JAN, "Sud", "001", 2)]
    assert reading.quarantined.select("line", "cause").rows() == [(5, '"1" is not in the mapping table')]
    assert reading.skipped == {"not our product": 1}
    assert '1 code, "1"' in said(reading)


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("code,product\n1,A\n1,B\n", "line 3.*listed twice"),
        ("code,product,factor\n1,A,0\n", "above zero"),
        ("code,product,factor\n1,A,n/a\n", "above zero"),
        ("code,product,per box\n1,A,12\n", "factor"),
        ("code,product\n3.4E+12,A\n", "Excel"),
        ("ours,theirs\nA,1\n", "the columns code and product"),
    ],
)
def test_a_faulty_mapping_is_refused(tmp_path, table, message):
    write(tmp_path, table, "map.csv")
    with pytest.raises(InputError, match=message):
        read(tmp_path, "month,product,qty\n2023-01,1,2\n", mapping="map.csv")


def test_future(tmp_path):
    text = "Plan\nMonth;Product;Promo;Flu index;Remark\nJan-23;CÉFIXIME;oui;1,5;new\nFeb-23;;0;;\n"
    future = read_future(write(tmp_path, text), settings(tmp_path), like=LIKE)
    assert future.columns == ["period", "wholesaler", "product", "promotion", "flu_index"]
    assert future.rows() == [(JAN, None, "Céfixime", 1, 1.5), (FEB, None, None, 0, None)]


def test_days_of_the_future_are_averaged(tmp_path):
    frame = pl.DataFrame({"date": [JAN, date(2023, 1, 2)], "open": [True, False]})
    assert read_future(frame, settings(tmp_path)).rows() == [(JAN, None, None, 0.5)]


def test_attributes(tmp_path):
    text = "Item,Supplier,Size,Zone,Kind\ncéfixime,Maker,1.5,01,a\n007,MAKER,,02,\nTotal,,1.5,,\n"
    attributes = read_attributes(write(tmp_path, text), settings(tmp_path), like=LIKE)
    assert attributes.columns == ["wholesaler", "product", "Supplier", "Size", "Zone", "Kind"]
    assert attributes.rows() == [(None, "Céfixime", "Maker", 1.5, "01", "a"), (None, "007", "Maker", None, "02", None)]


def test_products(tmp_path):
    text = (
        "Product;Name;ATC group;Price (EUR);Lead time (weeks);Shelf life;Stock;Replaces;End date;Service level\n"
        "007;Old pack;j01dd08;2,50 €;13;24;1 200;;2023-02;97%\n008;;;-;;;;007;;0,9\n"
    )
    assert read_products(write(tmp_path, text), settings(tmp_path)).rows() == [
        ("007", "Old pack", "J01DD08", 2.5, 3, 24, 1200, None, date(2023, 2, 28), 0.97),
        ("008", None, None, None, None, None, None, "007", None, 0.9),
    ]


@pytest.mark.parametrize(
    ("reader", "text", "message"),
    [
        (read_future, "product,open\nA,1\n", "column of dates"),
        (read_future, "period,remark\n2023-01,new\n", "no column of numbers"),
        (read_future, "period,open\n2023-01,1\n2023-13,1\n", 'line 3, column "period"'),
        (read_future, "period,price\n2023-01,dear\n", '"dear" is not a number'),
        (read_attributes, "size\n1\n", "product or wholesaler"),
        (read_attributes, "product,size\nA,1\na,2\n", "listed twice"),
        (read_products, "product,price\nA,1,5\n", "more fields"),
        (read_products, "product,price\nA,-1\n", "negative"),
        (read_products, "product,price\n,1\n", "product is missing"),
        (read_products, "product,replaces\nA,a\n", "itself"),
        (read_products, "product,service level\nA,100\n", "service level"),
        (read_products, "product,end date\nA,03/04/2023\n", "--date-order"),
        (read_products, "product\n", "no rows"),
    ],
)
def test_a_faulty_side_table_is_refused(tmp_path, reader, text, message):
    with pytest.raises(InputError, match=message):
        reader(write(tmp_path, text), settings(tmp_path))
