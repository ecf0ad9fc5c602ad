"""A column held as its distinct texts, so that each is parsed once."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
import polars as pl

from forecasting.panel import Array

MANY_ROWS = 200_000  # from here on, the distinct texts are found on all cores


@dataclass(frozen=True)
class Column:
    """Five million invoice lines hold only a few thousand dates and names."""

    name: str
    texts: pl.Series  # the distinct values; "" for an empty cell
    indices: Array  # for each row, its place in `texts`

    @classmethod
    def of(cls, name: str, cells: pl.Series) -> Column:
        if len(cells) < MANY_ROWS:
            cells = cells.fill_null("")
            texts = cells.unique(maintain_order=True)
            return cls(name, texts, cells.cast(pl.Enum(texts)).to_physical().to_numpy())
        # Threads number the texts in any order, so they are then sorted.
        categories = pl.Categories.random()
        query = cells.to_frame("text").lazy().select(pl.col("text").fill_null("").cast(pl.Categorical(categories)))
        unsorted = query.collect(engine="streaming").to_series().to_physical()
        texts = categories.to_series()
        order = texts.arg_sort()
        return cls(name, texts.gather(order), order.arg_sort().gather(unsorted).to_numpy())

    @classmethod
    def constant(cls, name: str, text: str, rows: int) -> Column:
        return cls(name, pl.Series([text]), np.zeros(rows, np.uint8))

    def take(self, rows: Array) -> Column:
        return replace(self, indices=self.indices[rows])

    def text_at(self, row: int) -> str:
        return self.texts[int(self.indices[row])]

    def cells(self) -> pl.Series:
        """Each row's text."""
        return self.texts.gather(self.indices)

    def counts(self, among: Array | None = None) -> Array:
        """For each distinct text, how many rows hold it: of all rows, or of those marked in `among`."""
        if among is None or among.all():
            return self._counts
        return np.bincount(self.indices[among], minlength=len(self.texts))

    @cached_property
    def _counts(self) -> Array:
        return np.bincount(self.indices, minlength=len(self.texts))

    def spread(self, values: Any) -> Array:
        """From one value for each distinct text to one for each row."""
        values = np.asarray(values)
        if values.dtype == bool and not values.any():  # the usual case, as most marks are of faults
            return np.zeros(len(self.indices), bool)
        return values[self.indices]

    def matches(self, pattern: str) -> Array:
        return self.spread(self.texts.str.contains(pattern).to_numpy())

    def blank(self) -> Array:
        return self.spread((self.texts.str.strip_chars() == "").to_numpy())


@dataclass(frozen=True)
class Tallied(Column):
    """A column of a part of a table, whose texts are counted over the whole, so that all parts decide alike."""

    tally: Array

    def counts(self, among: Array | None = None) -> Array:
        assert among is None
        return self.tally


@dataclass(frozen=True)
class Parsed:
    """A column's meaning: for each distinct text, a value or the reason why it has none."""

    column: Column
    values: Array
    problems: pl.Series  # null where all is well

    def take(self, rows: Array) -> Self:
        return replace(self, column=self.column.take(rows))

    def per_row(self) -> Array:
        return self.column.spread(self.values)

    def bad(self) -> Array:
        """Which rows have a problem."""
        return self.column.spread(self.problems.is_not_null().to_numpy())

    def problem_at(self, row: int) -> str:
        return self.problems[int(self.column.indices[row])]
