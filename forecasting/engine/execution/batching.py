"""How a panel is cut into batches and samples of whole products.

The cuts follow from the panel alone, never from the cluster, so any number of workers gives one result.
"""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from forecasting.panel import Panel, stable_hash

BATCH_SERIES = 128  # enough to outweigh a task's overhead, and few enough to keep every worker busy
BATCH_CELLS = 50_000  # series times periods: a long daily history gets smaller batches
# The samples bound the work that cannot be spread over workers, however large the panel.
TRAINING_SERIES = 3_000
POOLED_SERIES = 1_600


def batch_rows(panel: Panel, series: int) -> list[slice]:
    """Runs of whole products, of about `series` rows each."""
    size = max(min(series, BATCH_CELLS // panel.periods), 1)
    starts = panel.product_starts()
    firsts = starts[np.unique(starts // size, return_index=True)[1]]
    return [slice(int(first), int(last)) for first, last in pairwise([*firsts, len(panel)])]


def training_sample(panel: Panel) -> Panel:
    """What global models are trained on: whole products, chosen by a hash of their names."""
    if len(panel) <= TRAINING_SERIES:
        return panel
    starts = panel.product_starts()
    order = np.argsort([stable_hash(name) for name in panel.products[starts]], kind="stable")
    sizes = np.diff(starts, append=len(panel))[order]
    chosen = order[: np.searchsorted(np.cumsum(sizes), TRAINING_SERIES) + 1]
    return panel.take(np.flatnonzero(np.isin(panel.product_index(), chosen)))


def pooled_sample(batch_sizes: Sequence[int]) -> list[int]:
    """The batches, evenly spread, whose backtests set the pooled weights and the calibration."""
    batches = len(batch_sizes)
    wanted = min(max(round(batches * POOLED_SERIES / sum(batch_sizes)), 1), batches)
    return np.unique(np.linspace(0, batches - 1, wanted).astype(int)).tolist()
