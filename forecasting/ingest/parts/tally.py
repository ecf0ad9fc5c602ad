"""Counts the distinct texts of a column, chunk by chunk."""

from __future__ import annotations

from functools import cached_property

import numpy as np
import polars as pl

from forecasting.ingest.values.column import MANY_ROWS, Column, Tallied
from forecasting.ingest.values.decimal_mark import MANY_VALUES
from forecasting.panel import Array

TALLY = {"text": pl.String, "rows": pl.Int64, "first": pl.Int64}


class Tally:
    def __init__(self, name: str) -> None:
        self.name = name
        self._found = pl.DataFrame(schema=TALLY)
        self._rows = 0

    def __len__(self) -> int:
        return len(self._found)

    def add(self, cells: pl.Series, counted: pl.Series | None = None) -> None:
        """The next cells. Only those marked in `counted` add to their text's count."""
        frame = cells.fill_null("").to_frame("text").with_row_index("first", self._rows)
        rows = pl.len() if counted is None else pl.sum("counted")
        found = frame.with_columns(counted=counted).group_by("text").agg(pl.min("first"), rows=rows)
        self._found = self._merged(pl.concat([self._found, found.select(list(TALLY)).cast(pl.Schema(TALLY))]))
        self._rows += len(cells)

    def _merged(self, found: pl.DataFrame) -> pl.DataFrame:
        merged = found.group_by("text").agg(pl.sum("rows"), pl.min("first"))
        return merged.with_columns(text=pl.col("text") + "")  # a copy, which lets go of the chunk's texts

    @cached_property
    def _in_order(self) -> pl.DataFrame:
        """That of `Column.of`, which decides between spellings that are equally common."""
        return self._found.sort("first" if self._rows < MANY_ROWS else "text")

    def column(self, first_rows: int | None = None) -> Tallied:
        """With a row for each text, in the order in which they first come, or come in the `first_rows`."""
        firsts = self._in_order["first"].to_numpy()
        order = np.argsort(firsts)
        indices = order if first_rows is None else order[firsts[order] < first_rows]
        return Tallied(self.name, self._in_order["text"], indices, self._in_order["rows"].to_numpy())

    @cached_property
    def _numbering(self) -> pl.Enum:
        return pl.Enum(self._in_order["text"])

    def indices(self, cells: pl.Series) -> Array:
        """Each cell's place among the texts of `column`."""
        return cells.fill_null("").cast(self._numbering).to_physical().to_numpy().astype(np.uint32)


class NumberTally(Tally):
    """Nearly every number may be distinct, but only their forms decide how they are read. So a few stand for each."""

    def _merged(self, found: pl.DataFrame) -> pl.DataFrame:
        form = pl.col("text").str.replace_all("[1-9]", "1").str.replace_all("1[01]{4,}", "11111")
        numbered = super()._merged(found).sort("first").with_columns(form=form)
        groups = numbered.with_columns(place=pl.int_range(pl.len()).over("form").clip(upper_bound=MANY_VALUES))
        return groups.group_by("form", "place").agg(pl.first("text", "first"), pl.sum("rows")).select(list(TALLY))

    def beside(self, cells: pl.Series) -> Tallied:
        """A column of `cells` that counts as the whole does."""
        own, whole = Column.of(self.name, cells), self.column()
        tally = np.concatenate([whole.tally, np.zeros(len(own.texts), int)])
        return Tallied(self.name, pl.concat([whole.texts, own.texts]), own.indices + np.uint32(len(self)), tally)
