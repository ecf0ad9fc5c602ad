"""Rows that recur within a table. Equal invoice lines are sales; totals that were pasted twice are not."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from forecasting.ingest.checks.ledger import TableLedger
from forecasting.ingest.layout.table import Table
from forecasting.ingest.messages.log import Log
from forecasting.ingest.messages.wording import counted, setting
from forecasting.ingest.records.table_sales import KEY, SAMPLE_RECORDS, TableSales, hash_cells, sample_by_product
from forecasting.panel import Array

# So many copies in a row are no coincidence: among totals, among invoice lines, and among the sales of one day.
BLOCK = 3
INVOICE_BLOCK = 6
LONG_BLOCK = 10
# Both as shares of the distinct keys:
TRANSACTIONS_SHARE = 0.2  # with more records that repeat a key with another quantity, the rows are transactions
WHOLE_TABLE_SHARE = 0.9  # with so many copies, the whole table was pasted twice


@dataclass(frozen=True)
class Repeats:
    """How the records of a table recur. Each array has an item for each record, or for each that repeats a key."""

    repeats_key: Array  # an earlier record has the same KEY and detail
    contents: Array  # a hash of those and its quantity
    is_copy: Array  # an earlier record has the same contents
    days: Array
    lines: Array
    places: Array  # among all records
    distinct_keys: int

    @property
    def differing(self) -> int:
        """How many records repeat a key with a new quantity."""
        return int(self.repeats_key.sum()) - int(self.is_copy.sum())

    def runs(self) -> Array:
        """(runs, 2): where each run of copies starts and stops."""
        goes_on = self.is_copy[:-1] & self.is_copy[1:] & (np.diff(self.places) == 1)
        starts, lasts = self.is_copy & ~np.append(False, goes_on), self.is_copy & ~np.append(goes_on, False)
        return np.column_stack([np.flatnonzero(starts), np.flatnonzero(lasts) + 1])

    def place(self, among: Array) -> str:
        lines = self.lines[among]
        return rows_from(len(np.unique(lines)), lines[0])


def rows_from(count: int, first_line: int) -> str:
    return f"{counted(count, 'row')}, from line {first_line}"


def drop_duplicates(sales: TableSales, table: Table, choice: str | None, ledger: TableLedger, log: Log) -> TableSales:
    """`choice` is the setting `repeats`: "sum" keeps every copy, "drop" none, and None leaves it to the evidence."""
    if choice == "sum":
        return sales
    records, across = sales.records, list(table.layout.across)
    if sales.itemised and choice is None and len(records) > SAMPLE_RECORDS and not across:
        # Nothing will be left out, and a block pasted twice shows among the lines of a few products too.
        records = sample_by_product(records)
    rows = records["row"].to_numpy()
    # With periods or products across, only a whole row can be a copy.
    figures = records.with_columns(quantity=hash_cells(table, across, rows)) if across else records
    repeats = find_repeats(figures, table.body.lines[rows])
    if repeats is None:
        return sales
    if choice is None and are_transactions(sales, repeats.differing, repeats.distinct_keys):
        notice_pasted_block(repeats, log)
        if not sales.itemised:
            notice_added(repeats.place(repeats.repeats_key), sales.grain, log)
        return sales
    dropped = find_duplicates(repeats, sales.grain, choice, log)
    if not dropped.any():
        return sales
    ledger.leave_out("duplicate", rows[dropped])
    return replace(sales, records=records.filter(~dropped))


def find_repeats(records: pl.DataFrame, lines: Array) -> Repeats | None:
    """None if no key recurs."""
    keys = records.select(*KEY, "detail").hash_rows().alias("key")
    distinct_keys = keys.n_unique()
    if distinct_keys == len(records):
        return None
    contents = pl.DataFrame([keys, records["quantity"]]).hash_rows()
    return Repeats(
        repeats_key=~keys.is_first_distinct().to_numpy(),
        contents=contents.to_numpy(),
        is_copy=~contents.is_first_distinct().to_numpy(),
        days=records["day"].to_numpy(),
        lines=lines,
        places=np.arange(len(records)),
        distinct_keys=distinct_keys,
    )


def are_transactions(sales: TableSales, differing: int, distinct_keys: int) -> bool:
    return sales.itemised or differing > TRANSACTIONS_SHARE * distinct_keys


def find_duplicates(repeats: Repeats, grain: str, choice: str | None, log: Log) -> Array:
    """Which records to leave out."""
    if choice == "drop":
        dropped = repeats.is_copy
    else:
        dropped = _pasted_twice(repeats, grain)
        _check_repeated_totals(repeats, dropped, grain, log)
    if dropped.any():
        remedy = "" if choice else f" If they are sales, pass {setting('repeats', 'sum')}."
        log.notice(f"left out as duplicates that repeat earlier rows exactly: {repeats.place(dropped)}.{remedy}")
    return dropped


def notice_pasted_block(repeats: Repeats, log: Log) -> None:
    if len(runs := repeats.runs()):
        start, stop = runs[np.diff(runs).argmax()]  # the longest
        if _copies_a_block(repeats.contents, start, stop):
            log.notice(
                f"a block of lines occurs twice, again from line {repeats.lines[start]}. Equal invoice "
                f"lines count as sales; if these were pasted twice, pass {setting('repeats', 'drop')}."
            )


def _copies_a_block(contents: Array, start: int, stop: int) -> bool:
    """Whether a run of copies begins with several different records, in the order in which they first came."""
    block = contents[start : min(stop, start + LONG_BLOCK)]
    first = int((contents == block[0]).argmax())
    return len(set(block.tolist())) >= INVOICE_BLOCK and np.array_equal(contents[first : first + len(block)], block)


def _pasted_twice(repeats: Repeats, grain: str) -> Array:
    """Every copy of a week's or month's total; but a day may see two equal sales, so there only blocks of copies."""
    whole_table = repeats.is_copy.sum() >= max(WHOLE_TABLE_SHARE * repeats.distinct_keys, LONG_BLOCK)
    if grain != "day" or whole_table:
        return repeats.is_copy
    pasted = np.zeros(len(repeats.is_copy), bool)
    for start, stop in repeats.runs().tolist():
        length = len(set(repeats.contents[start:stop].tolist()))
        several_days = repeats.days[start] != repeats.days[stop - 1]
        pasted[start:stop] = length >= LONG_BLOCK or (length >= BLOCK and several_days)
    return pasted


def _check_repeated_totals(repeats: Repeats, dropped: Array, grain: str, log: Log) -> None:
    """The records that repeat a key and are kept will be added to the first."""
    added = repeats.repeats_key & ~dropped
    if not added.any():
        return
    if repeats.differing and dropped.sum() >= BLOCK:
        raise log.refusal(
            f"a block of totals occurs twice ({repeats.place(dropped)}), but not every figure is the same the second "
            f"time ({repeats.place(added)}). Remove one of the blocks, or pass {setting('repeats', 'sum', 'drop')}."
        )
    notice_added(repeats.place(added), grain, log)


def notice_added(place: str, grain: str, log: Log) -> None:
    """A day may well have several sales of one product."""
    if grain != "day":
        log.notice(f"added to an earlier row of the same period and product: {place}.")
