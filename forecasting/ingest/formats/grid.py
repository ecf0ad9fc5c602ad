"""The grid of text cells that every format becomes."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from forecasting.panel import Array

# Precedes a number that its format stored as a number, so that its point is beyond doubt. It has no width.
EXACT = "\u2060"


@dataclass(frozen=True)
class Grid:
    source: str
    cells: pl.DataFrame  # String columns named by position
    lines: Array  # each row's number in its file or sheet
    sheet: str | None = None
    delimiter: str | None = None
    fields: Array | None = None  # in delimited text, how many fields each row has

    def __len__(self) -> int:
        return len(self.lines)

    def column(self, index: int) -> pl.Series:
        return self.cells.to_series(index)

    def between(self, start: int, stop: int) -> Grid:
        fields = None if self.fields is None else self.fields[start:stop]
        return replace(self, cells=self.cells[start:stop], lines=self.lines[start:stop], fields=fields)

    def where(self, keep: Array) -> Grid:
        fields = None if self.fields is None else self.fields[keep]
        return replace(self, cells=self.cells.filter(keep), lines=self.lines[keep], fields=fields)

    def texts(self, start: int, count: int) -> list[list[str]]:
        """A few rows as lists of trimmed text."""
        return _trimmed(self.cells.slice(start, count))

    def texts_at(self, rows: Array) -> list[list[str]]:
        return _trimmed(self.cells[rows])

    def joined(self, rows: Array) -> pl.Series:
        """Rows as one text each."""
        delimiter = self.delimiter or "\t"
        text = pl.concat_str(pl.all().fill_null(""), separator=delimiter).str.strip_chars_end(delimiter)
        return self.cells[rows].select(text.str.replace_all(EXACT, "", literal=True)).to_series()

    def distinct_share(self, columns: Sequence[int]) -> float:
        """Of the rows that differ in these columns."""
        return self.cells.select(pl.nth(columns)).hash_rows().n_unique() / len(self)

    def filled_columns(self) -> set[int]:
        """Those that have a cell in some row."""
        return {index for index, column in enumerate(self.cells) if column.null_count() < len(self)}

    def filled(self, rows: Array, first_column: int = 0) -> Array:
        """How many cells of each row hold something."""
        if first_column >= self.cells.width:
            return np.zeros(len(rows), int)
        cells = self.cells[:, first_column:][rows]
        return cells.select(pl.sum_horizontal(pl.all().str.strip_chars() != "")).to_series().to_numpy()


def _trimmed(cells: pl.DataFrame) -> list[list[str]]:
    return [[cell.replace(EXACT, "").strip() if cell else "" for cell in row] for row in cells.rows()]
