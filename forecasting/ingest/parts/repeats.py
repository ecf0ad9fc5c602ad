"""The duplicates of a large table. A record and its copies share a product, and so a part."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np
import polars as pl

from forecasting.ingest.checks.duplicates import (
    Repeats,
    are_transactions,
    find_duplicates,
    find_repeats,
    notice_added,
    notice_pasted_block,
    rows_from,
)
from forecasting.ingest.messages.log import Log
from forecasting.ingest.parts.spool import Spool
from forecasting.ingest.records.table_sales import TableSales
from forecasting.panel import Array


def duplicate_rows(parts: Iterable[pl.DataFrame], sales: TableSales, other_rows: Array, log: Log) -> Array:
    """The rows to leave out, sorted. Each part is in the order of its rows; `other_rows` are in none."""
    choice, none = sales.options.repeats, np.zeros(0, np.uint32)
    if choice == "sum":
        return none
    recurring, sample = Spool(), None
    distinct_keys = differing = 0
    for records in parts:
        repeats = find_repeats(records, records["line"].to_numpy())
        distinct_keys += repeats.distinct_keys if repeats else len(records)
        if repeats:
            sample, differing = sample or repeats, differing + repeats.differing
            found = records.select("row", "line", "day", contents=repeats.contents, is_copy=repeats.is_copy)
            recurring.add(len(recurring.heaps()), found.filter(repeats.repeats_key))
        if sales.itemised and choice is None:  # nothing will be left out, and a pasted block shows in any part
            break
    if sample is None:
        return none
    if choice is None and are_transactions(sales, differing, distinct_keys):
        notice_pasted_block(sample, log)
        if not sales.itemised:
            counts, first_lines = zip(*((len(found), found["line"][0]) for found in recurring), strict=True)
            notice_added(rows_from(sum(counts), min(first_lines)), sales.grain, log)
        return none
    found = pl.concat(recurring).sort("row")
    rows, contents, is_copy, days, lines = (
        found[at].to_numpy() for at in ("row", "contents", "is_copy", "day", "line")
    )
    places = rows - np.searchsorted(other_rows, rows)
    everywhere = Repeats(np.ones(len(rows), bool), contents, is_copy, days, lines, places, distinct_keys)
    return rows[find_duplicates(everywhere, sales.grain, choice, log)]
