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
    # Each feature's drawn rows in its order. A node owns the same span of every feature's list.
    draws, drawn, spare = np.zeros(rows), np.zeros((features, rows + 1), np.int64), np.zeros(rows + 1, np.int64)
    start, stop = np.zeros(nodes, np.int64), np.zeros(nodes, np.int64)
    for tree in range(trees):
        draws[:], start[:], stop[:] = 0, 0, 0
        for _ in range(rows):
            draws[int(_uniform(state) * rows)] += 1
        for column in range(features):
            kept = 0
            for row in order[column]:
                drawn[column, kept] = row
                kept += draws[row] > 0
            stop[0] = kept
        for node in range(nodes):
            first, last = start[node], stop[node]
            count, total = 0.0, 0.0
            for i in range(first, last):
                count, total = count + draws[drawn[0, i]], total + draws[drawn[0, i]] * y[drawn[0, i]]
            value[tree, node] = mean = total / max(count, 1)
            if 2 * node + 1 >= nodes or count < 2 * leaf:
                continue
            best, chosen, cut = 1e-12, -1, 0
            for column in range(features):
                if _uniform(state) >= tried:
                    continue
                left, excess = 0.0, 0.0
                for i in range(first, last - 1):
                    row = drawn[column, i]
                    left, excess = left + draws[row], excess + draws[row] * (y[row] - mean)
                    fits = (left >= leaf) & (count - left >= leaf) & (x[column, row] < x[column, drawn[column, i + 1]])
                    removed = fits * excess * excess * count / (left * (count - left))
                    if removed > best:
                        best, chosen, cut = removed, column, i + 1
            if chosen < 0:
                continue
            limit = (x[chosen, drawn[chosen, cut - 1]] + x[chosen, drawn[chosen, cut]]) / 2
            limit = limit if limit < x[chosen, drawn[chosen, cut]] else x[chosen, drawn[chosen, cut - 1]]
            feature[tree, node], threshold[tree, node] = chosen, limit
            importance[chosen] += best
            start[2 * node + 1], stop[2 * node + 1], start[2 * node + 2], stop[2 * node + 2] = first, cut, cut, last
            for column in range(features):
                low, high = first, 0
                for i in range(first, last):
                    row = drawn[column, i]
                    drawn[column, low] = spare[high] = row
                    goes_right = x[chosen, row] > limit
                    low, high = low + (not goes_right), high + goes_right
                for i in range(high):
                    drawn[column, low + i] = spare[i]
        for row in range(rows):
            if draws[row] == 0:
                votes[row] += 1
                node = 0
                for level in range(depth + 1):
                    held_out[level, row] += value[tree, node]
                    if feature[tree, node] >= 0:
                        node = 2 * node + 1 + (x[feature[tree, node], row] > threshold[tree, node])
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
