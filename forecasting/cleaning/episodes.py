"""Episodes that last: a shortage, a tender, and a launch's first stocking.

A product's total is searched first, and an episode there counts if its wholesalers share it. Then each series is
searched for its own. One that has ended is taken out of the history; one that lasts is only put on record.
While a shortage lasts, the series' earlier ones stay in too: they show the models how fast and how far its sales fall.
"""

from __future__ import annotations

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from forecasting.cleaning.detection.averages import row_means, row_medians
from forecasting.cleaning.detection.kernels.excursions import LEAST_FACTOR, find_excursions
from forecasting.cleaning.reasons import Reason
from forecasting.panel import TOTAL, Array, Panel
from forecasting.periods import Freq

# Periods, or weeks of days. Anything shorter is a spike or a drop, unless wholesalers share it.
SHORTEST = {Freq.MONTH: 2, Freq.WEEK: 4, Freq.DAY: 4}
SHARING_FACTOR = LEAST_FACTOR**0.5  # a wholesaler shares an episode if it departs this far the same way
LEAST_REPORTED = 0.5  # of a product's usual sales, for its total to be judged in a period
# A first stocking is this many times each of the next months' sales, of which there are two or three, all above zero.
STOCKING_FACTOR, SMALLEST_STOCKING = 2.0, 16
STOCKING_DEVIATIONS = 3.0  # and this many deviations of the first year's


class Episode(NamedTuple):
    kind: Reason
    product: str
    wholesaler: str  # TOTAL if it is the whole product's
    first: int
    end: int  # the period after its last
    ended: bool
    usual: float  # sales a period, before it or, for a first stocking, after it
    sold: float  # a period, during it
    wholesalers: tuple[str, ...]  # that share it


def find_episodes(panel: Panel, values: Array, first_report: Array) -> tuple[list[Episode], Array]:
    """Also returns a `Reason` for each point to take out. `values` are NaN where they are not judged."""
    days = 7 if panel.freq is Freq.DAY else 1
    search = _Search(
        panel, _block_means(values, days), days, np.zeros(values.shape, np.int8), np.zeros(len(panel), bool)
    )
    episodes = list(search.first_stockings(first_report))
    for first, end in pairwise([*panel.product_starts(), len(panel)]):
        if end - first > 1:
            episodes += search.of_product(np.arange(first, end))
    for row in range(len(panel)):
        episodes += search.of_series(row)
    precedents = search.in_shortage[:, None] & (search.reasons == Reason.SHORTAGE)
    return episodes, np.where(np.isfinite(values) & ~precedents, search.reasons, 0)


class _Search(NamedTuple):
    panel: Panel
    sales: Array  # (series, blocks); what an episode has claimed turns NaN
    days: int  # periods in a block; the last block ends at the origin
    reasons: Array  # (series, periods)
    in_shortage: Array  # (series,): at the origin

    @property
    def year(self) -> int:
        return self.panel.freq.per_year // self.days

    def of_series(self, row: int) -> Iterator[Episode]:
        shortest = SHORTEST[self.panel.freq]
        for start, end, level in find_excursions(self.sales[row], self.year, shortest):
            if end - start >= shortest:
                sold = float(np.nanmean(self.sales[row, start:end]))
                yield self._claim(np.array([row]), (start, end), level, sold)

    def of_product(self, rows: Array) -> Iterator[Episode]:
        """Those that still show without the wholesaler that adds most to them, whose report may be at fault."""
        sales, launch, shortest = self.sales[rows], self.panel.launch[rows] // self.days, SHORTEST[self.panel.freq] // 2
        total = _total(sales, launch)
        for start, end, level in find_excursions(total, self.year, shortest):
            sold = float(np.nanmean(total[start:end]))
            usual, during = row_means(sales[:, max(start - self.year // 2, 0) : start]), row_means(sales[:, start:end])
            sharing = during > SHARING_FACTOR * usual if sold > level else during < usual / SHARING_FACTOR
            rest = np.arange(len(rows)) != np.nan_to_num(abs(during - usual)).argmax()
            of_rest = find_excursions(_total(sales[rest], launch[rest]), self.year, shortest)
            # Two unit errors can multiply a total, so a rise needs most of those that sell the product.
            needed = max(((usual > 0) & np.isfinite(during)).sum() / 2, 1) if sold > level else 1
            if sharing.sum() > needed and any(first < end and start < last for first, last, _ in of_rest):
                yield self._claim(rows[sharing], (start, end), level, sold)

    def first_stockings(self, first_report: Array) -> Iterator[Episode]:
        """A series that begins with the panel, or with its wholesaler's first report, was not launched then."""
        month, blocks = self.year // 12, self.sales.shape[1]
        for row in np.flatnonzero((self.panel.launch > 0) & ~first_report.any(axis=1)).tolist():
            start = blocks - 1 - (self.panel.periods - 1 - self.panel.launch[row]) // self.days
            months = min((blocks - start) // month, 12)
            if months < 3 or start < 0:
                continue
            first, *later = self.sales[row, start : start + months * month].reshape(months, month).mean(axis=1)
            if np.min(later[:3]) > 0 and first * month * self.days >= SMALLEST_STOCKING:
                level = float(np.mean(later[:3]))
                noise = np.nanmean(np.abs(np.diff(later))) / level
                if first > STOCKING_FACTOR * max(later[:3]) and np.log(first / level) > STOCKING_DEVIATIONS * noise:
                    yield self._claim(np.array([row]), (start, start + month), level, first, Reason.FIRST_STOCKING)

    def _claim(
        self, rows: Array, span: tuple[int, int], usual: float, sold: float, kind: Reason | None = None
    ) -> Episode:
        panel, blocks = self.panel, self.sales.shape[1]
        first, end = (max(int(panel.periods - (blocks - block) * self.days), 0) for block in span)
        kind, ended = kind or (Reason.TENDER if sold > usual else Reason.SHORTAGE), end < panel.periods
        self.sales[rows, slice(*span)] = np.nan
        if ended:
            self.reasons[rows, first:end] = kind
        elif kind == Reason.SHORTAGE:
            self.in_shortage[rows] = True
        names = tuple(panel.wholesalers[rows])
        wholesaler = names[0] if len(rows) == 1 else TOTAL
        return Episode(kind, panel.products[rows[0]], wholesaler, first, end, ended, usual, sold, names)


def _block_means(values: Array, days: int) -> Array:
    """Days are judged by the week, which has no weekday pattern."""
    padded = np.pad(values, ((0, 0), (-values.shape[1] % days, 0)), constant_values=np.nan)
    return row_means(padded.reshape(len(values), -1, days))


def _total(sales: Array, launch: Array) -> Array:
    """The sum of the wholesalers, scaled up for those whose sales are unknown."""
    usual = np.nan_to_num(np.fmax(row_medians(sales), row_means(sales) / 2))[:, None]
    live = np.arange(sales.shape[1]) >= launch[:, None]
    known, whole = (usual * (np.isfinite(sales) & live)).sum(axis=0), (usual * live).sum(axis=0)
    return np.nansum(sales, axis=0) * (whole / np.where(known > LEAST_REPORTED * whole, known, np.nan))
