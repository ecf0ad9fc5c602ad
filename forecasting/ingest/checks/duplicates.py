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
    """How the records of a table recur. Each array has an item for each record."""

    keys: pl.Series  # a hash of its KEY and detail
    contents: Array  # a hash of that and its quantity
    is_copy: Array  # an earlier record has the same contents
    days: Array
    lines: Array
    distinct_keys: int

    @property
    def differing(self) -> int:
        """How many records repeat a key with a new quantity."""
        return len(self.is_copy) - int(self.is_copy.sum()) - self.distinct_keys

    def repeats_key(self) -> Array:
        return ~self.keys.is_first_distinct().to_numpy()

    def runs(self) -> Array:
        """(runs, 2): where each run of copies starts and stops."""
        return np.flatnonzero(np.diff(self.is_copy, prepend=False, append=False)).reshape(-1, 2)

    def place(self, among: Array) -> str:
        lines = self.lines[among]
        return f"{counted(len(np.unique(lines)), 'row')}, from line {lines[0]}"


def drop_duplicates(sales: TableSales, table: Table, choice: str | None, ledger: TableLedger, log: Log) -> TableSales:
    """`choice` is the setting `repeats`: "sum" keeps every copy, "drop" none, and None leaves it to the evidence."""
    if choice == "sum":
        return sales
    records = sales.records
    if sales.itemised and choice is None and len(records) > SAMPLE_RECORDS and not table.layout.across:
        # Nothing will be left out, and a block pasted twice shows among the lines of a few products too.
        records = sample_by_product(records)
    repeats = _find_repeats(records, table)
    if repeats is None:
        return sales
    if choice == "drop":
        dropped = repeats.is_copy
    elif sales.itemised or repeats.differing > TRANSACTIONS_SHARE * repeats.distinct_keys:
        _notice_repeated_transactions(repeats, sales, log)
        return sales
    else:
        dropped = _pasted_twice(repeats, sales.grain)
        _check_repeated_totals(repeats, dropped, sales.grain, log)
    if not dropped.any():
        return sales
    remedy = "" if choice else f" If they are sales, pass {setting('repeats', 'sum')}."
    log.notice(f"left out as duplicates that repeat earlier rows exactly: {repeats.place(dropped)}.{remedy}")
    ledger.leave_out("duplicate", records["row"].to_numpy()[dropped])
    return replace(sales, records=records.filter(~dropped))


def _find_repeats(records: pl.DataFrame, table: Table) -> Repeats | None:
    """None if no key recurs. With periods or products across, only a whole row can be a copy."""
    keys = records.select(*KEY, "detail").hash_rows().alias("key")
    distinct_keys = keys.n_unique()
    if distinct_keys == len(records):
        return None
    rows, across = records["row"].to_numpy(), list(table.layout.across)
    quantities = pl.Series(hash_cells(table, across, rows)) if across else records["quantity"]
    contents = pl.DataFrame([keys, quantities]).hash_rows()
    return Repeats(
        keys,
        contents.to_numpy(),
        is_copy=~contents.is_first_distinct().to_numpy(),
        days=records["day"].to_numpy(),
        lines=table.body.lines[rows],
        distinct_keys=distinct_keys,
    )


def _notice_repeated_transactions(repeats: Repeats, sales: TableSales, log: Log) -> None:
    if len(runs := repeats.runs()):
        start, stop = runs[np.diff(runs).argmax()]  # the longest
        if _copies_a_block(repeats.contents, start, stop):
            log.notice(
                f"a block of lines occurs twice, again from line {repeats.lines[start]}. Equal invoice "
                f"lines count as sales; if these were pasted twice, pass {setting('repeats', 'drop')}."
            )
    if sales.grain != "day" and not sales.itemised:
        _notice_added(repeats, repeats.repeats_key(), log)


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
    added = repeats.repeats_key() & ~dropped
    if not added.any():
        return
    if repeats.differing and dropped.sum() >= BLOCK:
        raise log.refusal(
            f"a block of totals occurs twice ({repeats.place(dropped)}), but not every figure is the same the second "
            f"time ({repeats.place(added)}). Remove one of the blocks, or pass {setting('repeats', 'sum', 'drop')}."
        )
    if grain != "day":
        _notice_added(repeats, added, log)


def _notice_added(repeats: Repeats, added: Array, log: Log) -> None:
    log.notice(f"added to an earlier row of the same period and product: {repeats.place(added)}.")
