"""Which windows the network learns from, and how often."""

from __future__ import annotations

import numpy as np

from forecasting.models.kernels.level_and_season import TINY
from forecasting.models.learned.network.features import Origins, Windows
from forecasting.panel import Array, Panel

SHORTEST = 3  # periods that a window needs
MOST_WINDOWS = 45_000  # bounds the time and memory of training
PERIODS_ASKED = 6  # of each window: one from each equal part of the horizon
HALF_LIFE_YEARS = 4  # after which a window is drawn half as often
LOG_TWO = 0.7  # roughly
# Large series matter more, but must not crowd out the rest: a low power of the size, which is capped at many medians.
SIZE_POWER, MOST_SIZE = 0.15, 1e3
CALM_POWER = 0.5  # a window that is calmer than its series counts less, since its small unit inflates its errors


def draw_origins(panel: Panel, horizon: int, random: np.random.Generator) -> Origins:
    """Ordered so that a product's windows at one origin are adjacent."""
    ends, rows = np.nonzero(np.arange(panel.periods)[:, None] >= panel.launch + SHORTEST)
    if len(rows) > MOST_WINDOWS:
        # A weighted sample without replacement: the smallest of exponential draws, each divided by its weight.
        log_weight = LOG_TWO * ends / (HALF_LIFE_YEARS * panel.freq.per_year)
        priority = np.log(random.exponential(size=len(rows))) - log_weight
        kept = np.sort(np.argpartition(priority, MOST_WINDOWS)[:MOST_WINDOWS])
        rows, ends = rows[kept], ends[kept]
    room = np.minimum(panel.periods - ends, horizon)[:, None]
    asked = min(PERIODS_ASKED, horizon)
    ahead = (np.arange(asked) + random.random((len(rows), asked))) / asked * room
    return Origins(rows, ends, ahead.astype(np.int64))


def chances_in_batch(panel: Panel, origins: Origins, windows: Windows, varying: Array) -> Array:
    """For each of the windows `varying`, its chance of filling a place in a batch."""
    unit = windows.unit[varying].mean(axis=1)
    usual_change = np.nanmean(np.abs(np.diff(panel.values, axis=1, append=0)[origins.rows[varying]]), axis=1)
    for_calm = np.minimum(unit / np.maximum(usual_change, TINY), 1) ** CALM_POWER
    for_size = np.minimum(unit / np.median(unit), MOST_SIZE) ** SIZE_POWER
    for_age = 0.5 ** ((panel.periods - origins.ends[varying]) / (HALF_LIFE_YEARS * panel.freq.per_year))
    weights = for_calm * for_size * for_age
    return weights / weights.sum()
