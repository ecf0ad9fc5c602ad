"""The distribution of demand summed over the next 1, 2, ... periods, which is what stock has to cover.

Quantiles do not add. Each period's forecast is joined to the others by a Gaussian copula whose correlation comes
from backtest errors; a fixed set of demand paths is drawn through it and summed. The sums are then calibrated on the
backtests' own sums, since the copula is symmetric and demand is not: a fall tends to last, and a large order to pass.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import lru_cache
from statistics import NormalDist

import numpy as np

from forecasting.panel import LEVELS, MEDIAN, Array, Forecast

PATHS = 512
SCORES = np.array([NormalDist().inv_cdf(level) for level in LEVELS])
SPREAD_BOUNDS = (0.5, 1.5)  # (q90 - q10) / mean: steady, noisy and lumpy series err in different ways
PRIOR_PAIRS = 100  # the default counts for this many pairs of backtest errors
PRIOR_MISSES = 20  # with this many backtests beyond a quantile, half of its measured stretch is believed
MOST_CELLS = 18_000  # of the backtests, summed for calibration
CELLS_AT_ONCE = 512  # series x horizon; keeps the paths in the processor's cache


@dataclass(frozen=True)
class Correlation:
    """Between the errors of periods k apart: lasting + (1 - lasting) * passing ** k."""

    lasting: float  # a wrong level is wrong in every period
    passing: float  # negative where a large order is followed by a small one


@dataclass(frozen=True)
class Dependence:
    by_spread: tuple[Correlation, ...] = (Correlation(0.35, 0.2), Correlation(0.25, 0.0), Correlation(0.15, 0.0))
    stretch: tuple[float, ...] = (1.0,) * len(LEVELS)  # of each quantile's distance from the median


def learn(actual: Array, backtests: Forecast) -> Dependence:
    """`actual` is (series, windows, horizon), NaN where unknown; `backtests` has the same leading axes."""
    if not actual.size:
        return Dependence()
    horizon = actual.shape[-1]
    flat = Forecast(backtests.mean.reshape(-1, horizon), backtests.quantiles.reshape(-1, horizon, len(LEVELS)))
    flat, actual = flat.publishable(), actual.reshape(-1, horizon)
    scores = _normal_scores(actual, flat.quantiles)
    spread = _spread_class(flat)
    priors = Dependence().by_spread
    by_spread = tuple(_correlation(scores[spread == kind], prior) for kind, prior in enumerate(priors))
    rows = np.flatnonzero(flat.answered() & np.isfinite(actual[:, :2]).all(axis=1))
    rows = rows[:: len(rows) * horizon // MOST_CELLS + 1]
    summed = cumulate(Forecast(flat.mean[rows], flat.quantiles[rows]), Dependence(by_spread)).quantiles
    return Dependence(by_spread, _stretch(actual[rows].cumsum(axis=1)[:, 1:], summed[:, 1:]))


def cumulate(forecast: Forecast, dependence: Dependence) -> Forecast:
    """Column h holds the sum of periods 1..h+1. Each row depends on its own forecast alone."""
    forecast = forecast.publishable()
    horizon = forecast.mean.shape[1]
    quantiles = np.empty_like(forecast.quantiles)
    spread = _spread_class(forecast)
    step = max(CELLS_AT_ONCE // horizon, 1)
    for kind, correlation in enumerate(dependence.by_spread):
        rows = np.flatnonzero(spread == kind)
        for start in range(0, len(rows), step):
            chunk = rows[start : start + step]
            quantiles[chunk] = _summed(forecast.quantiles[chunk], correlation)
    median = quantiles[..., MEDIAN, None]
    quantiles = np.sort(np.maximum(median + (quantiles - median) * dependence.stretch, 0))
    quantiles[:, 0] = forecast.quantiles[:, 0]
    return Forecast(forecast.mean.cumsum(axis=1), np.maximum.accumulate(quantiles, axis=1))


def _spread_class(forecast: Forecast) -> Array:
    low, high = np.searchsorted(LEVELS, [0.1, 0.9])
    width = np.nansum(forecast.quantiles[..., high] - forecast.quantiles[..., low], axis=1)
    return np.digitize(width / np.maximum(np.nansum(forecast.mean, axis=1), 1e-12), SPREAD_BOUNDS)


def _normal_scores(actual: Array, quantiles: Array) -> Array:
    """Where each sale fell among its forecast's quantiles, as a standard normal score."""
    normal = NormalDist()
    edges = np.r_[0, LEVELS, 1]
    density = np.r_[0, [normal.pdf(score) for score in SCORES], 0]
    # A sale that ties with several quantiles, as zero does, gets the mean score of their whole span.
    below = (quantiles < actual[..., None]).sum(axis=-1)
    above = (quantiles <= actual[..., None]).sum(axis=-1) + 1
    scores = (density[below] - density[above]) / (edges[above] - edges[below])
    return np.where(np.isfinite(actual) & (quantiles[..., -1] > quantiles[..., 0]), scores, np.nan)


def _correlation(scores: Array, prior: Correlation) -> Correlation:
    """Scores are not centred: a bias that all periods share adds up like any other lasting error."""

    def at(lags: range, default: float) -> float:
        product = square = pairs = 0.0
        for lag in lags:
            early, late = scores[:, :-lag], scores[:, lag:]
            both = np.isfinite(early * late)
            product += (early * late)[both].sum()
            square += (early**2 + late**2)[both].sum() / 2
            pairs += both.sum() / len(lags)
        measured = product / square if square else default
        return float((pairs * measured + PRIOR_PAIRS * default) / (pairs + PRIOR_PAIRS))

    lasting = min(max(at(range(2, min(scores.shape[1], 30)), prior.lasting), 0.0), 0.95)
    adjacent = at(range(1, 2), prior.lasting + (1 - prior.lasting) * prior.passing)
    return Correlation(lasting, min(max((adjacent - lasting) / (1 - lasting), -0.5), 0.9))


def _stretch(sold: Array, quantiles: Array) -> tuple[float, ...]:
    """The factors with which the sums would have passed each quantile as often as it says."""
    factors = np.ones(len(LEVELS))
    for column, level in enumerate(LEVELS):
        distance = quantiles[..., column] - quantiles[..., MEDIAN]
        telling = np.isfinite(sold) & (distance != 0)
        if telling.any():
            share = max(level, 1 - level)
            needed = np.quantile((sold - quantiles[..., MEDIAN])[telling] / distance[telling], share)
            misses = telling.any(axis=1).sum() * (1 - share)  # one backtest's sums are much alike: it counts once
            factors[column] = np.clip(needed, 0.5, 2.0) ** (misses / (misses + PRIOR_MISSES))
    return tuple(factors.tolist())


@lru_cache(maxsize=16)
def _paths(correlation: Correlation, horizon: int) -> tuple[Array, Array, Array]:
    """For each period: the quantile below each path, how far the path lies toward the next, and the levels' ranks."""
    normal = NormalDist()
    strata = np.array([normal.inv_cdf((path + 0.5) / PATHS) for path in range(PATHS)])
    random = np.random.default_rng(0)
    lasting = random.permutation(strata)
    passing = random.permutation(strata)
    scores = np.empty((horizon, PATHS))
    for period in range(horizon):
        joint = correlation.lasting**0.5 * lasting + (1 - correlation.lasting) ** 0.5 * passing
        scores[period] = strata[joint.argsort().argsort()]  # every period's margin is exact
        passing = correlation.passing * passing + (1 - correlation.passing**2) ** 0.5 * random.permutation(strata)
    below = np.clip(np.searchsorted(SCORES, scores) - 1, 0, len(LEVELS) - 2)
    toward = (scores - SCORES[below]) / np.diff(SCORES)[below]
    # Sums are read at the ranks where normal demand gives the exact answer, which removes most sampling error.
    lags = correlation.lasting + (1 - correlation.lasting) * correlation.passing ** np.arange(horizon)
    deviations = np.sqrt((2 * lags.cumsum() - 1).cumsum())
    sums = np.sort(scores.cumsum(axis=0)) / deviations[:, None]
    ranks = np.array([np.interp(SCORES, paths[:-1], np.arange(PATHS - 1)) for paths in sums])
    return below + len(LEVELS) * np.arange(horizon)[:, None], toward, ranks


def _summed(quantiles: Array, correlation: Correlation) -> Array:
    series, horizon, _ = quantiles.shape
    below, toward, ranks = _paths(correlation, horizon)
    steps = np.diff(quantiles, append=0.0)
    demand = steps.reshape(series, -1).take(below, axis=1)
    demand *= toward
    demand += quantiles.reshape(series, -1).take(below, axis=1)
    np.maximum(demand, 0, out=demand)
    for period in range(1, horizon):
        demand[:, period] += demand[:, period - 1]
    demand.sort(axis=-1)
    periods, lower = np.arange(horizon)[:, None], ranks.astype(int)
    return demand[:, periods, lower] + (ranks - lower) * (demand[:, periods, lower + 1] - demand[:, periods, lower])
