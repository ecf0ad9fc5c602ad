"""The maximal information coefficient (Reshef et al. 2011): 0 for independence, 1 for any noiseless relation."""

from __future__ import annotations

import numpy as np
from scipy.special import xlogy
from scipy.stats import rankdata

from forecasting.panel import Array

FINEST_CUTS = 256  # places on an axis at which a grid line may stand


def mic(x: Array, y: Array, exponent: float = 0.3) -> float:
    """The highest normalised mutual information over grids of at most n ** exponent cells (and at least 2 by 2).

    As in Reshef's approximation, one axis is cut into equal shares and the other where it tells most.
    """
    cells = max(int(len(x) ** exponent), 4)
    best = 0.0
    for free, fixed in ((x, y), (y, x)):
        for rows in range(2, cells // 2 + 1):
            information = _best_cuts(_shares(free, FINEST_CUTS), _shares(fixed, rows), cells // rows)
            for columns, nats in enumerate(information, start=2):
                best = max(best, nats / np.log(min(rows, columns)))
    return min(float(best), 1.0)


def _shares(values: Array, count: int) -> Array:
    """Which of `count` equal shares each value falls in. Equal values stay together."""
    return np.unique(((rankdata(values) - 0.5) * count / len(values)).astype(int), return_inverse=True)[1]


def _best_cuts(places: Array, rows: Array, most_columns: int) -> list[float]:
    """The highest mutual information with `rows` from grouping `places` into 2, 3 ... columns: dynamic programming."""
    counts = np.zeros((places.max() + 2, rows.max() + 1))
    np.add.at(counts, (places + 1, rows), 1)
    running = counts.cumsum(axis=0)
    between = np.maximum(running[None] - running[:, None], 0)  # (from, to, row)
    totals = between.sum(axis=2)
    # The entropy of the rows within one column, times the points in it. It adds up over columns.
    disorder = xlogy(totals, totals) - xlogy(between, between).sum(axis=2)
    disorder[np.tril_indices_from(disorder, -1)] = np.inf
    least, information = disorder[0], []
    for _ in range(2, most_columns + 1):
        least = (least[:, None] + disorder).min(axis=0)
        information.append((disorder[0, -1] - least[-1]) / len(rows))
    return information
