"""What is to be done for a panel: which models, at which earlier origins, in which batches.

All of it follows from the panel and the settings, never from the cluster, so any number of workers gives one result.
"""

from __future__ import annotations

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from forecasting.engine.ensemble.members import priors
from forecasting.models.catalogue import AUTO, MODELS
from forecasting.models.interface import Options
from forecasting.panel import Array, Panel, stable_hash
from forecasting.settings.forecast import ForecastSettings

BATCH_SERIES = 128
BATCH_CELLS = 50_000
FEWEST_WINDOWS, MOST_WINDOWS = 3, 12
WANTED_BACKTESTS = 400  # series times windows: a small panel gets more windows
TRAINING_SERIES = 3_000
FALLBACKS = ("ets", "naive")


@dataclass(frozen=True)
class Plan:
    name: str  # `auto` or one model's name
    members: tuple[str, ...]
    prior: Array  # (kinds of series, members)
    horizon: int
    cutoffs: tuple[int, ...]  # periods seen by each backtest, ascending
    options: Options


def make_plan(name: str, panel: Panel, settings: ForecastSettings) -> Plan:
    weights = priors(panel) if name == AUTO else {name: (1.0, 1.0)}
    prior = np.array(list(weights.values())).T
    slow = name != AUTO and MODELS[name].slow
    return Plan(
        name,
        tuple(weights),
        prior / prior.sum(axis=1, keepdims=True),
        settings.periods_ahead,
        () if slow else _cutoffs(panel, settings.periods_ahead),
        Options(search_budget=settings.search_budget, scaling=settings.scaling),
    )


def _cutoffs(panel: Panel, horizon: int) -> tuple[int, ...]:
    """Evenly spread over the last year or horizon, and never more than a third of the history."""
    windows = int(np.clip(WANTED_BACKTESTS // len(panel), FEWEST_WINDOWS, MOST_WINDOWS))
    usual = panel.freq.per_year if panel.freq.season > 7 else 2 * max(horizon, 28)
    span = min(max(usual, horizon) * (2 if windows == MOST_WINDOWS else 1), panel.periods // 3)
    return tuple(sorted({panel.periods - span * step // windows for step in range(1, windows + 1)} - {panel.periods}))


def batches(panel: Panel, series: int = BATCH_SERIES) -> list[slice]:
    """Runs of whole products, of about `series` rows each; fewer where the history is long."""
    size = max(min(series, BATCH_CELLS // panel.periods), 1)
    starts = panel.product_starts()
    firsts = starts[np.unique(starts // size, return_index=True)[1]]
    return [slice(int(first), int(last)) for first, last in pairwise([*firsts, len(panel)])]


def training_sample(panel: Panel) -> Panel:
    """Whole products, chosen by a hash of their names, up to a bounded number of series."""
    if len(panel) <= TRAINING_SERIES:
        return panel
    starts = panel.product_starts()
    order = np.argsort([stable_hash(name) for name in panel.products[starts]], kind="stable")
    sizes = np.diff(starts, append=len(panel))[order]
    chosen = order[: np.searchsorted(np.cumsum(sizes), TRAINING_SERIES) + 1]
    return panel.take(np.flatnonzero(np.isin(panel.product_index(), chosen)))
