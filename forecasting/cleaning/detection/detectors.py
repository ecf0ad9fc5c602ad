"""pyod's detectors decide which candidates are faults. The default is LSCP (Zhao et al. 2019), as in Lakhal et al."""

from __future__ import annotations

from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from forecasting.cleaning.detection.candidates import DEVIATION_WEIGHT, NEAREST_FEATURE, training_points
from forecasting.panel import Array
from forecasting.periods import Freq
from forecasting.runtime.imports import importing
from forecasting.runtime.kept import checksum_of, kept_array

CONTAMINATION = 0.03  # a fault outscores all but this share of the ordinary points
TREES = 40
FEW_NEIGHBOURS, MANY_NEIGHBOURS = 10, 30
# Of LSCP's three members, the two or three that are about equally competent score a point. So one is always an LOF,
# whose score keeps growing with distance where a forest's stops at the edge of its training points.
COMPETENCE_BINS = 2
# A fitted detector scores a grid once. That bounds its time however many series there are, and is small to send.
GRID_STEP, GRID_EDGE = 0.1, 6.0
FIRST_NODE, LAST_NODE = round(NEAREST_FEATURE / GRID_STEP), round(GRID_EDGE / GRID_STEP)
JITTER = GRID_STEP / 2  # series that are alike give equal points, on which LOF divides by zero
FEWEST_ORDINARY = 40  # points, or twenty series; fewer would hardly count beside the synthetic ones
MARGINS = (2.3, 3.1)  # deviations up and down, for no fit at all: about where LSCP draws the line in synthetic sales
SHORTEST_SYNTHETIC = 8  # periods; fewer have no point that stands out


@dataclass(frozen=True)
class Detector:
    verdicts: Array  # (high and low, nodes, nodes): whether a candidate at each node of the grid is a fault

    def judge(self, features: Array) -> Array:
        """Whether each candidate is a fault, whatever the others are."""
        nodes = np.round(np.minimum(abs(features), GRID_EDGE) / GRID_STEP).astype(int) - FIRST_NODE
        return np.asarray(self.verdicts[(features[:, 0] < 0).astype(int), nodes[:, 0], nodes[:, 1]])


def fit_detector(ordinary: Array, freq: Freq, periods: int, name: str) -> Detector:
    """`ordinary` points are from so many `periods`."""
    if name == "margin":
        return Detector(abs(_grid()[..., 0]) > DEVIATION_WEIGHT * np.reshape(MARGINS, (2, 1, 1)))
    if len(ordinary) < FEWEST_ORDINARY:
        return _fit_to_synthetic(freq, max(2 ** round(np.log2(periods)), SHORTEST_SYNTHETIC), name)
    return _fit(training_points(ordinary, freq, periods), name)


@lru_cache(maxsize=64)
def _fit_to_synthetic(freq: Freq, periods: int, name: str) -> Detector:
    """It owes nothing to the sales, so all small panels of about this length share it, and need not load pyod."""
    cleaning = Path(__file__).parents[1]
    kept_as = f"verdicts-{name}-{freq}-{periods}-{checksum_of(cleaning, ['numpy', 'pyod', 'scikit-learn'])}"
    no_sales = np.empty((0, 2))
    verdicts = kept_array(cleaning, kept_as, lambda: _fit(training_points(no_sales, freq, periods), name).verdicts)
    return Detector(verdicts)


def _fit(points: Array, name: str) -> Detector:
    fitted = _detector(name).fit(points + np.random.default_rng(0).normal(0, JITTER, points.shape))
    grid = _grid()
    return Detector(np.asarray(fitted.predict(grid.reshape(-1, 2)), bool).reshape(grid.shape[:-1]))


def _grid() -> Array:
    """(high and low, nodes, nodes, features)"""
    axis = np.arange(FIRST_NODE, LAST_NODE + 1) * GRID_STEP
    highs = np.stack(np.meshgrid(axis, axis, indexing="ij"), axis=-1)
    return np.stack([highs, -highs])


def _detector(name: str) -> Any:
    # pyod takes seconds to import, and sales without a candidate never need it.
    with importing():
        from pyod.models.iforest import IForest
        from pyod.models.knn import KNN
        from pyod.models.lof import LOF

        from forecasting.cleaning.detection.lscp import BatchedLSCP

    forest, lof = IForest(n_estimators=TREES, random_state=0), LOF(MANY_NEIGHBOURS)
    detectors = {
        "lscp": BatchedLSCP([forest, LOF(FEW_NEIGHBOURS), lof], n_bins=COMPETENCE_BINS, random_state=0),
        "iforest": forest,
        "lof": lof,
        "knn": KNN(n_neighbors=FEW_NEIGHBOURS),
    }
    return detectors[name].set_params(contamination=CONTAMINATION)
