"""What is known ahead."""

from datetime import date

import polars as pl
import pytest

from forecasting.errors import InputError
from forecasting.ingest import read_future
from tests.ingest.files import FEB, JAN, LIKE, settings, write


def test_future(tmp_path):
    text = "Plan\nMonth;Product;Promo;Flu index;Remark\nJan-23;CÉFIXIME;oui;1,5;new\nFeb-23;;0;;\n"
    future = read_future(write(tmp_path, text), settings(tmp_path), like=LIKE)
    assert future.columns == ["period", "wholesaler", "product", "promotion", "flu_index"]
    assert future.rows() == [(JAN, None, "Céfixime", 1, 1.5), (FEB, None, None, 0, None)]


def test_days_of_the_future_are_averaged(tmp_path):
    frame = pl.DataFrame({"date": [JAN, date(2023, 1, 2)], "open": [True, False]})
    assert read_future(frame, settings(tmp_path)).rows() == [(JAN, None, None, 0.5)]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("product,open\nA,1\n", "column of dates"),
        ("period,remark\n2023-01,new\n", "no column of numbers"),
        ("period,open\n2023-01,1\n2023-13,1\n", 'line 3, column "period"'),
        ("period,price\n2023-01,dear\n", '"dear" is not a number'),
    ],
)
def test_a_faulty_table_is_refused(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read_future(write(tmp_path, text), settings(tmp_path))
