"""Every format becomes a grid of text, and every column is judged by its distinct values."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from forecasting.ingest import limits

Array = NDArray[Any]

# Precedes a number that its format stored as a number, so that its point is beyond doubt. It has no width.
EXACT = "\u2060"
MANY_ROWS = 200_000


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

    def part(self, start: int, stop: int) -> Grid:
        fields = None if self.fields is None else self.fields[start:stop]
        return replace(self, cells=self.cells[start:stop], lines=self.lines[start:stop], fields=fields)

    def where(self, keep: Array) -> Grid:
        fields = None if self.fields is None else self.fields[keep]
        return replace(self, cells=self.cells.filter(keep), lines=self.lines[keep], fields=fields)

    def texts(self, start: int, count: int) -> list[list[str]]:
        """A few rows, trimmed, for a close look."""
        return [
            [(cell or "").replace(EXACT, "").strip() for cell in row] for row in self.cells.slice(start, count).rows()
        ]

    def joined(self, rows: Array) -> pl.Series:
        """Rows as one text each."""
        delimiter = self.delimiter or "\t"
        text = pl.concat_str(pl.all().fill_null(""), separator=delimiter).str.strip_chars_end(delimiter)
        return self.cells[rows].select(text.str.replace_all(EXACT, "", literal=True)).to_series()

    def filled(self, rows: Array, first_column: int = 0) -> Array:
        """How many cells of each row hold something."""
        if first_column >= self.cells.width:
            return np.zeros(len(rows), int)
        cells = self.cells[:, first_column:][rows]
        return cells.select(pl.sum_horizontal(pl.all().str.strip_chars() != "")).to_series().to_numpy()


@dataclass(frozen=True)
class Column:
    """Five million invoice lines hold a few thousand dates and names: each is read once."""

    name: str
    texts: pl.Series  # the distinct values; "" for an empty cell
    codes: Array  # for each row, its index in `texts`

    @classmethod
    def of(cls, name: str, cells: pl.Series) -> Column:
        if len(cells) < MANY_ROWS:
            cells = cells.fill_null("")
            texts = cells.unique(maintain_order=True)
            return cls(name, texts, cells.cast(pl.Enum(texts)).to_physical().to_numpy())
        # One pass on all cores. Threads number the texts in any order, so they are then sorted.
        categories = pl.Categories.random()
        kinds = cells.to_frame("text").lazy().select(pl.col("text").fill_null("").cast(pl.Categorical(categories)))
        found = kinds.collect(engine="streaming").to_series()
        texts = categories.to_series()
        order = texts.arg_sort()
        return cls(name, texts.gather(order), order.arg_sort().gather(found.to_physical()).to_numpy())

    @classmethod
    def constant(cls, name: str, text: str, rows: int) -> Column:
        return cls(name, pl.Series([text]), np.zeros(rows, np.uint8))

    def take(self, rows: Array) -> Column:
        return replace(self, codes=self.codes[rows])

    def counts(self, rows: Array | None = None) -> Array:
        if rows is None or rows.all():
            return self._counts
        return np.bincount(self.codes[rows], minlength=len(self.texts))

    @cached_property
    def _counts(self) -> Array:
        return np.bincount(self.codes, minlength=len(self.texts))

    def spread(self, values: Any) -> Array:
        """From one value for each distinct text to one for each row."""
        values = np.asarray(values)
        if values.dtype == bool and not values.any():  # the usual case, as most marks are of faults
            return np.zeros(len(self.codes), bool)
        return values[self.codes]

    def matches(self, pattern: str) -> Array:
        return self.spread(self.texts.str.contains(pattern).to_numpy())

    def blank(self) -> Array:
        return self.spread((self.texts.str.strip_chars() == "").to_numpy())


@dataclass(frozen=True)
class Parsed:
    """A column's meaning: for each distinct text, a value or the reason why it has none."""

    column: Column
    values: Array
    problems: pl.Series  # null where all is well

    def per_row(self) -> Array:
        return self.column.spread(self.values)

    def bad(self) -> Array:
        return self.column.spread(self.problems.is_not_null().to_numpy())


def from_frame(
    source: str, frame: pl.DataFrame, time_zone: str | None = None, *, names: list[str] | None = None
) -> Grid:
    """A typed table, with its column names as line 0."""
    limits.require_shape(source, *frame.shape)
    columns = {
        str(index): pl.concat([pl.Series([name]), _as_text(column, time_zone).alias("")])
        for index, (name, column) in enumerate(zip(names or frame.columns, frame, strict=True))
    }
    cells = pl.DataFrame(columns)
    return Grid(source, cells, np.arange(len(cells)))


def _as_text(column: pl.Series, time_zone: str | None) -> pl.Series:
    kind = column.dtype
    if kind.is_float() or kind.is_decimal():
        number = pl.first().cast(pl.Float64).fill_nan(None)
        whole = (number == number.floor()) & (number.abs() < 1e15)
        text = pl.when(whole).then(number.cast(pl.Int64, strict=False).cast(pl.String))
        return column.to_frame().select(text.otherwise(EXACT + number.cast(pl.String))).to_series()
    if isinstance(kind, pl.Datetime):
        column = column.dt.convert_time_zone(time_zone) if time_zone and kind.time_zone else column
        if (column.dt.time().cast(pl.Int64) == 0).all():
            column = column.dt.date()
    try:
        return column.cast(pl.String)
    except pl.exceptions.PolarsError:  # lists, raw bytes and the like: never sales
        return pl.repeat(None, len(column), dtype=pl.String, eager=True)
