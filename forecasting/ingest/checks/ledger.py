"""Accounts for every input row: stored, quarantined, or skipped for a reason."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass

import numpy as np
import polars as pl

from forecasting.ingest.formats.grid import EXACT, Grid
from forecasting.panel import Array

QUARANTINE = pl.Schema(
    {
        "source": pl.String,
        "line": pl.Int64,
        "column": pl.String,
        "value": pl.String,
        "cause": pl.String,
        "text": pl.String,
        "wholesaler": pl.String,
    }
)
QUARANTINED_LENGTH = 1000  # characters kept of a cell or row


@dataclass(frozen=True)
class RowCounts:
    stored: int
    quarantined: int
    skipped: dict[str, int]  # why -> how many


class Ledger:
    """Numbers the rows of all tables. One with several quantities is quarantined if any is, else stored if any is."""

    def __init__(self) -> None:
        self._size = 0
        self._skipped: Counter[str] = Counter()
        self._left_out: list[tuple[str, Array]] = []
        self._bad_rows: list[Array] = []
        self._faults: list[pl.DataFrame] = []

    def enter(self, body: Grid) -> TableLedger:
        return TableLedger(self, body, self.reserve(len(body)))

    def reserve(self, rows: int) -> int:
        """The number of the first of so many further rows."""
        self._size += rows
        return self._size - rows

    def __len__(self) -> int:
        return self._size

    def skip(self, counts: dict[str, int]) -> None:
        """Rows that belong to no table's body: why -> how many."""
        self._skipped.update(counts)

    def leave_out(self, reason: str, rows: Array) -> None:
        self._left_out.append((reason, rows))

    def quarantine(self, rows: Array, faults: pl.DataFrame) -> None:
        self._bad_rows.append(rows)
        self._faults.append(faults)

    def quarantined(self) -> pl.DataFrame:
        faults = pl.concat([pl.DataFrame(schema=QUARANTINE), *self._faults])
        return faults.sort("source", "line", maintain_order=True)

    def close(self, stored: Array) -> RowCounts:
        """A row's last fate below is the one that counts. A row without any was empty.

        `stored` has the numbers of rows, or a mark for each.
        """
        marks = [*self._left_out, ("stored", stored), *(("quarantined", rows) for rows in self._bad_rows)]
        fates = ["empty", *dict.fromkeys(reason for reason, _ in self._left_out), "stored", "quarantined"]
        fate_of_row = np.zeros(self._size, np.uint8)
        for fate, rows in marks:
            fate_of_row[rows] = fates.index(fate)
        counts = Counter({fate: int(np.count_nonzero(fate_of_row == index)) for index, fate in enumerate(fates)})
        return RowCounts(counts.pop("stored"), counts.pop("quarantined"), dict(self._skipped + counts))


@dataclass(frozen=True)
class TableLedger:
    """One table's part of the ledger. It takes rows by their place in the table's body."""

    ledger: Ledger
    body: Grid
    first_row: int  # the ledger's number for the body's first row
    places: Array | None = None  # if `body` has only some of the table's rows: their places among all

    def _numbers(self, rows: Array) -> Array:
        return (rows if self.places is None else self.places[rows]) + self.first_row

    def leave_out(self, reason: str, rows: Array) -> None:
        self.ledger.leave_out(reason, self._numbers(rows))

    def quarantine(self, faults: pl.DataFrame) -> None:
        """`faults` has row, column, value, cause and wholesaler."""
        body, rows = self.body, faults["row"].to_numpy()
        faults = faults.with_columns(source=pl.lit(body.source), line=body.lines[rows], text=body.joined(rows))
        storable = pl.col("column", "value", "text").str.head(QUARANTINED_LENGTH).str.replace_all(f"[\\x00{EXACT}]", "")
        faults = faults.with_columns(storable).select(QUARANTINE.names()).cast(QUARANTINE)
        self.ledger.quarantine(self._numbers(rows), faults)
