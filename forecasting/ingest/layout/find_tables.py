"""Finds the tables in a grid: below any titles, across repeated headers, and one under another."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from forecasting.errors import InputError
from forecasting.ingest import limits
from forecasting.ingest.formats.grid import Grid
from forecasting.ingest.layout.header import SAMPLE_ROWS, Header, Row, count_filled, possible_headers
from forecasting.ingest.layout.interpret import interpret
from forecasting.ingest.layout.no_table import no_table
from forecasting.ingest.layout.table import Layout, Shape, Table
from forecasting.ingest.messages.log import Log
from forecasting.ingest.messages.wording import counted, quoted
from forecasting.ingest.request import Request
from forecasting.ingest.values.numbers import looks_like_number
from forecasting.ingest.vocabulary.headers import is_header
from forecasting.ingest.vocabulary.spelling import words
from forecasting.panel import Array

TITLE_CELLS = 2  # as in "Period:", "March"
TITLE_ROWS = 3  # above a later header, where its year may stand


@dataclass(frozen=True)
class TableStart:
    header: Header
    layout: Layout

    @property
    def settled_header(self) -> Header:
        """With the names and the rows that the layout gave it."""
        header, layout = self.header, self.layout
        is_same = (header.cells, header.height) == (layout.names, layout.header_rows)
        return header if is_same else replace(header, cells=layout.names, height=layout.header_rows)

    @property
    def body_start(self) -> int:
        return self.header.row + self.layout.header_rows


def find_tables(grid: Grid, request: Request, log: Log) -> tuple[list[Table], dict[str, int]]:
    """The tables, and how many rows lie outside them for each reason. Raises NoTable if there is none."""
    first = _first_header(grid, request, log)
    starts, is_later_header = _later_headers(grid, first, request, log)
    stops = [start.header.row for start in starts[1:]] + [len(grid)]
    tables = [_table(grid, start, stop, is_later_header) for start, stop in zip(starts, stops, strict=True)]
    titles = len(first.header.above)
    return tables, {"title": titles, "empty": first.header.row - titles, "repeated header": int(is_later_header.sum())}


def _first_header(grid: Grid, request: Request, log: Log) -> TableStart:
    possible = possible_headers(grid)
    for header in possible:
        if _is_wide_enough(header) and (layout := interpret(header, request, log)):
            if header.row:
                log.decide("Header", f"line {grid.lines[header.row]}", "the first line that names the columns")
                _notice_titles_with_numbers(header, log)
            return TableStart(header, layout)
    raise no_table(log.source, possible, request)


def _is_wide_enough(header: Header) -> bool:
    """A line such as "Period: March" above the table is not its header.

    A header may leave one column unnamed, but not if the next row has three known headers itself.
    """
    width = count_filled(header.cells)
    if width > TITLE_CELLS or not header.below:
        return True
    usual_width = sorted(map(count_filled, header.below))[len(header.below) // 2]
    unnamed_allowed = 1 - sum(map(is_header, header.below[0])) // 3
    return width + unnamed_allowed >= usual_width


def _notice_titles_with_numbers(header: Header, log: Log) -> None:
    def may_be_sales(row: Row) -> bool:
        only_digits = all(map(str.isdecimal, filter(None, row)))  # such as the years above months
        return count_filled(row) > TITLE_CELLS and any(map(looks_like_number, row)) and not only_digits

    if rows := list(filter(may_be_sales, header.above)):
        example = quoted(" ".join(filter(None, rows[0])))
        log.notice(
            f"skipped as titles, though they hold numbers: {counted(len(rows), 'row')} above the header, "
            f"such as {example}."
        )


def _later_headers(grid: Grid, first: TableStart, request: Request, log: Log) -> tuple[list[TableStart], Array]:
    """The start of each table, and which rows are headers after the first.

    A later header either repeats the one before or begins a table of its own, such as the next year's.
    """
    starts = [first]
    is_later_header = np.zeros(len(grid), bool)
    examined = 0
    for row in rows_like_header(grid, first.header, first.layout, first.body_start):
        current, cells = starts[-1], grid.texts(row, 1)[0]
        repeats = repeats_header(cells, current.header)
        layout = current.layout if repeats else None
        # The same months may stand under another year's title.
        if not repeats or current.layout.shape is Shape.PERIODS_ACROSS:
            examined += 1
            limits.require(log.source, examined, limits.LATER_HEADERS, "rows that look like headers")
            header = _header_at(grid, row, cells)
            layout = _interpret_or(layout, header, request, log)
            if layout and layout != current.layout:
                starts.append(TableStart(header, layout))
                limits.require(log.source, len(starts), limits.TABLES, "tables")
        if layout:
            is_later_header[row : row + layout.header_rows] = True
    return starts, is_later_header


def repeats_header(cells: Row, header: Header) -> bool:
    return list(map(words, cells)) == list(map(words, header.cells))


def rows_like_header(grid: Grid, header: Header, layout: Layout, start: int) -> list[int]:
    """The rows worth interpreting: those that repeat the name of the product's column, or else the period's."""
    if not layout.header_rows:
        return []
    column = layout.roles.get("product", layout.roles.get("period", 0))
    name, as_written = layout.names[column], header.grid.column(column)[header.row]
    if name:
        in_any_column = pl.any_horizontal(pl.all() == (as_written or name))
        test = in_any_column | pl.nth(column).is_in([name, name.upper(), name.lower(), name.title()])
    elif layout.across:  # no name there either, and a word or date where the quantities begin
        test = (pl.nth(column).fill_null("") == "") & pl.nth(min(layout.across)).str.contains(r"\pL|[0-9][-/][0-9]")
    else:
        return []
    rows = grid.cells[start:].select(test.fill_null(False)).to_series().arg_true() + start
    if name and layout.header_rows == 2 and not as_written:
        rows -= 1  # the name stands in the lower of the two rows
    return rows.to_list()


def _header_at(grid: Grid, row: int, cells: Row) -> Header:
    above = grid.texts(max(row - TITLE_ROWS, 0), min(row, TITLE_ROWS))
    below = grid.texts(row + 1, SAMPLE_ROWS)
    return Header(row, cells, above=list(filter(any, above)), below=list(filter(any, below)), grid=grid)


def _interpret_or(fallback: Layout | None, header: Header, request: Request, log: Log) -> Layout | None:
    """A repeated header needs no title with the year: it keeps the layout that it repeats."""
    try:
        return interpret(header, request, log) or fallback
    except InputError:
        if fallback is None:
            raise
        return fallback


def _table(grid: Grid, start: TableStart, stop: int, is_later_header: Array) -> Table:
    body, headers = grid.between(start.body_start, stop), is_later_header[start.body_start : stop]
    header_fields = None if grid.fields is None else int(grid.fields[start.header.row])
    return Table(start.layout, start.settled_header, body.where(~headers) if headers.any() else body, header_fields)
