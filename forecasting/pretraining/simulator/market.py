"""A market's size and temper, and the draws that all its parts use."""

from __future__ import annotations

from dataclasses import dataclass
from datetime import date
from typing import Any

import numpy as np
from scipy.signal import lfilter

from forecasting.panel import Array
from forecasting.periods import Freq

PERIODS = {Freq.MONTH: (40, 150), Freq.WEEK: (110, 270), Freq.DAY: (120, 260)}
MONTHS_A_PERIOD = {Freq.MONTH: 1.0, Freq.WEEK: 12 / 52, Freq.DAY: 12 / 365}


@dataclass(frozen=True)
class Market:
    """Every product is sold by every wholesaler. A product's series are adjacent."""

    random: np.random.Generator
    freq: Freq
    start: date
    periods: int
    products: int
    wholesalers: int
    lumpy: bool  # few, large orders, as from hospitals; otherwise many small ones, as in prescriptions
    smooth: bool  # so many orders that the trend is all there is to see
    related: bool  # whether its products share seasons and shocks

    @classmethod
    def draw(cls, freq: Freq, series: int, random: np.random.Generator) -> Market:
        wholesalers = 1 if random.random() < 0.35 else int(random.choice([2, 3, 3, 4, 5, 7, 10, 20, 40]))
        start = freq.floor(date(random.integers(1990, 2030), random.integers(1, 13), random.integers(1, 29)))
        products = max(round(series / wholesalers * random.choice([0.15, 1, 1, 1])), 1)
        lumpy, related = random.random(2) < ((0.2, 0.55) if wholesalers == 1 else (0.55, 0.95))
        smooth = not lumpy and random.random() < (0.3 if wholesalers == 1 else 0.1)
        periods = int(random.integers(*PERIODS[freq]))
        return cls(random, freq, start, periods, products, wholesalers, lumpy, smooth, related)

    @property
    def series(self) -> int:
        return self.products * self.wholesalers

    @property
    def product(self) -> Array:
        """Of each series."""
        return np.arange(self.series) // self.wholesalers

    @property
    def wholesaler(self) -> Array:
        return np.arange(self.series) % self.wholesalers

    @property
    def step(self) -> float:
        """A period's length in months."""
        return MONTHS_A_PERIOD[self.freq]

    @property
    def months(self) -> Array:
        """(periods,) since the start."""
        return np.arange(self.periods) * self.step

    @property
    def edges(self) -> Array:
        """The first days of the periods and of the one after them."""
        return np.array([self.freq.shift(self.start, step) for step in range(self.periods + 1)], "datetime64[D]")

    def spread(self, of_product: Array, of_wholesaler: Array) -> Array:
        """Their sum, for each series."""
        return of_product[self.product] + of_wholesaler[self.wholesaler]

    def scale(self, least: float, most: float, size: Any = None) -> Any:
        """Uniform in its logarithm."""
        return np.exp(self.random.uniform(np.log(least), np.log(most), size))

    def scales(self, least: float, most: float, rows: int, variety: float = 0.5) -> Array:
        """(rows, 1): the market's own scale, from which each row departs."""
        return self.scale(least, most) * self.random.lognormal(0, variety, (rows, 1))

    def chance(self, share: float, rows: int) -> Array:
        """(rows, 1) of bool."""
        return self.random.random((rows, 1)) < share

    def shocks(self, rows: int, tails: float = 6) -> Array:
        """(rows, periods) of unit variance, from Student's t with `tails` degrees of freedom."""
        return self.random.standard_t(tails, (rows, self.periods)) * np.sqrt((tails - 2) / tails)

    def drift(self, rows: int, memory: float, tails: float = 6) -> Array:
        """(rows, periods) of unit variance: an autoregression that keeps `memory` of itself from month to month."""
        kept = memory**self.step
        first = kept * self.random.normal(size=(rows, 1))
        return lfilter([np.sqrt(1 - kept**2)], [1, -kept], self.shocks(rows, tails), zi=first)[0]
