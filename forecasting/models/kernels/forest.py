"""A random forest (Breiman 2001) for the few dozen rows that one series has.

A tree is a heap: node i has the children 2i + 1 and 2i + 2. Every node keeps its mean, so one fit serves each depth.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from forecasting.models.kernels import kernel
from forecasting.panel import Array


class Forest(NamedTuple):
    feature: Array  # (trees, nodes); -1 at a leaf
    threshold: Array
    value: Array
    importance: Array  # (features,): squared error removed by the splits on each
    out_of_bag: Array  # (depth + 1,): mean squared error of the forest cut at each depth


def grow(x: Array, y: Array, trees: int, depth: int, leaf: int, tried: float, seed: int) -> Forest:
    """`x` is (features, rows). `leaf` is the fewest rows in a leaf, and `tried` a feature's chance at each split."""
    return Forest(*_grow(x, np.argsort(x, axis=1, kind="stable"), y, trees, depth, leaf, tried, seed))


@kernel
def _uniform(state: Array) -> float:
    """SplitMix64: the stream depends on the seed alone, whatever else runs in the process."""
    state[0] += np.uint64(0x9E3779B97F4A7C15)
    z = (state[0] ^ (state[0] >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return (z >> np.uint64(11)) / 2.0**53


@kernel
def _grow(
    x: Array, order: Array, y: Array, trees: int, depth: int, leaf: int, tried: float, seed: int
) -> tuple[Array, Array, Array, Array, Array]:
    features, rows = x.shape
    nodes = 2 ** (depth + 1) - 1
    feature, threshold, value = np.full((trees, nodes), -1), np.zeros((trees, nodes)), np.zeros((trees, nodes))
    importance, held_out, votes = np.zeros(features), np.zeros((depth + 1, rows)), np.zeros(rows)
    state = np.full(1, seed, np.uint64)
    draws, node_of = np.zeros(rows), np.zeros(rows, np.int64)
    count, total, gain = np.zeros(nodes), np.zeros(nodes), np.zeros(nodes)
    left_count, left_total, previous = np.zeros(nodes), np.zeros(nodes), np.zeros(nodes)
    trying = np.zeros(nodes, np.bool_)
    for tree in range(trees):
        draws[:], node_of[:], count[:], total[:], gain[:] = 0, 0, 0, 0, 1e-12
        for _ in range(rows):
            draws[int(_uniform(state) * rows)] += 1
        for level in range(depth + 1):
            first, last = 2**level - 1, 2 ** (level + 1) - 1
            for row in range(rows):
                if node_of[row] >= first:
                    count[node_of[row]] += draws[row]
                    total[node_of[row]] += draws[row] * y[row]
            for node in range(first, last):
                value[tree, node] = total[node] / max(count[node], 1)
            for row in range(rows):
                if draws[row] == 0:
                    held_out[level, row] += value[tree, node_of[row]]
                    votes[row] += level == 0
            if level == depth:
                break
            for column in range(features):
                trying[:first], wanted = False, False
                for node in range(first, last):
                    trying[node] = count[node] >= 2 * leaf and _uniform(state) < tried
                    left_count[node], left_total[node], wanted = 0, 0, wanted or trying[node]
                if not wanted:
                    continue
                for row in order[column]:
                    node = node_of[row]
                    if draws[row] == 0 or not trying[node]:
                        continue
                    left, right = left_count[node], count[node] - left_count[node]
                    if left >= leaf and right >= leaf and x[column, row] > previous[node]:
                        removed = (left_total[node] - left * value[tree, node]) ** 2 * count[node] / (left * right)
                        if removed > gain[node]:
                            gain[node], feature[tree, node] = removed, column
                            threshold[tree, node] = (previous[node] + x[column, row]) / 2
                    left_count[node] += draws[row]
                    left_total[node] += draws[row] * y[row]
                    previous[node] = x[column, row]
            for node in range(first, last):
                if feature[tree, node] >= 0:
                    importance[feature[tree, node]] += gain[node]
            for row in range(rows):
                node = node_of[row]
                if node >= first and feature[tree, node] >= 0:
                    node_of[row] = 2 * node + 1 + (x[feature[tree, node], row] > threshold[tree, node])
    out_of_bag = np.zeros(depth + 1)
    for level in range(depth + 1):
        for row in range(rows):
            out_of_bag[level] += (y[row] - held_out[level, row] / max(votes[row], 1)) ** 2 / rows
    return feature, threshold, value, importance, out_of_bag


@kernel
def predict(feature: Array, threshold: Array, value: Array, depth: int, point: Array) -> float:
    total = 0.0
    for tree in range(len(feature)):
        node = 0
        for _ in range(depth):
            if feature[tree, node] < 0:
                break
            node = 2 * node + 1 + (point[feature[tree, node]] > threshold[tree, node])
        total += value[tree, node]
    return total / len(feature)
