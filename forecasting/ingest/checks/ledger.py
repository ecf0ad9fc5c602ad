"""Accounts for every input row: stored, quarantined, or skipped for a reason."""

from __future__ import annotations

from collections import Counter

import numpy as np
import polars as pl

from forecasting.ingest.formats.grid import EXACT, Array, Grid
from forecasting.ingest.result import QUARANTINE


class Ledger:
    """Rows get numbers through `enter`. One with several figures is quarantined if any is, else stored if any is."""

    def __init__(self) -> None:
        self._size = 0
        self._skipped: Counter[str] = Counter()
        self._left_out: list[tuple[str, Array]] = []
        self._bad_rows: list[Array] = []
        self._quarantine: list[pl.DataFrame] = []

    def enter(self, rows: int) -> int:
        """The number of the first of so many new rows."""
        self._size += rows
        return self._size - rows

    def skip(self, reason: str, count: int) -> None:
        """Rows that were never entered."""
        self._skipped[reason] += count

    def leave_out(self, reason: str, rows: Array) -> None:
        self._left_out.append((reason, rows))

    def quarantine(self, body: Grid, first: int, found: pl.DataFrame) -> None:
        """`found` has row (within `body`), column, value, cause and wholesaler."""
        rows = found["row"].to_numpy()
        self._bad_rows.append(rows + first)
        entries = found.with_columns(source=pl.lit(body.source), line=body.lines[rows], text=body.joined(rows))
        storable = pl.col("column", "value", "text").str.head(1000).str.replace_all(f"[\\x00{EXACT}]", "")
        self._quarantine.append(entries.with_columns(storable).select(QUARANTINE.names()).cast(QUARANTINE))

    def quarantined(self) -> pl.DataFrame:
        entries = pl.concat([pl.DataFrame(schema=QUARANTINE), *self._quarantine])
        return entries.sort("source", "line", maintain_order=True)

    def close(self, stored: Array) -> tuple[int, int, dict[str, int]]:
        """How many rows were stored and quarantined, and how many skipped for each reason."""
        fates = ["empty", *dict.fromkeys(reason for reason, _ in self._left_out), "stored", "quarantined"]
        fate = np.zeros(self._size, np.uint8)
        for reason, rows in [*self._left_out, ("stored", stored), *(("quarantined", bad) for bad in self._bad_rows)]:
            fate[rows] = fates.index(reason)
        counts = Counter({name: int(np.count_nonzero(fate == fates.index(name))) for name in fates})
        return counts.pop("stored"), counts.pop("quarantined"), dict(self._skipped + counts)
