"""Panel and Forecast, the two types that pass between the stages."""

from __future__ import annotations

import zlib
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from statistics import NormalDist
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from forecasting.periods import Freq

Array = NDArray[Any]
T = TypeVar("T")

LEVELS = np.array([0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 0.95, 0.99])
QUANTILE_COLUMNS = [f"q{level * 100:.0f}" for level in LEVELS]
Q10, MEDIAN, Q90 = (QUANTILE_COLUMNS.index(name) for name in ("q10", "q50", "q90"))
NORMAL_QUANTILES = np.array([NormalDist().inv_cdf(level) for level in LEVELS])  # of a standard normal
TINY = 1e-300  # keeps a divisor from zero, and is far below any real quantity
TOTAL = ""  # the wholesaler of a product's total, and of sales that name no wholesaler


def stable_hash(*names: str) -> int:
    """The same 31-bit number for the same names, in every process."""
    return zlib.crc32("\x1f".join(names).encode()) >> 1


@dataclass(frozen=True)
class Panel:
    """Many series on one calendar, whose last period is the origin. A product's rows are adjacent."""

    freq: Freq
    start: date
    wholesalers: Array  # (series,) of str
    products: Array  # (series,) of str
    values: Array  # (series, periods); NaN before the launch and, until cleaned, where not reported
    launch: Array  # (series,) index of the first period with a row
    # Known ahead, such as open, promotion, holiday, price: (series, periods + horizon or more), NaN where unknown.
    covariates: Mapping[str, Array] = field(default_factory=dict)
    attributes: Mapping[str, Array] = field(default_factory=dict)  # (series,) of float (NaN) or str (None)
    # Each wholesaler's sales of all products, (periods,), so that a batch of products still knows them.
    turnover: Mapping[str, Array] = field(default_factory=dict)
    # The period of each wholesaler's first report, for the same reason. If empty, it is the first of its series here.
    joined: Mapping[str, int] = field(default_factory=dict)
    # The share of each wholesaler's series that is here, by which a sample's sales stand for all of them. Else 1.
    sampled: Mapping[str, float] = field(default_factory=dict)
    # What was really demanded, (series, periods): NaN where `values` holds only an estimate. None if it holds none.
    observed: Array | None = None
    _fits: dict[Any, Any] = field(default_factory=dict, init=False, repr=False, compare=False)

    @classmethod
    def of(cls, values: Any, freq: Freq = Freq.MONTH, start: date = date(2018, 1, 1)) -> Panel:
        """A panel of bare series, named by their position."""
        matrix = np.atleast_2d(np.asarray(values, dtype=float))
        products = np.array([str(row) for row in range(len(matrix))], dtype=object)
        wholesalers = np.full(len(matrix), TOTAL, dtype=object)
        return cls(freq, start, wholesalers, products, matrix, np.isfinite(matrix).argmax(axis=1))

    def __len__(self) -> int:
        return len(self.values)

    @property
    def periods(self) -> int:
        return int(self.values.shape[1])

    @property
    def origin(self) -> date:
        return self.freq.shift(self.start, self.periods - 1)

    @property
    def lengths(self) -> Array:
        """Periods since each series' launch."""
        return np.maximum(self.periods - self.launch, 0)

    @property
    def demand(self) -> Array:
        """What a model is to learn to forecast: NaN where nobody knows it."""
        return self.values if self.observed is None else self.observed

    def history(self, row: int | np.integer) -> Array:
        """One series from its launch to the origin."""
        return self.values[row, self.launch[row] :]

    def dates(self, ahead: int = 0) -> Array:
        """First days of the panel's periods and of `ahead` more, as datetime64[D]."""
        steps = np.arange(self.periods + ahead)
        if self.freq is Freq.MONTH:
            return (np.datetime64(self.start, "M") + steps).astype("datetime64[D]")
        return np.datetime64(self.start, "D") + steps * (7 if self.freq is Freq.WEEK else 1)

    def seeds(self) -> Array:
        """A seed from each series' own name, so that results do not depend on batching."""
        return np.array([stable_hash(*names) for names in zip(self.wholesalers, self.products, strict=True)], np.int64)

    def product_starts(self) -> Array:
        """Each product's first row: its total, once the engine has added totals."""
        return np.flatnonzero(np.r_[True, self.products[1:] != self.products[:-1]][: len(self)])

    def product_index(self) -> Array:
        """For each row, which of `product_starts` is its product's."""
        return np.searchsorted(self.product_starts(), np.arange(len(self)), side="right") - 1

    def take(self, rows: Array | Sequence[int] | slice) -> Panel:
        return replace(
            self,
            wholesalers=self.wholesalers[rows],
            products=self.products[rows],
            values=self.values[rows],
            launch=self.launch[rows],
            observed=None if self.observed is None else self.observed[rows],
            covariates={name: column[rows] for name, column in self.covariates.items()},
            attributes={name: column[rows] for name, column in self.attributes.items()},
        )

    def until(self, periods: int) -> Panel:
        """The panel at an earlier origin. Series launched later are all NaN and have length 0."""
        turnover = {name: sales[:periods] for name, sales in self.turnover.items()}
        observed = None if self.observed is None else self.observed[:, :periods]
        return replace(self, values=self.values[:, :periods], turnover=turnover, observed=observed)

    def once(self, fit: Callable[..., T], *arguments: Any) -> T:
        """`fit(panel, *arguments)`, remembered: a hybrid and its linear half share one fit."""
        if (fit, arguments) not in self._fits:
            self._fits[fit, arguments] = fit(self, *arguments)
        return self._fits[fit, arguments]

    def with_values(self, values: Array) -> Panel:
        return replace(self, values=values, observed=None)


@dataclass(frozen=True)
class Forecast:
    """A distribution for each series and period ahead. A row of NaN means that the model had no answer."""

    mean: Array  # (series, horizon)
    quantiles: Array  # (series, horizon, len(LEVELS))

    @classmethod
    def blank(cls, series: int, horizon: int) -> Forecast:
        return cls(np.full((series, horizon), np.nan), np.full((series, horizon, len(LEVELS)), np.nan))

    @classmethod
    def join(cls, parts: Sequence[Forecast]) -> Forecast:
        """The series of all parts, in order."""
        return cls(np.concatenate([part.mean for part in parts]), np.concatenate([part.quantiles for part in parts]))

    def take(self, index: Any) -> Forecast:
        return Forecast(self.mean[index], self.quantiles[index])

    def scaled(self, factor: Array) -> Forecast:
        """Each period's whole distribution times its factor."""
        return Forecast(self.mean * factor, self.quantiles * factor[..., None])

    def answered(self) -> Array:
        """Which series have a finite forecast throughout."""
        return np.logical_and(np.isfinite(self.mean).all(axis=1), np.isfinite(self.quantiles).all(axis=(1, 2)))

    def publishable(self) -> Forecast:
        """Not negative, with quantiles in order."""
        return Forecast(np.maximum(self.mean, 0), np.sort(np.maximum(self.quantiles, 0), axis=-1))
