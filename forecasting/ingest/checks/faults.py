"""Rows that are not sales: notes, which are skipped, and faulty rows, which are quarantined with their cause."""

from __future__ import annotations

import numpy as np
import polars as pl

from forecasting.ingest.formats.grid import Array
from forecasting.ingest.layout.blocks import Table
from forecasting.ingest.layout.cells import Cells
from forecasting.ingest.layout.header import PERIODS_ACROSS, ROWS

TOO_MANY = "the row has more fields than the header; put quotes around a value that holds the delimiter"
TOO_FEW = "the row has fewer fields than the header, so its values may have shifted"
UNSPLIT = "the row is not split into columns like the others; check its delimiter and quotes"
ROW_CAUSES = [None, TOO_MANY, TOO_FEW, UNSPLIT]


def row_faults(table: Table, cells: Cells) -> Array:
    """For each row of the body, an index into ROW_CAUSES. An unquoted "1,200" must not be read as 1."""
    body, layout = table.body, table.layout
    faults = np.zeros(len(body), np.uint8)
    if body.fields is None or table.header_fields is None or not len(body):
        return faults
    named = max(column for column, name in enumerate(layout.names) if name) + 1
    usual = int(np.bincount(body.fields).argmax())
    long = np.flatnonzero(body.fields > table.header_fields)
    if len(long):
        odd = body.fields[long] > usual
        harmless_if_empty = layout.roles.get("quantity") == named - 1
        shifted = (body.filled(long, table.header_fields) > 0) | (
            odd & ((body.filled(long, named) > 0) | (not harmless_if_empty))
        )
        faults[long[shifted]] = ROW_CAUSES.index(TOO_MANY)
    short = body.fields < min(usual, named)
    if layout.shape == ROWS and short.any() and short.mean() < 0.2:
        products = cells.products.column
        unknown = products.spread(products.counts(~short) == 0)
        faults[short & unknown & ~cells.quantities.bad()] = ROW_CAUSES.index(TOO_FEW)
    lone = np.flatnonzero(body.fields <= max(usual // 2, 1))
    if len(lone):
        texts = body.joined(lone)
        has_figure = texts.str.contains(r"[,;\t|] ?[0-9.]+(?:[,;\t|]|$)")
        unsplit = has_figure & (texts.str.count_matches(r"[,;\t|]") >= 2)
        faults[lone[unsplit.to_numpy() & (body.filled(lone) == 1)]] = ROW_CAUSES.index(UNSPLIT)
    return faults


def find_notes(table: Table, cells: Cells, bad: Array) -> Array:
    """Which entries belong to empty rows, headings and footnotes: rows with no date and no figure."""
    wordy = bad & cells.quantities.bad() & ~cells.quantities.column.matches(r"^\W*[0-9]")
    if table.layout.shape != PERIODS_ACROSS:
        wordy &= cells.dates.bad() & ~cells.dates.column.matches(r"^\s*[0-9]+[-/.][0-9]")
    entries = np.flatnonzero(wordy)
    if not len(entries):
        return wordy
    rows, good = cells.rows[entries], cells.rows[~bad]
    outside = (rows < good[0]) | (rows > good[-1]) if len(good) else np.zeros(len(rows), bool)
    products = cells.products.column
    stranger = (products.counts(~bad) == 0)[products.codes[entries]] | (
        table.layout.shape not in (ROWS, PERIODS_ACROSS)
    )
    if "wholesaler" in table.layout.roles:
        wholesalers = cells.wholesalers.column
        stranger &= (wholesalers.counts(~bad) == 0)[wholesalers.codes[entries]]
    if table.layout.shape == PERIODS_ACROSS:  # a footnote that a delimiter has cut in pieces, not a row of bad figures
        outside &= table.body.filled(rows) < len(table.layout.across)
    wordy[entries] = (table.body.filled(rows) <= 1) | (outside & stranger)
    return wordy


def describe(cells: Cells, faults: Array) -> pl.DataFrame:
    """Row, column, value and cause of each entry: the fault of its whole row, or else its first bad cell."""
    whole_row = pl.Series(ROW_CAUSES, dtype=pl.String).gather(faults[cells.rows])
    headers = cells.headers.texts.gather(cells.headers.codes)
    nothing = pl.lit(None, pl.String)
    options = [pl.when(whole_row.is_not_null()).then(pl.struct(column=nothing, value=nothing, cause=whole_row))]
    for part in cells.parts:
        codes = part.column.codes
        cause, name = part.problems.gather(codes), pl.lit(part.column.name) if part.column.name else headers
        options.append(
            pl.when(cause.is_not_null()).then(
                pl.struct(column=name, value=part.column.texts.gather(codes), cause=cause)
            )
        )
    senders = pl.Series([name or None for name in cells.wholesalers.values], dtype=pl.String)
    found = pl.select(fault=pl.coalesce(options)).unnest("fault")
    found = found.with_columns(row=cells.rows, wholesaler=senders.gather(cells.wholesalers.column.codes).str.head(200))
    return found.unique(maintain_order=True)  # a bad date or name is one fault, however many figures its row has
