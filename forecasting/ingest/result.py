"""What reading a delivery gives."""

from __future__ import annotations

from dataclasses import dataclass

import polars as pl

KEYS = ["period", "wholesaler", "product"]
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


@dataclass(frozen=True)
class Decision:
    """One choice that the reader made, as `check` shows it."""

    source: str
    topic: str
    choice: str
    why: str


@dataclass(frozen=True)
class Reading:
    """`rows_read` is `rows_stored + rows_quarantined + rows_skipped`, counted in rows of the input."""

    rows: pl.DataFrame  # period, wholesaler, product, quantity and any further numbers; one row a cell
    quarantined: pl.DataFrame  # QUARANTINE; a row with months or products across has one entry per bad cell
    notices: list[str]
    decisions: list[Decision]
    rows_stored: int
    rows_quarantined: int
    skipped: dict[str, int]  # why -> how many rows
    sha256: str

    @property
    def rows_skipped(self) -> int:
        return sum(self.skipped.values())

    @property
    def rows_read(self) -> int:
        return self.rows_stored + self.rows_quarantined + self.rows_skipped
