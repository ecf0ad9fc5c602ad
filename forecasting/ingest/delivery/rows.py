"""What a delivery comes to: one row for each period, wholesaler and product."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import polars as pl

from forecasting.inputs import SERIES

Respell = Callable[[pl.DataFrame], pl.DataFrame]  # gives the same frame back if no name changes


class Rows(Protocol):
    """They may be too many for memory, so they come a part at a time."""

    def __len__(self) -> int: ...

    def by_period(self) -> Iterator[pl.DataFrame]:
        """In the order of period, wholesaler and product."""

    def by_product(self) -> Iterator[pl.DataFrame]:
        """Each part has whole products."""

    def outline(self) -> pl.DataFrame:
        """At least one row of each period and wholesaler."""

    def period_counts(self) -> pl.DataFrame:
        """period, count."""

    def series_count(self) -> int: ...

    def respelt(self, respell: Respell) -> Rows: ...


@dataclass(frozen=True)
class RowsInMemory:
    frame: pl.DataFrame

    def __len__(self) -> int:
        return len(self.frame)

    def by_period(self) -> Iterator[pl.DataFrame]:
        yield self.frame

    def by_product(self) -> Iterator[pl.DataFrame]:
        yield self.frame

    def outline(self) -> pl.DataFrame:
        return self.frame

    def period_counts(self) -> pl.DataFrame:
        return self.frame["period"].value_counts()

    def series_count(self) -> int:
        return self.frame.n_unique(SERIES)

    def respelt(self, respell: Respell) -> Rows:
        frame = respell(self.frame)
        return self if frame is self.frame else RowsInMemory(frame.sort("period", *SERIES))


@dataclass(frozen=True)
class Spellings:
    """Turns the numbers of wholesalers and products back into names."""

    names: dict[str, pl.Series]  # column -> its names, by number

    @cached_property
    def ranks(self) -> dict[str, pl.Series]:
        """Each name's place in the alphabet, from 1."""
        return {key: names.fill_null("").rank("ordinal") for key, names in self.names.items()}

    def named(self, rows: pl.DataFrame) -> pl.DataFrame:
        return rows.with_columns(names.gather(rows[key]).alias(key) for key, names in self.names.items())

    def sorted_and_named(self, rows: pl.DataFrame) -> pl.DataFrame:
        """It sorts first, as numbers sort faster."""
        alphabetical = [pl.lit(ranks).gather(pl.col(key)) for key, ranks in self.ranks.items()]
        return self.named(rows.sort("period", *alphabetical))
