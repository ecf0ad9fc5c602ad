"""Tables as Excel workbooks and CSV, in which users' text stays text."""

from __future__ import annotations

from collections.abc import Mapping
from typing import IO, Any

import polars as pl
import xlsxwriter

SHEET_ROWS = 1_048_575  # Excel's limit, less the header
SHARES = {"service_level", "probability", "risk", "wape", "naive_wape", "bias", "coverage"}
WIDTH_SAMPLE = 500  # rows from which a column's width is judged
# Widths, in characters.
NUMBER_WIDTH, MAX_WIDTH = 11, 70
CELL_PADDING, HEADER_PADDING = 2, 4  # the filter's button takes room in the header


def write_escaped_csv(table: pl.DataFrame, file: IO[bytes]) -> None:
    """CSV has no types, so text that a spreadsheet would run as a formula gets a leading apostrophe."""
    table.with_columns(pl.col(pl.String).str.replace(r"^(\s*[=+\-@]|[\t\r])", "'${1}")).write_csv(file)


def write_workbook(sheets: Mapping[str, pl.DataFrame], file: IO[bytes]) -> None:
    """A sheet for each table, or several for one that is too long."""
    with xlsxwriter.Workbook(file, {"constant_memory": True}) as book:
        for name, table in sheets.items():
            for part, start in enumerate(range(0, max(table.height, 1), SHEET_ROWS), 1):
                _write_sheet(book, name if part == 1 else f"{name} {part}", table.slice(start, SHEET_ROWS))


def _write_sheet(book: Any, name: str, table: pl.DataFrame) -> None:
    sheet = book.add_worksheet(name)
    header = book.add_format({"bold": True, "font_color": "#ffffff", "bg_color": "#1d5fb4"})
    writers = []
    for index, column in enumerate(table.iter_columns()):
        sheet.set_column(index, index, _width(column), book.add_format({"num_format": _number_format(column)}))
        sheet.write_string(0, index, column.name, header)
        # Never `write` for text: it takes "=1+1" for a formula and an address for a link.
        writers.append(sheet.write_string if column.dtype == pl.String else sheet.write)
    for line, row in enumerate(table.iter_rows(), 1):
        for index, value in enumerate(row):
            if value is not None:
                writers[index](line, index, value)
    sheet.freeze_panes(1, 0)
    sheet.autofilter(0, 0, table.height, table.width - 1)


def _number_format(column: pl.Series) -> str:
    if column.dtype == pl.Date:
        return "yyyy-mm-dd"
    if column.dtype.is_float():
        return "0.0%" if column.name in SHARES else "[<10]#,##0.0;#,##0"
    return "@" if column.dtype == pl.String else "General"


def _width(column: pl.Series) -> int:
    content = NUMBER_WIDTH
    if column.dtype == pl.String:
        content = max(map(len, column.drop_nulls().head(WIDTH_SAMPLE)), default=0)
    return min(max(content + CELL_PADDING, len(column.name) + HEADER_PADDING), MAX_WIDTH)
