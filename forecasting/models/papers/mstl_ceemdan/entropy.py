"""Sample entropy (Richman and Moorman 2000): how irregular a series is."""

from __future__ import annotations

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.spatial import KDTree

from forecasting.panel import Array


def sample_entropy(values: Array, length: int = 2, tolerance: float = 0.2) -> float:
    """Minus the log of the chance that stretches alike for `length` points stay alike for one more.

    Alike means within `tolerance` standard deviations at every point. Infinite when no stretches stay alike.
    """
    stretches = sliding_window_view(values, length + 1)
    radius = tolerance * values.std()
    alike, still_alike = _pairs(stretches[:, :-1], radius), _pairs(stretches, radius)
    return float(np.log(alike / still_alike)) if still_alike else np.inf


def _pairs(stretches: Array, radius: float) -> int:
    tree = KDTree(stretches)
    return int(tree.count_neighbors(tree, radius, p=np.inf)) - len(stretches)
