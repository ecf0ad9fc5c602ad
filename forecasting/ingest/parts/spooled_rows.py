"""A large delivery's rows, on disk in tiles: some products by some periods. So they can be read in either order."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from forecasting.ingest.delivery.rows import Respell, Rows, Spellings
from forecasting.ingest.parts import sizes
from forecasting.ingest.parts.spool import Spool, ahead
from forecasting.inputs import SERIES

COUNT = " count"  # no covariate can be named so


@dataclass(frozen=True)
class SpooledRows:
    spool: Spool  # the heap of a tile is its part times `spans`, plus its span; names are numbers
    spans: int
    spellings: Spellings
    firsts: pl.DataFrame  # the first row of each period and wholesaler, with the COUNT of all
    series: pl.DataFrame

    def __len__(self) -> int:
        return int(self.firsts[COUNT].sum())

    def by_period(self) -> Iterator[pl.DataFrame]:
        return ahead(map(self.spellings.sorted_and_named, self._joined(np.remainder)))

    def by_product(self) -> Iterator[pl.DataFrame]:
        return ahead(map(self.spellings.named, self._joined(np.floor_divide)))

    def _joined(self, group_of: np.ufunc) -> Iterator[pl.DataFrame]:
        heaps = np.array(self.spool.heaps())
        groups = group_of(heaps, self.spans)
        return ahead(self.spool.read(*heaps[groups == group].tolist()) for group in np.unique(groups))

    def outline(self) -> pl.DataFrame:
        return self.spellings.named(self.firsts.drop(COUNT))

    def period_counts(self) -> pl.DataFrame:
        return self.firsts.group_by("period").agg(count=pl.sum(COUNT))

    def series_count(self) -> int:
        return len(self.series)

    def respelt(self, respell: Respell) -> Rows:
        names = {}
        for key, spelt in self.spellings.names.items():
            used = self.series[key].unique().sort()
            names[key] = spelt.clone().scatter(used, respell(spelt.gather(used).to_frame(key))[key])
        return replace(self, spellings=Spellings(names))


class RowWriter:
    def __init__(self, days: pl.DataFrame, spellings: Spellings) -> None:
        """`days` has each day in order with its number of `records`, by which the periods are cut into spans."""
        records = days["records"].to_numpy().astype(int)
        is_first = np.diff(sizes.parts_of(records), prepend=0) > 0
        self._span_starts = days["day"].to_numpy()[is_first]
        self._spool, self._spellings = Spool(), spellings
        self._firsts = pl.DataFrame()
        self._series: list[pl.DataFrame] = []

    def add(self, rows: pl.DataFrame) -> None:
        """The next part."""
        spans = np.searchsorted(self._span_starts, rows["period"].to_physical().to_numpy(), side="right")
        self._spool.scatter(len(self._series) * (len(self._span_starts) + 1) + spans, rows)
        self._series.append(rows.select(SERIES).unique())
        firsts = rows.group_by("period", "wholesaler").agg(pl.all().first(), pl.len().alias(COUNT))
        every = pl.concat([self._firsts, firsts], how="diagonal").group_by("period", "wholesaler")
        self._firsts = every.agg(pl.exclude(COUNT).first(), pl.sum(COUNT))

    def finish(self) -> SpooledRows:
        spans = len(self._span_starts) + 1
        return SpooledRows(self._spool, spans, self._spellings, self._firsts, pl.concat(self._series))
