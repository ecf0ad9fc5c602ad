"""The awkward files and public data of the reference folder, read with no settings."""

from datetime import date

import pytest
from polars.testing import assert_frame_equal

from forecasting.errors import InputError
from forecasting.ingest import OpenQuestion, read_sales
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


@pytest.mark.parametrize(
    ("name", "series", "units"),
    [("nhs_prescribing.parquet", (7, 1790), 4_465_194_916), ("contraceptives.csv.gz", (156, 11), 580_253)],
)
def test_public_data_is_read_as_it_stands(reference, name, series, units):
    rows = read_sales(reference / "data" / name, Settings()).rows
    assert (rows["wholesaler"].n_unique(), rows["product"].n_unique(), rows["quantity"].sum()) == (*series, units)


# For each file: the questions that it takes; then, with their first answers, its series, first period and units.
MEANINGS = {
    "closing_stock_as_sales": (0, 1, "2024-01-01", 575),
    "items_count_as_product": (0, 2, "2024-01-01", 1820),
    "stock_code_loses_to_description": (0, 3, "2024-01-01", 76),
    "extract_date": (0, 2, "2024-01-01", 1221),
    "manufacture_date": (0, 1, "2024-01-01", 606),
    "half_empty_date_column": (0, 1, "2024-01-01", 2396),
    "sum_column": (0, 3, "2024-01-01", 1881),
    "helper_column_as_product": (0, 2, "2024-01-01", 788),
    "one_product_extra_columns": (1, 1, "2024-01-01", 414),
    "products_across_by_site": (0, 4, "2024-01-01", 1119),
    "one_product_many_sites": (1, 2, "2024-01-01", 1186),
    "unnamed_key_columns": (0, 2, "2024-01-01", 405),
    "nameless_line_as_total": (0, 2, "2024-01-01", 16),
    "units_and_money_rows": (0, 2, "2024-01-01", 405),
    "units_and_money_stacked": (0, 2, "2024-01-01", 405),
    "measure_and_month_headers": (0, 2, "2024-01-01", 405),
    "quantity_with_unit": (0, 1, "2024-01-01", 428),
    "year_and_quarter": (1, 1, "2023-01-01", 2384),
    "every_two_months": (1, 1, "2022-01-01", 3582),
    "fortnightly": (1, 1, "2024-01-01", 5975),
    "fiscal_year_labels": (1, 1, "2004-04-01", 9905),
    "fiscal_445": (1, 1, "2022-01-01", 698 * 100 / 7),  # 100 a week, to the end of November 2023
    "fiscal_year_across": (0, 1, "2023-04-01", 2676),
    "fiscal_year_column": (1, 1, "2023-04-01", 2676),
    "weeks_from_sunday": (0, 1, "2024-01-08", 1266),
    "weeks_into_months": (0, 1, "2024-01-01", 3660),
    "week_53": (0, 1, "2021-12-13", 410),
    "indonesian_months": (0, 1, "2024-01-01", 1249),
    "dates_lost_leading_zero": (0, 1, "2012-01-01", 25),
    "date_with_chinese_weekday": (0, 1, "2024-01-01", 32),
    "repeated_notices": (0, 1, "2024-01-01", 1196),
}


@pytest.mark.parametrize("name", MEANINGS)
def test_files_that_are_easy_to_misunderstand(reference, name):
    questions, series, first, units = MEANINGS[name]
    (path,) = (reference / "files" / "meaning").glob(f"{name}*")
    forecast = {"freq": "week" if name in ("fortnightly", "weeks_from_sunday", "week_53") else "month"}
    options = {}
    if questions:
        with pytest.raises(OpenQuestion) as error:
            read_sales(path, Settings(forecast=forecast))
        options = error.value.question.answers[0].settings
    rows = read_sales(path, Settings(forecast=forecast, reading=options)).rows
    assert (rows.n_unique(["wholesaler", "product"]), str(rows["period"].min())) == (series, first)
    assert rows["quantity"].sum() == pytest.approx(units)
