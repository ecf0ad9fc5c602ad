"""Paths of demand around the final forecast, from the quantiles that a run has published."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from forecasting.copula import PATHS, STRATA, Correlation, path_ranks, place_among_quantiles
from forecasting.panel import NORMAL_QUANTILES, QUANTILE_COLUMNS, TINY, Array

SUMMED_COLUMNS = [f"summed_{name}" for name in QUANTILE_COLUMNS]
# The relative error of demand that a planner adds. The sales know nothing of it, so neither do the quantiles.
JUDGEMENT_ERROR = 0.3
JUDGEMENT = np.maximum(1 + JUDGEMENT_ERROR * np.random.default_rng(1).permutation(STRATA), 0)
JUDGEMENT /= JUDGEMENT.mean()
CORRELATIONS = np.arange(20) / 20  # series share these, and so their paths
STEEPEST_TAIL = 3  # times the rise from q90 to q95. What q99 has beyond that is a rare event, such as a tender.

BELOW, TOWARD = place_among_quantiles(STRATA)
RARE = NORMAL_QUANTILES[-1] < STRATA
SOME_STRATA = slice(8, None, 16)  # enough to compare two spreads, and none of them rare


@dataclass(frozen=True)
class Demand:
    statistical: Array  # (series, horizon), the mean
    final: Array  # (series, horizon), the mean after overrides
    quantiles: Array  # (series, horizon, levels), statistical
    summed: Array  # (series, horizon, levels): of demand summed from the first period on

    @classmethod
    def of(cls, forecasts: pl.DataFrame) -> Demand:
        """From rows in order of series and horizon: horizon, forecast, final, QUANTILE_COLUMNS and SUMMED_COLUMNS."""
        shape = (-1, forecasts["horizon"].n_unique())
        means = (forecasts[name].to_numpy().reshape(shape) for name in ("forecast", "final"))
        levels = (forecasts[names].to_numpy(order="c") for names in (QUANTILE_COLUMNS, SUMMED_COLUMNS))
        return cls(*means, *(values.reshape(*shape, len(QUANTILE_COLUMNS)) for values in levels))

    def take(self, rows: Array) -> Demand:
        return Demand(self.statistical[rows], self.final[rows], self.quantiles[rows], self.summed[rows])


@dataclass(frozen=True)
class Outlook:
    """Paths of demand from some period on. Past the horizon it goes on at a steady rate, until the sale ends."""

    paths: Array  # (series, periods, paths)
    summed: Array  # (series, periods + 1, paths): a running sum, before each period and after the last
    beyond: Array  # (series, periods, paths): these repeat past the horizon
    rate: Array  # (series, paths): their mean
    on_sale: Array  # (series,): periods until the product's end date, or NEVER

    @classmethod
    def of(cls, paths: Array, on_sale: Array, rate: Array) -> Outlook:
        """`rate` is each series' mean demand past the horizon. It varies there as in the horizon's second half."""
        horizon = paths.shape[1]
        paths = paths * (np.arange(horizon) < on_sale[:, None])[..., None]
        summed = np.zeros((len(paths), horizon + 1, paths.shape[2]))
        for period in range(horizon):  # several times as quick as cumsum along this axis
            np.add(summed[:, period], paths[:, period], out=summed[:, period + 1])
        late = paths[:, horizon // 2 :]
        mean = late.mean(axis=2, keepdims=True)
        beyond = rate[:, None, None] * np.divide(late, mean, out=np.ones_like(late), where=mean > 0)
        return cls(paths, summed, beyond, beyond.mean(axis=1), on_sale)

    def mean(self) -> Outlook:
        """The forecast itself, as one path."""
        return self._with_paths(lambda part: part.mean(axis=-1, keepdims=True))

    def thinned(self, paths: int) -> Outlook:
        """With only the first so many paths."""
        return self._with_paths(lambda part: part[..., :paths])

    def _with_paths(self, change: Callable[[Array], Array]) -> Outlook:
        return Outlook(change(self.paths), change(self.summed), change(self.beyond), change(self.rate), self.on_sale)

    def after(self, periods: int) -> Outlook:
        within = min(periods, self.paths.shape[1])
        return replace(
            self, paths=self.paths[:, within:], summed=self.summed[:, within:], on_sale=self.on_sale - periods
        )

    def first(self, periods: int) -> Array:
        """(series, periods, paths)"""
        known = self.paths.shape[1]
        if periods <= known:
            return self.paths[:, :periods]
        selling = np.arange(known, periods) < self.on_sale[:, None]
        repeated = self.beyond.take(np.arange(periods - known), axis=1, mode="wrap")
        return np.concatenate([self.paths, selling[..., None] * repeated], axis=1)

    def total(self, periods: Array) -> Array:
        """(series, paths): the sum over each series' own number of periods."""
        known = self.paths.shape[1]
        within = self.summed[np.arange(len(periods)), np.clip(periods, 0, known)] - self.summed[:, 0]
        return within + np.maximum(np.minimum(periods, self.on_sale) - known, 0)[:, None] * self.rate


def draw_paths(demand: Demand) -> Array:
    """(series, horizon, paths). In each period their mean is the final forecast."""
    strata = _at_strata(demand.quantiles)
    horizon = strata.shape[1]
    persistence = _persistence(strata[..., SOME_STRATA], _at_strata(demand.summed, SOME_STRATA))
    ranks = np.stack([path_ranks(Correlation(value, 0.0), horizon) for value in persistence.tolist()])
    # An override that lowers demand narrows it too, so that zero needs no stock.
    kept = np.minimum(demand.statistical, demand.final)
    paths = np.take_along_axis(_with_mean(strata, kept), ranks, axis=2)
    return paths + (demand.final - kept)[..., None] * JUDGEMENT


def lasting_rate(demand: Demand, in_transition: Array, per_year: int) -> Array:
    """Demand a period past the horizon: the mean of its last year, so that the season cancels, without overrides.

    It is the mean of the last quarter for a product `in_transition`, and where all of that quarter is overridden.
    """
    year, quarter = slice(-per_year, None), slice(-(per_year // 4), None)
    overridden = (demand.final != demand.statistical)[:, quarter].all(axis=1)
    return np.where(
        in_transition | overridden, demand.final[:, quarter].mean(axis=1), demand.statistical[:, year].mean(axis=1)
    )


def _at_strata(quantiles: Array, chosen: slice = slice(None)) -> Array:
    """Equally likely quantities: between two quantiles linear in the normal score, which is exact for a normal."""
    rises = np.diff(quantiles)
    rare_event = np.maximum(rises[..., -1] - STEEPEST_TAIL * rises[..., -2], 0)
    rises[..., -1] -= rare_event
    values = quantiles[..., BELOW[chosen]] + rises[..., BELOW[chosen]] * TOWARD[chosen]
    values[..., RARE[chosen]] += rare_event[..., None]
    return np.maximum(values, 0, out=values)


def _with_mean(strata: Array, mean: Array) -> Array:
    """Where every quantile is zero, what demand there is comes as a rare event."""
    strata = np.where(strata[..., -1:] > 0, strata, RARE)
    return strata * (mean * PATHS / strata.sum(axis=-1))[..., None]


def _persistence(single: Array, summed: Array) -> Array:
    """The correlation between periods with which their sums spread as widely as the run's calibrated sums do."""
    deviation = single.std(axis=-1)
    independent, in_step = (deviation**2).cumsum(axis=1), deviation.cumsum(axis=1) ** 2
    # Stock depends most on the short sums, so the long ones must not outweigh them.
    weight = 1 / np.maximum(in_step, TINY) / np.arange(1, deviation.shape[1] + 1) * (in_step > 0)
    excess = ((summed.var(axis=-1) - independent) * weight).sum(axis=1)
    measured = excess / np.maximum(((in_step - independent) * weight).sum(axis=1), TINY)
    return CORRELATIONS[np.abs(np.clip(measured, 0, 1)[:, None] - CORRELATIONS).argmin(axis=1)]
