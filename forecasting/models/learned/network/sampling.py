"""Which windows the network learns from, and how often."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from forecasting.models.learned.network.features import Origins, Windows
from forecasting.panel import TINY, Array, Panel

PERIODS_ASKED = 4  # of each window: one from each equal part of the horizon
HALF_LIFE_YEARS = 5  # after which a window is drawn half as often
LOG_TWO = 0.7  # roughly
# Large series matter more, but must not crowd out the rest: a low power of the size, which is capped at many medians.
SIZE_POWER, MOST_SIZE = 0.08, 1e3
CALM_POWER = 0.45  # a window that is calmer than its series counts less, since its small unit inflates its errors


class Examples(NamedTuple):
    """Windows that vary, with the demand that followed them, as numpy arrays or torch tensors."""

    context: Any
    steps: Any
    target: Any  # (windows, periods asked): demand less the base, in units
    known: Any  # 1 where that demand is known, else 0
    sold: Any  # 1 where it is above zero

    @classmethod
    def of(cls, panel: Panel, origins: Origins, windows: Windows) -> Examples:
        kept = varying(windows)
        demand = panel.demand[origins.rows[kept, None], origins.ends[kept, None] + origins.ahead[kept]]
        target = np.clip(np.nan_to_num((demand - windows.base[kept]) / windows.unit[kept]), -1e6, 1e6)
        outcome = (part.astype(np.float32) for part in (target, np.isfinite(demand), demand > 0))
        return cls(windows.context[kept], windows.steps[kept], *outcome)


def pinball_slope(quantiles: Any, levels: Any, target: Any, known: Any, sold: Any) -> Any:
    """The loss's gradient with respect to each quantile. The last three are as in `Examples`."""
    over = quantiles > target[..., None]
    # Where nothing sold, any quantile at or below zero is right, since forecasts are cut there.
    return over * ((1 - levels) * known[..., None]) - ~over * (levels * (sold * known)[..., None])


def varying(windows: Windows) -> Array:
    return np.flatnonzero(windows.unit[:, 0] > 0)


def spread_over(room: Array, random: np.random.Generator) -> Array:
    """(windows, PERIODS_ASKED): the steps ahead to ask of windows that have `room` periods after them."""
    places = (np.arange(PERIODS_ASKED) + random.random((len(room), PERIODS_ASKED))) / PERIODS_ASKED
    return (places * room[:, None]).astype(np.int64)


def draw_origins(panel: Panel, horizon: int, most: int, random: np.random.Generator) -> Origins:
    """Ordered so that a product's windows at one origin are adjacent."""
    ends, rows = np.nonzero(np.arange(panel.periods)[:, None] >= panel.launch + 1)
    if len(rows) > most:
        # A weighted sample without replacement: the smallest of exponential draws, each divided by its weight.
        log_weight = LOG_TWO * ends / (HALF_LIFE_YEARS * panel.freq.per_year)
        priority = np.log(random.exponential(size=len(rows))) - log_weight
        kept = np.sort(np.argpartition(priority, most)[:most])
        rows, ends = rows[kept], ends[kept]
    return Origins(rows, ends, spread_over(np.minimum(panel.periods - ends, horizon), random))


def chances_in_batch(panel: Panel, origins: Origins, windows: Windows) -> Array:
    """For each window that varies, its chance of filling a place in a batch."""
    kept = varying(windows)
    unit = windows.unit[kept].mean(axis=1)
    usual_change = np.nanmean(np.abs(np.diff(panel.values, axis=1, append=0)), axis=1)[origins.rows[kept]]
    for_calm = np.minimum(unit / np.maximum(usual_change, TINY), 1) ** CALM_POWER
    for_size = np.minimum(unit / np.median(unit), MOST_SIZE) ** SIZE_POWER
    for_age = 0.5 ** ((panel.periods - origins.ends[kept]) / (HALF_LIFE_YEARS * panel.freq.per_year))
    weights = for_calm * for_size * for_age
    return weights / weights.sum()
