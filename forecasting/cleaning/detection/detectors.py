"""pyod's detectors decide which candidates are faults. The default is LSCP (Zhao et al. 2019), as in Lakhal et al."""

from __future__ import annotations

from typing import Any

import numpy as np

from forecasting.cleaning.detection.candidates import training_points
from forecasting.panel import Array
from forecasting.periods import Freq

CONTAMINATION = 0.03  # a fault outscores all but this share of the ordinary points
TREES = 40
FEW_NEIGHBOURS, MANY_NEIGHBOURS = 10, 30
# Of LSCP's three members, the two or three that are about equally competent score a point. So one is always an LOF,
# whose score keeps growing with distance where a forest's stops at the edge of its training points.
COMPETENCE_BINS = 2
# Candidates are scored on a grid, which bounds the time that LSCP takes however many series there are.
GRID_STEP, GRID_EDGE = 0.1, 6.0
JITTER = GRID_STEP / 2  # series that are alike give equal points, on which LOF divides by zero


def judge(features: Array, ordinary: Array, freq: Freq, periods: int, detector: str) -> Array:
    """Whether each candidate is a fault, whatever the others are. `ordinary` points are from so many `periods`."""
    if not len(features):
        return np.zeros(0, bool)
    points = training_points(ordinary, freq, periods)
    fitted = _detector(detector).fit(points + np.random.default_rng(0).normal(0, JITTER, points.shape))
    on_grid = np.round(np.clip(features, -GRID_EDGE, GRID_EDGE) / GRID_STEP) * GRID_STEP
    distinct, index = np.unique(on_grid, axis=0, return_inverse=True)
    return np.asarray(fitted.predict(distinct), bool)[index]


def _detector(name: str) -> Any:
    # pyod takes seconds to import, and sales without a candidate never need it.
    from pyod.models.iforest import IForest
    from pyod.models.knn import KNN
    from pyod.models.lof import LOF
    from pyod.models.lscp import LSCP

    forest, lof = IForest(n_estimators=TREES, random_state=0), LOF(MANY_NEIGHBOURS)
    detectors = {
        "lscp": LSCP([forest, LOF(FEW_NEIGHBOURS), lof], n_bins=COMPETENCE_BINS, random_state=0),
        "iforest": forest,
        "lof": lof,
        "knn": KNN(n_neighbors=FEW_NEIGHBOURS),
    }
    return detectors[name].set_params(contamination=CONTAMINATION)
