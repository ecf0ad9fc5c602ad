"""One small synthetic table, and ways to write and read it."""

import io
import zipfile
from datetime import date, timedelta

import polars as pl
import pytest
import xlsxwriter
import xlwt

from forecasting.ingest import OpenQuestion, read_sales
from forecasting.settings import Settings

JAN, FEB, MAR = (date(2023, month, 1) for month in (1, 2, 3))
HEADER = "period,wholesaler,product,quantity\n"
BODY = (
    "2023-01-01,Est,0072,8.25\n2023-01-01,Est,Céfixime,2400\n"
    "2023-02-01,Est,0072,11\n2023-02-01,Est,Céfixime,1850\n"
    "2023-03-01,Est,0072,9\n2023-03-01,Est,Céfixime,760\n"
)
TIDY = HEADER + BODY
ROWS = [
    (date.fromisoformat(period), wholesaler, product, float(quantity))
    for period, wholesaler, product, quantity in (line.split(",") for line in BODY.splitlines())
]
NAMES = HEADER.strip().split(",")
LINES = BODY.splitlines(keepends=True)
ACROSS = "Est,0072,8.25,11,9\nEst,Céfixime,2400,1850,760\n"  # the same sales, a month a column
LIKE = pl.DataFrame({"wholesaler": ["Est"], "product": ["Céfixime"]})
DAILY = "date,wholesaler,product,quantity\n"


def daily(first, last, *, weekdays=7, wholesaler="Est"):
    days = (first + timedelta(step) for step in range((last - first).days + 1))
    return "".join(f"{day},{wholesaler},A,1\n" for day in days if day.weekday() < weekdays)


def settings(folder, freq="month", wholesalers=None, **reading):
    return Settings(folder=folder, forecast={"freq": freq}, reading=reading, wholesalers=wholesalers or {})


def write(folder, content, name="sales.csv"):
    path = folder / name
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def read(folder, content, *, name="sales.csv", wholesaler=None, **options):
    return read_sales(write(folder, content, name), settings(folder, **options), wholesaler=wholesaler)


def quantities(reading):
    return reading.rows["quantity"].to_list()


def said(reading):
    return "\n".join(reading.notices)


def assert_clean_rows(reading):
    """It gave the rows of TIDY, and set none aside as bad or double."""
    assert reading.rows.rows() == ROWS, reading.rows
    assert reading.rows_quarantined == 0, reading.quarantined
    assert "duplicates" not in said(reading)


def parquet(frame):
    data = io.BytesIO()
    frame.write_parquet(data)
    return data.getvalue()


def workbook(sheets, finish=None):
    data = io.BytesIO()
    options = {"in_memory": True, "default_date_format": "mmm-yy", "strings_to_formulas": False}
    with xlsxwriter.Workbook(data, options) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for index, row in enumerate(rows):
                sheet.write_row(index, 0, row)
        if finish:
            finish(book)
    return data.getvalue()


def old_workbook(rows):
    book, data = xlwt.Workbook(), io.BytesIO()
    sheet, day = book.add_sheet("Sales"), xlwt.easyxf(num_format_str="M/D/YY")
    for line, row in enumerate(rows):
        for column, cell in enumerate(row):
            sheet.write(line, column, cell, *([day] if isinstance(cell, date) else []))
    book.save(data)
    return data.getvalue()


def archive(members):
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w", zipfile.ZIP_DEFLATED) as packed:
        for name, content in members.items():
            packed.writestr(name, content)
    return data.getvalue()


def asked(folder, content, **options):
    """The question that reading raises."""
    with pytest.raises(OpenQuestion) as error:
        read(folder, content, **options)
    return error.value.question


def offered(question):
    return [dict(answer.settings) for answer in question.answers]


def sold(reading):
    """The units of each product."""
    return dict(reading.rows.group_by("product").agg(pl.col("quantity").sum()).rows())
