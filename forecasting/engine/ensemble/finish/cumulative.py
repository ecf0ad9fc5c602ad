"""The distribution of demand summed over the next 1, 2, ... periods, which is what stock has to cover.

Quantiles do not add. Each period's forecast is joined to the others by a Gaussian copula whose correlation comes
from backtest errors; a fixed set of demand paths is drawn through it and summed. The sums are then calibrated on the
backtests' own sums, since the copula is symmetric and demand is not: a fall tends to last, and a large order to pass.
"""

from __future__ import annotations

from dataclasses import dataclass
from statistics import NormalDist

import numpy as np

from forecasting.copula import Correlation
from forecasting.engine.ensemble.finish.paths import summed_quantiles
from forecasting.panel import LEVELS, MEDIAN, NORMAL_QUANTILES, Q10, Q90, Array, Forecast

SPREAD_BOUNDS = (0.5, 1.5)  # (q90 - q10) / mean: steady, noisy and lumpy series err in different ways
PRIOR_PAIRS = 100  # the default counts for this many pairs of backtest errors
PRIOR_MISSES = 20  # with this many backtests beyond a quantile, half of its measured stretch is believed
MOST_CELLS = 18_000  # of the backtests, summed for calibration
CELLS_AT_ONCE = 512  # series x horizon; keeps the paths in the processor's cache
NEGLIGIBLE_DEMAND = 1e-12  # a dormant series' forecast decays toward zero without reaching it
LONGEST_LAG = 30  # periods; the persistent correlation is the mean over the lags from 2 up to this
# What the backtests may claim. Beyond these limits it is more likely their noise.
PERSISTENT_LIMITS, TRANSIENT_LIMITS, STRETCH_LIMITS = (0.0, 0.95), (-0.5, 0.9), (0.5, 2.0)


@dataclass(frozen=True)
class Dependence:
    """The defaults stand where there are no backtests: the noisier a series, the less its errors persist."""

    by_spread: tuple[Correlation, ...] = (Correlation(0.35, 0.2), Correlation(0.25, 0.0), Correlation(0.15, 0.0))
    stretch: tuple[float, ...] = (1.0,) * len(LEVELS)  # of each quantile's distance from the median


def learn_dependence(actual: Array, backtests: Forecast) -> Dependence:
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
            quantiles[chunk] = summed_quantiles(forecast.quantiles[chunk], correlation)
    median = quantiles[..., MEDIAN, None]
    quantiles = np.sort(np.maximum(median + (quantiles - median) * dependence.stretch, 0))
    quantiles[:, 0] = forecast.quantiles[:, 0]
    return Forecast(forecast.mean.cumsum(axis=1), np.maximum.accumulate(quantiles, axis=1))


def _spread_class(forecast: Forecast) -> Array:
    width = np.nansum(forecast.quantiles[..., Q90] - forecast.quantiles[..., Q10], axis=1)
    return np.digitize(width / np.maximum(np.nansum(forecast.mean, axis=1), NEGLIGIBLE_DEMAND), SPREAD_BOUNDS)


def _normal_scores(actual: Array, quantiles: Array) -> Array:
    """Where each sale fell among its forecast's quantiles, as a standard normal score."""
    normal = NormalDist()
    edges = np.r_[0, LEVELS, 1]
    density = np.r_[0, [normal.pdf(score) for score in NORMAL_QUANTILES], 0]
    # A sale that ties with several quantiles, as zero does, gets the mean score of their whole span.
    below = (quantiles < actual[..., None]).sum(axis=-1)
    above = (quantiles <= actual[..., None]).sum(axis=-1) + 1
    scores = (density[below] - density[above]) / (edges[above] - edges[below])
    return np.where(np.isfinite(actual) & (quantiles[..., -1] > quantiles[..., 0]), scores, np.nan)


def _correlation(scores: Array, prior: Correlation) -> Correlation:
    """Scores are not centred: a bias that all periods share adds up like any other persistent error."""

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

    distant = at(range(2, min(scores.shape[1], LONGEST_LAG)), prior.persistent)
    persistent = float(np.clip(distant, *PERSISTENT_LIMITS))
    adjacent = at(range(1, 2), prior.persistent + (1 - prior.persistent) * prior.transient)
    return Correlation(persistent, float(np.clip((adjacent - persistent) / (1 - persistent), *TRANSIENT_LIMITS)))


def _stretch(sold: Array, quantiles: Array) -> tuple[float, ...]:
    """The factors with which the sums would have passed each quantile as often as it says."""
    factors = np.ones(len(LEVELS))
    for column, level in enumerate(LEVELS):
        distance = quantiles[..., column] - quantiles[..., MEDIAN]
        informative = np.isfinite(sold) & (distance != 0)
        if informative.any():
            share = max(level, 1 - level)
            needed = np.quantile((sold - quantiles[..., MEDIAN])[informative] / distance[informative], share)
            misses = informative.any(axis=1).sum() * (1 - share)  # one backtest's sums are much alike: it counts once
            factors[column] = np.clip(needed, *STRETCH_LIMITS) ** (misses / (misses + PRIOR_MISSES))
    return tuple(factors.tolist())
