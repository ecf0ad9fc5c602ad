"""A series as examples for a network, and the network's outputs as a forecast."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import optimize, stats

from forecasting.models.shared.per_series import SeriesForecast
from forecasting.panel import LEVELS, Array

HELD_OUT_SHARE = 0.2
ENOUGH_FOR_SHAPE = 50  # held-out origins from which the errors' own shape replaces Student's t
LEAST_FREEDOM = 3  # of Student's t: with less it has no variance


@dataclass(frozen=True)
class Examples:
    """What was seen at past origins and what followed. The latest fifth is held out from a search."""

    seen: Array  # (origins,) how many periods each example had seen, ascending
    inputs: Array  # (origins, widest window)
    targets: Array  # (origins, reach); NaN beyond the series' end
    queries: Array  # (queries, widest window): the inputs to forecast from
    seed: int
    centred: bool = True  # learn departures from each window's mean, so that the level may leave its past range

    @property
    def held_out(self) -> slice:
        return slice(len(self.seen) - max(round(HELD_OUT_SHARE * len(self.seen)), 2), None)

    def targets_before_held_out(self) -> Array:
        """The earlier examples' targets, without the periods that the held-out examples are scored on."""
        first = self.held_out.start
        periods = self.seen[:first, None] + np.arange(self.targets.shape[1])
        return np.where(periods < self.seen[first], self.targets[:first], np.nan)


def preceding(values: Array, seen: Array, width: int) -> Array:
    return values[seen[:, None] + np.arange(-width, 0)]


def following(values: Array, seen: Array, reach: int) -> Array:
    return np.r_[values, np.full(reach, np.nan)][seen[:, None] + np.arange(reach)]


def learnable_reach(seen: Array, horizon: int) -> int:
    """How far ahead at least half of the examples have a target."""
    return int(np.clip((seen[-1] - seen[0] + 1) // 2, 1, horizon))


def with_quantiles(path: Array, errors: Array, horizon: int, season: int) -> SeriesForecast:
    """Carry `path` on to the horizon by its last season, with quantiles from held-out errors (origins, reach)."""
    cycle = path[-season:] if len(path) >= season else path[-1:]
    mean = np.r_[path, np.resize(cycle, horizon - len(path))]
    steps = np.nonzero(np.isfinite(errors))[1]
    misses = errors[np.isfinite(errors)]
    if not misses.any():
        return SeriesForecast(mean, np.repeat(mean[:, None], len(LEVELS), axis=1))
    # The variance is a line in the horizon that does not fall, and starts no lower than a quarter of its mean.
    (first, growth), _ = optimize.nnls(np.column_stack([np.ones(len(steps)), steps]), misses**2)
    deviation = np.sqrt(max(first, np.mean(misses**2) / 4) + growth * np.arange(horizon))
    if len(errors) >= ENOUGH_FOR_SHAPE:
        shape = np.quantile(misses / deviation[steps], LEVELS)
    else:
        shape = stats.t.ppf(LEVELS, max(len(errors), LEAST_FREEDOM))
    return SeriesForecast(mean, mean[:, None] + deviation[:, None] * shape)
