from datetime import date

import polars as pl
import pytest

from forecasting.errors import InputError
from forecasting.ingest import read_wholesalers
from tests.ingest.files import settings, write

SALES = pl.DataFrame({"wholesaler": ["North", "South"]})


def test_names_are_spelt_as_in_the_sales_and_a_month_stands_for_its_end(tmp_path):
    text = "Wholesaler;End date;Merged into;City\nSOUTH;2025-02;north;X\nNorth;;;Y\n"
    assert read_wholesalers(write(tmp_path, text), settings(tmp_path), like=SALES).rows() == [
        ("South", date(2025, 2, 28), "North"),
        ("North", None, None),
    ]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("wholesaler,end_date\nSuoth,2025-01-31\n", 'line 2.*"Suoth" is not a wholesaler in the sales'),
        ("wholesaler,merged_into\nSouth,North\nNorth,South\n", "leads back"),
        ("wholesaler,merged_into\nSouth,south\n", "leads back"),
        ("wholesaler,end_date\nSouth,soon\n", "line 2"),
        ("wholesaler,city\nSouth,X\n", "end_date or merged_into"),
    ],
)
def test_a_faulty_table_is_refused(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read_wholesalers(write(tmp_path, text), settings(tmp_path), like=SALES)
