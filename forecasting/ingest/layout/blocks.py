"""Finds the tables in a grid: below any titles, across repeated headers, and one under another."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import polars as pl

from forecasting.errors import InputError
from forecasting.ingest import limits
from forecasting.ingest.checks.ledger import Ledger
from forecasting.ingest.formats.grid import Grid
from forecasting.ingest.layout.header import MAIN_ROLES, PERIODS_ACROSS, Header, Layout, Request, find_roles, interpret
from forecasting.ingest.notes import Notes, counted, listed, quoted, setting
from forecasting.ingest.values.date_forms import is_date, is_plainly_date
from forecasting.ingest.values.figures import looks_like_figure
from forecasting.ingest.vocabulary import is_header, words

HEAD_ROWS = 100  # the header lies within them, empty rows aside
SAMPLE_ROWS = 40


class NoTable(InputError):
    """Nothing in the grid is a header of sales."""

    is_prose = False  # nor is it any other table


@dataclass(frozen=True)
class Table:
    layout: Layout
    header: Header
    body: Grid
    header_fields: int | None  # in delimited text


def headers(grid: Grid) -> list[tuple[int, Header]]:
    """The first rows that hold something, each as a possible header."""
    wanted = max(20, min(HEAD_ROWS, 100_000 // max(grid.cells.width, 1)))
    rows: list[tuple[int, list[str]]] = []
    for start in range(0, min(len(grid), 20 * wanted), wanted):
        rows += [(index, row) for index, row in enumerate(grid.texts(start, wanted), start) if any(row)]
        if len(rows) >= wanted:
            break
    texts = [row for _, row in rows]
    return [
        (index, Header(row, texts[:place], texts[place + 1 : place + 1 + SAMPLE_ROWS], grid.sheet))
        for place, (index, row) in enumerate(rows)
    ]


def find_tables(grid: Grid, request: Request, ledger: Ledger, notes: Notes) -> list[Table]:
    possible = headers(grid)
    for start, header in possible:
        if _is_wide_enough(header) and (layout := interpret(header, request, notes)):
            if start:
                notes.decide("Header", f"line {grid.lines[start]}", "the first line that names the columns")
                _mind_titles(header, notes)
            ledger.skip("title", len(header.above))
            ledger.skip("empty", start - len(header.above))
            return _split(grid, start, header, layout, request, ledger, notes)
    error = NoTable(str(notes.refusal(_what_is_missing([header for _, header in possible], request))))
    error.is_prose = sum(any(map(looks_like_figure, header.cells[1:])) for _, header in possible) * 2 < len(possible)
    raise error


def _is_wide_enough(header: Header) -> bool:
    """A line such as "Period: March" above the table is not its header."""
    filled = sum(map(bool, header.cells))
    widths = sorted(sum(map(bool, row)) for row in header.below)
    return (
        filled > 2 or not widths or filled + 1 >= widths[len(widths) // 2] + sum(map(is_header, header.below[0])) // 3
    )


def _mind_titles(header: Header, notes: Notes) -> None:
    rows = [
        row
        for row in header.above
        if sum(map(bool, row)) > 2
        and any(map(looks_like_figure, row))
        and not all(map(str.isdecimal, filter(None, row)))
    ]
    if rows:
        example = quoted(" ".join(filter(None, rows[0])))
        notes.notice(
            f"skipped as titles, though they hold numbers: {counted(len(rows), 'row')} above the header, "
            f"such as {example}."
        )


def _split(
    grid: Grid, start: int, header: Header, layout: Layout, request: Request, ledger: Ledger, notes: Notes
) -> list[Table]:
    """A later header either repeats the first or begins a table of its own, such as the next year's."""
    starts = [(start, header, layout)]
    keep = np.ones(len(grid), bool)
    examined = 0
    for row in _possible_headers(grid, start + layout.height, layout):
        _, current, current_layout = starts[-1]
        cells = grid.texts(row, 1)[0]
        same = list(map(words, cells)) == list(map(words, current.cells))
        later, found = current, current_layout if same else None
        if not same or current_layout.shape == PERIODS_ACROSS:
            examined += 1
            limits.require(notes.source, examined, 10 * limits.TABLES, "rows that look like headers")
            above = [texts for texts in grid.texts(max(row - 3, 0), min(row, 3)) if any(texts)]
            later = Header(
                cells, above, [texts for texts in grid.texts(row + 1, SAMPLE_ROWS) if any(texts)], grid.sheet
            )
            try:
                found = interpret(later, request, notes) or found
            except InputError:
                if not same:
                    raise
        if found is None:
            continue
        keep[row : row + found.height] = False
        if found != current_layout:
            starts.append((row, later, found))
            limits.require(notes.source, len(starts), limits.TABLES, "tables")
    ledger.skip("repeated header", int((~keep).sum()))
    tables = []
    for (first, header, layout), stop in zip(starts, [*(row for row, _, _ in starts[1:]), len(grid)], strict=True):
        body, kept = grid.part(first + layout.height, stop), keep[first + layout.height : stop]
        fields = None if grid.fields is None else int(grid.fields[first])
        tables.append(Table(layout, header, body if kept.all() else body.where(kept), fields))
    return tables


def _possible_headers(grid: Grid, start: int, layout: Layout) -> list[int]:
    column = layout.roles.get("product", layout.roles.get("period", 0))
    name, cells = layout.names[column], grid.cells[start:]
    if name:
        as_written = grid.column(column)[start - layout.height] or name
        test = pl.any_horizontal(pl.all() == as_written) | pl.nth(column).is_in(
            [name, name.upper(), name.lower(), name.title()]
        )
    elif layout.across:
        test = (pl.nth(column).fill_null("") == "") & pl.nth(min(layout.across)).str.contains(r"\pL|[0-9][-/][0-9]")
    else:
        return []
    rows = cells.select(test.fill_null(False)).to_series().arg_true() + start
    if name and layout.height == 2 and not grid.column(column)[start - 2]:
        rows -= 1  # the name stands in the lower of the two rows
    return rows.to_list()


def _what_is_missing(possible: list[Header], request: Request) -> str:
    if not possible:
        return "it has no rows. Ask for it again."
    header = max(possible[:30], key=lambda header: (sum(map(is_header, header.cells)), sum(map(bool, header.cells))))
    roles = find_roles(header, request)
    columns = listed(filter(None, header.cells), 20)
    for role in MAIN_ROLES:
        if (named := getattr(request.options, f"{role}_column")) and role not in roles:
            return f"there is no column {quoted(named)}; it has {columns}. Correct {setting(f'{role}_column', 'NAME')}."
    if all(sum(map(bool, other.cells)) == 1 for other in possible):
        return "its lines are not split into columns. Part them with commas, semicolons, tabs or bars, outside quotes."
    if not roles and any(map(is_plainly_date, header.cells)) and any(map(looks_like_figure, header.cells)):
        return "it has no header. Add a first line that names the columns, such as period,wholesaler,product,quantity."
    missing = [role for role in ("period", "product", "quantity") if role not in roles]
    flags = " and ".join(f"--{role}-column NAME" for role in missing)
    keys = ", ".join(f"{role}_column" for role in missing)
    undated = "period" in missing and not any(is_date(cell) for row in header.below for cell in row)
    remedy = " If the file has no dates at all, ask for it with the month or date of each row." if undated else ""
    absent = " or ".join(missing)
    return f"no {absent} column was found among {columns}. Pass {flags} ({keys} in rxforecast.toml).{remedy}"
