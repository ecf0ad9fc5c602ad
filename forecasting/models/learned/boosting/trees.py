"""LightGBM as a correction to a baseline, trusted only as far as it helps in periods that it has not seen."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import Any, Literal

import lightgbm
import numpy as np

from forecasting.panel import Array

ROWS_A_FOLD, FOLD_ROUNDS, FOLD_LEAVES = 25_000, 40, 20  # the folds only set the trust, so small models will do
TRUSTS = np.linspace(0, 1, 6)
ROWS_A_ROUND = 800  # more rounds than the folds were tested with need this many rows each
FEWEST_ROWS = 200
ROWS_A_LEAF, FEWEST_LEAVES = 1000, 4  # trees grow with the data
# The errors are mostly noise, so each tree sees few of the features and its leaves are shrunk.
LEARNING = {"learning_rate": 0.12, "feature_fraction": 0.4, "lambda_l2": 10, "max_bin": 127}
REPEATABLE = {"num_threads": 1, "deterministic": True, "force_col_wise": True, "seed": 0, "verbose": -1}


@dataclass(frozen=True)
class Correction:
    booster: lightgbm.Booster | None = None
    trust: float = 0.0

    def __call__(self, features: Array) -> Array:
        if self.booster is None or not len(features):
            return np.zeros(len(features))
        return self.trust * np.asarray(self.booster.predict(features, raw_score=True, num_threads=1))


@dataclass(frozen=True)
class Problem:
    features: Array  # (rows, features), the categorical ones first
    categorical: int
    target: Array
    start: Array  # the baseline, on the objective's raw scale
    weights: Array
    fold: Array
    objective: Literal["huber", "gamma", "binary"]
    settings: dict[str, Any] = field(default_factory=dict)

    def loss(self, correction: Array) -> float:
        raw = self.start + correction
        if self.objective == "binary":
            return self.weights @ (np.logaddexp(0, raw) - self.target * raw)
        if self.objective == "gamma":
            return self.weights @ (self.target * np.exp(-raw) + raw)
        return self.weights @ np.abs(self.target - raw)


def learn_correction(problem: Problem, rounds: int, leaves: int) -> tuple[Correction, Array]:
    """The correction, and for each row what it would have been had the trees not seen the row's fold."""
    rows = len(problem.target)
    out_of_fold = np.zeros(rows)
    if rows < FEWEST_ROWS or len(np.unique(problem.fold)) < 2:
        return Correction(), out_of_fold
    for fold in np.unique(problem.fold):
        held = problem.fold == fold
        others = np.flatnonzero(~held)
        others = others[:: math.ceil(len(others) / ROWS_A_FOLD)]
        booster = _grow(problem, others, FOLD_ROUNDS, min(leaves, FOLD_LEAVES))
        out_of_fold[held] = Correction(booster, trust=1)(problem.features[held])
    trust = float(min(TRUSTS, key=lambda trust: problem.loss(trust * out_of_fold)))
    if trust == 0:
        return Correction(), np.zeros(rows)
    rounds = min(rounds, max(FOLD_ROUNDS, rows // ROWS_A_ROUND))
    return Correction(_grow(problem, np.arange(rows), rounds, leaves), trust), trust * out_of_fold


def _grow(problem: Problem, rows: Array, rounds: int, leaves: int) -> lightgbm.Booster:
    settings = {
        "objective": problem.objective,
        "num_leaves": int(np.clip(len(rows) // ROWS_A_LEAF, FEWEST_LEAVES, leaves)),
        "min_data_in_leaf": int(np.clip(len(rows) // 50, 10, 60)),
    }
    data = lightgbm.Dataset(
        problem.features[rows],
        problem.target[rows],
        weight=problem.weights[rows] / problem.weights[rows].mean(),
        init_score=problem.start[rows],
        categorical_feature=list(range(problem.categorical)),
        params={"bin_construct_sample_cnt": 20_000},
    )
    return lightgbm.train(REPEATABLE | LEARNING | settings | problem.settings, data, rounds)
