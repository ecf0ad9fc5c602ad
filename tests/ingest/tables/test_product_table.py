"""The product table."""

from datetime import date

import polars as pl
import pytest

from forecasting.errors import InputError
from forecasting.ingest import read_products
from tests.ingest.files import settings, write


def test_products(tmp_path):
    text = (
        "Product;Name;ATC group;Price (EUR);Lead time (weeks);Shelf life;Stock;Replaces;End date;Service level\n"
        "007;Old pack;j01dd08;2,50 €;13;24;1 200;;2023-02;97%\n008;;;-;;;;007;;0,9\n"
    )
    assert read_products(write(tmp_path, text), settings(tmp_path))[:, :10].rows() == [
        ("007", "Old pack", "J01DD08", 2.5, 3, 24, 1200, None, date(2023, 2, 28), 0.97),
        ("008", None, None, None, None, None, None, "007", None, 0.9),
    ]


def test_generic_entries_and_launches(tmp_path):
    text = (
        "product,Generic entry,Launch date,like,Peak quantity,form,rivals\n"
        "brand,2025-03,,,,Pill,4\nnew,,2025-06-15,BRAND; Other,1200,pill,\n"
    )
    sales = pl.DataFrame({"product": ["brand", "other"]})
    assert read_products(write(tmp_path, text), settings(tmp_path), like=sales)[:, 10:15].rows() == [
        (date(2025, 3, 1), None, None, None, '{"form": "Pill", "rivals": 4.0}'),
        (None, date(2025, 6, 15), ["brand", "other"], 1200, None),
    ]
    with pytest.raises(InputError, match=r"line 3.*without sales"):
        read_products(write(tmp_path, text), settings(tmp_path), like=sales[:1])


def test_a_launch_date_that_plans_nothing_may_be_any_text(tmp_path):
    table = read_products(write(tmp_path, "product,launch date\nA,long ago\n"), settings(tmp_path))
    assert table["launch_date"].to_list() == [None]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("product,price\nA,1,5\n", "more fields"),
        ("product,price\nA,-1\n", "negative"),
        ("product,price\n,1\n", "product is missing"),
        ("product,replaces\nA,a\n", "itself"),
        ("product,service level\nA,100\n", "service level"),
        ("product,end date\nA,03/04/2023\n", "--date-order"),
        ("product\n", "no rows"),
        ("product,launch date,peak quantity\nA,,500\n", "line 2.*no launch_date"),
    ],
)
def test_a_faulty_table_is_refused(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read_products(write(tmp_path, text), settings(tmp_path))
