"""The awkward files and public data of the reference folder, read with no settings."""

from datetime import date

import pytest
from polars.testing import assert_frame_equal

from forecasting.errors import InputError
from forecasting.ingest import read_sales
from forecasting.settings import Settings


@pytest.mark.parametrize(
    "name", ["french_excel.csv", "months_across.txt", "invoice_lines.csv", "year_and_month.csv", "bad_cells.csv"]
)
def test_the_same_six_rows(reference, name):
    clean, reading = (read_sales(reference / "files" / file, Settings()) for file in ("clean.csv", name))
    assert (len(clean.rows), clean.rows["quantity"].sum(), clean.rows["product"][0]) == (6, 3643.5, "00417")
    assert_frame_equal(reading.rows, clean.rows)
    assert reading.quarantined["line"].to_list() == ([8, 9, 10, 11] if name == "bad_cells.csv" else [])


@pytest.mark.parametrize("name", ["pharmacy_semicolon.csv", "pharmacy_daily.xlsx"])
def test_the_pharmacy(reference, name):
    rows = read_sales(reference / "files" / name, Settings()).rows
    assert_frame_equal(rows, read_sales(reference / "data" / "pharmacy_daily.csv", Settings()).rows)
    assert (rows["product"].n_unique(), rows["period"].max()) == (8, date(2019, 9, 1))


@pytest.mark.parametrize(("name", "message"), [("header_only.csv", "no rows"), ("ambiguous_dates.csv", "--date-order")])
def test_refused(reference, name, message):
    with pytest.raises(InputError, match=message):
        read_sales(reference / "files" / name, Settings())


@pytest.mark.parametrize(
    ("name", "series"),
    [("data/dk_antibiotics.csv.gz", 964), ("data/pharmacy_monthly.csv", 8), ("files/awkward_series.csv", 16)],
)
def test_every_series_is_read(reference, name, series):
    reading = read_sales(reference / name, Settings())
    assert reading.rows.n_unique(["wholesaler", "product"]) == series
    assert reading.rows_stored == reading.rows_read
