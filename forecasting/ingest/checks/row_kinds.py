"""Sorts a table's records into sales, totals, notes and bad rows."""

from __future__ import annotations

import numpy as np
import polars as pl

from forecasting.ingest import limits
from forecasting.ingest.checks.ledger import TableLedger
from forecasting.ingest.checks.misaligned_rows import CAUSES, Misalignment, find_misaligned
from forecasting.ingest.checks.total_rows import Rest, find_totals
from forecasting.ingest.layout.table import Shape, Table
from forecasting.ingest.messages.log import Log
from forecasting.ingest.records.parse import Records
from forecasting.ingest.values.column import Column
from forecasting.panel import Array

NULL = pl.lit(None, pl.String)


def keep_sales(table: Table, records: Records, ledger: TableLedger, log: Log, rest: Rest | None = None) -> Records:
    """Totals and notes are left out, and bad rows quarantined."""
    misaligned = find_misaligned(table, records)
    bad = _find_bad(records, misaligned)
    total = find_totals(table, records, bad, log, rest)
    ledger.leave_out("total", records.rows[total])
    note = _find_notes(table, records, bad) & ~total
    _account_for_other_rows(table, records.rows[~note], misaligned, ledger)
    if (faulty := bad & ~total & ~note).any():
        ledger.quarantine(_describe_faults(records.where(faulty), misaligned))
    return records.where(~bad & ~total)


def find_bad(table: Table, records: Records) -> Array:
    return _find_bad(records, find_misaligned(table, records))


def _find_bad(records: Records, misaligned: Array) -> Array:
    bad = misaligned[records.rows].astype(bool)
    for field in records.fields:
        if field.problems.is_not_null().any():
            bad |= field.bad()
    return bad


def _find_notes(table: Table, records: Records, bad: Array) -> Array:
    """The records of empty rows, headings and footnotes.

    They have nothing like a date or a number, and either a single cell, or a place outside the sales and unknown names.
    """
    if not bad.any():
        return np.zeros(len(bad), bool)
    layout = table.layout
    note = bad & records.quantities.bad() & ~records.quantities.column.matches(r"^\W*[0-9]")
    if layout.shape is not Shape.PERIODS_ACROSS:
        note &= records.dates.bad() & ~records.dates.column.matches(r"^\s*[0-9]+[-/.][0-9]")
    if not note.any():
        return note

    def unknown_in(names: Column) -> Array:
        return (names.counts(among=~bad) == 0)[names.indices[note]]

    rows, good_rows = records.rows[note], records.rows[~bad]
    filled = table.body.filled(rows)
    footnote = (rows < good_rows[0]) | (rows > good_rows[-1]) if len(good_rows) else np.zeros(len(rows), bool)
    if "product" in layout.roles:
        footnote &= unknown_in(records.products.column)
    if "wholesaler" in layout.roles:
        footnote &= unknown_in(records.wholesalers.column)
    if layout.shape is Shape.PERIODS_ACROSS:  # cut in pieces by a delimiter, not a whole row of bad quantities
        footnote &= filled < len(layout.across)
    note[np.flatnonzero(note)] = (filled <= 1) | footnote
    return note


def _account_for_other_rows(table: Table, rows_with_records: Array, misaligned: Array, ledger: TableLedger) -> None:
    """A row without any record is empty or a note, unless it is a row of sales that was not split."""
    is_other = np.ones(len(table.body), bool)
    is_other[rows_with_records] = False
    rows = np.flatnonzero(is_other)
    if not len(rows):
        return
    ledger.leave_out("note", rows[table.body.filled(rows) > 0])
    if len(unsplit := rows[misaligned[rows] == Misalignment.UNSPLIT]):
        cause = pl.lit(CAUSES[Misalignment.UNSPLIT])
        faults = pl.DataFrame({"row": unsplit}).with_columns(column=NULL, value=NULL, wholesaler=NULL, cause=cause)
        ledger.quarantine(faults)


def _describe_faults(records: Records, misaligned: Array) -> pl.DataFrame:
    """Row, column, value, cause and wholesaler of each record: the fault of its whole row, or its first bad cell."""
    of_row = pl.Series([CAUSES[kind] for kind in Misalignment], dtype=pl.String).gather(misaligned[records.rows])
    faults = [pl.when(of_row.is_not_null()).then(pl.struct(column=NULL, value=NULL, cause=of_row))]
    for field in records.fields:
        column, cause = field.column, field.problems.gather(field.column.indices)
        name = pl.lit(column.name) if column.name else records.headers.cells()
        faults.append(pl.when(cause.is_not_null()).then(pl.struct(column=name, value=column.cells(), cause=cause)))
    names = pl.Series([name or None for name in records.wholesalers.values], dtype=pl.String)
    wholesalers = names.gather(records.wholesalers.column.indices).str.head(limits.NAME_LENGTH)
    found = pl.select(fault=pl.coalesce(faults)).unnest("fault").with_columns(row=records.rows, wholesaler=wholesalers)
    return found.unique(maintain_order=True)  # a bad date or name is one fault, however many quantities its row has
