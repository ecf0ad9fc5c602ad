"""LSCP (Zhao et al. 2019) over Isolation Forests and LOF, compiled. pyod and scikit-learn are its oracles.

Every detector scores every point. Around each point, the detectors that agree best with the ensemble's consensus
are found, and only they score it. In cleaning it only confirms or vetoes the screen's suspects.
"""

from __future__ import annotations

import numpy as np

from forecasting.cleaning.detection.kernels import kernel
from forecasting.panel import Array

FORESTS = 2
TREES = 25  # in each forest
LOF_NEIGHBOURS = (5, 10)
REGION = 30  # points in a local region


@kernel
def lscp(points: Array, seed: int) -> Array:
    """An outlier score for each of (points, features), in standard deviations of the detectors' scores."""
    np.random.seed(seed)
    count, detectors = len(points), FORESTS + len(LOF_NEIGHBOURS)
    distances, nearest = neighbours(points)
    scores = np.empty((detectors, count))
    for detector in range(detectors):
        if detector < FORESTS:
            raw = isolation_forest(points, TREES)
        else:
            raw = local_outlier_factor(distances, nearest, min(LOF_NEIGHBOURS[detector - FORESTS], count - 1))
        _standardise(raw, scores[detector])
    consensus = scores[0].copy()  # each point's highest score: the paper's pseudo ground truth
    for detector in range(detectors):
        for i in range(count):
            consensus[i] = max(consensus[i], scores[detector, i])

    combined, competence = np.empty(count), np.empty(detectors)
    for i in range(count):
        for detector in range(detectors):
            competence[detector] = _correlation(consensus, scores[detector], nearest[i, :REGION])
        combined[i] = _mean_of_competent(scores, i, competence)
    return combined


@kernel
def _standardise(raw: Array, scores: Array) -> None:
    """Into `scores`."""
    mean = variance = 0.0
    for value in raw:
        mean += value / len(raw)
    for value in raw:
        variance += (value - mean) ** 2 / len(raw)
    for i in range(len(raw)):
        scores[i] = (raw[i] - mean) / (np.sqrt(variance) + 1e-12)


@kernel
def neighbours(points: Array) -> tuple[Array, Array]:
    """For each point, the distances to all points in rising order and whose they are; itself comes first."""
    count = len(points)
    distances, nearest = np.zeros((count, count)), np.empty((count, count), np.int64)
    for i in range(count):
        nearest[i, 0], filled = i, 1
        for other in range(count):
            if other == i:
                continue
            square = 0.0
            for feature in range(points.shape[1]):
                square += (points[i, feature] - points[other, feature]) ** 2
            distance, place = np.sqrt(square), filled
            while place > 1 and distances[i, place - 1] > distance:
                distances[i, place], nearest[i, place] = distances[i, place - 1], nearest[i, place - 1]
                place -= 1
            distances[i, place], nearest[i, place] = distance, other
            filled += 1
    return distances, nearest


@kernel
def local_outlier_factor(distances: Array, nearest: Array, k: int) -> Array:
    """Breunig et al. 2000: the density around a point's k neighbours over its own."""
    count = len(distances)
    density, factor = np.empty(count), np.zeros(count)
    for i in range(count):
        reach = 0.0
        for place in range(1, k + 1):
            reach += max(distances[i, place], distances[nearest[i, place], k])
        density[i] = 1 / (reach / k + 1e-10)
    for i in range(count):
        for place in range(1, k + 1):
            factor[i] += density[nearest[i, place]] / density[i] / k
    return factor


@kernel
def isolation_forest(points: Array, trees: int) -> Array:
    """Liu et al. 2008: 2 ** -(mean path length / its expected value). Draws on numba's generator, once seeded."""
    count = len(points)
    limit = int(np.ceil(np.log2(count)))
    expected = np.zeros(count + 1)  # the path length still to go in a leaf of this size
    for size in range(2, count + 1):
        expected[size] = 1.0 if size == 2 else 2 * (np.log(size - 1.0) + np.euler_gamma) - 2 * (size - 1) / size
    order, path = np.arange(count), np.zeros(count)
    waiting = np.zeros((limit + 2, 3), np.int64)  # nodes as a slice of `order`, and their depth
    for _ in range(trees):
        waiting[0, 0], waiting[0, 1], waiting[0, 2] = 0, count, 0
        top = 0
        while top >= 0:
            start, end, depth = waiting[top, 0], waiting[top, 1], waiting[top, 2]
            top -= 1
            middle = _split(points, order, start, end) if depth < limit and end - start > 1 else start
            if middle == start:  # a leaf
                for i in range(start, end):
                    path[order[i]] += depth + expected[end - start]
                continue
            for first, last in ((start, middle), (middle, end)):
                top += 1
                waiting[top, 0], waiting[top, 1], waiting[top, 2] = first, last, depth + 1
    for i in range(count):
        path[i] = 2.0 ** (-path[i] / trees / expected[count])
    return path


@kernel
def _split(points: Array, order: Array, start: int, end: int) -> int:
    """Cut a random feature at random. The points below the cut move to `order[start:middle]`; returns `middle`."""
    feature = int(np.random.random() * points.shape[1])
    low, high = np.inf, -np.inf
    for i in range(start, end):
        low, high = min(low, points[order[i], feature]), max(high, points[order[i], feature])
    cut, middle = low + np.random.random() * (high - low), start
    for i in range(start, end):
        if points[order[i], feature] < cut:
            order[i], order[middle] = order[middle], order[i]
            middle += 1
    return middle


@kernel
def _correlation(a: Array, b: Array, members: Array) -> float:
    mean_a = mean_b = cross = square_a = square_b = 0.0
    for i in members:
        mean_a, mean_b = mean_a + a[i], mean_b + b[i]
    mean_a, mean_b = mean_a / len(members), mean_b / len(members)
    for i in members:
        cross += (a[i] - mean_a) * (b[i] - mean_b)
        square_a, square_b = square_a + (a[i] - mean_a) ** 2, square_b + (b[i] - mean_b) ** 2
    return cross / (np.sqrt(square_a * square_b) + 1e-300)


@kernel
def _mean_of_competent(scores: Array, point: int, competence: Array) -> float:
    """The paper's choice: the fullest bin of a histogram of competence; on a tie, the more competent bin."""
    bins = len(competence)
    low, high = np.inf, -np.inf
    for value in competence:
        low, high = min(low, value), max(high, value)
    most, mean = 0, 0.0
    for place in range(bins):
        members, total = 0, 0.0
        for detector in range(bins):
            if min(int((competence[detector] - low) / (high - low + 1e-300) * bins), bins - 1) == place:
                members, total = members + 1, total + scores[detector, point]
        if members and members >= most:
            most, mean = members, total / members
    return mean
