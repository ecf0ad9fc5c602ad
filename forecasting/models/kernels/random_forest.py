"""A random forest (Breiman 2001) for the few dozen rows that one series has.

A tree is a heap: node i has the children 2i + 1 and 2i + 2. Every node keeps its mean, so one fit serves each depth.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from forecasting.models.kernels import kernel, subroutine
from forecasting.panel import Array

LEAF = -1  # the feature of a node that does not split
ROW = np.uint64  # as an index, it needs no check for counting from the end
LEAST_GAIN = 1e-12  # a split that removes less squared error removes only rounding


class Growth(NamedTuple):
    trees: int
    depth: int
    leaf_rows: int  # the fewest rows in a leaf
    feature_chance: float  # of being tried at a split


class Forest(NamedTuple):
    """For several series, each array has one more axis in front."""

    feature: Array  # (trees, nodes)
    threshold: Array  # (trees, nodes): a greater value goes to the second child
    value: Array  # (trees, nodes)
    importance: Array  # (features,): squared error removed by the splits on each
    out_of_bag: Array  # (depth + 1,): mean squared error of the forest cut at each depth


class Tables(NamedTuple):
    """What each series learns from."""

    x: Array  # (series, features, rows)
    ascending: Array  # the same shape: the rows in the order of each feature, the unused ones last
    y: Array  # (series, rows)
    rows: Array  # (series,): how many are used
    seeds: Array  # (series,)


class Bootstrap(NamedTuple):
    """The rows drawn for one tree. A node owns the same span, from `start` to `stop`, of each feature's list."""

    x: Array  # (features, rows)
    y: Array  # (rows,)
    draws: Array  # (rows,): how often each was drawn
    lists: Array  # (features, rows + 1): the drawn rows, ascending in that feature within each node
    start: Array  # (nodes,)
    stop: Array  # (nodes,)
    scratch: Array  # (rows + 1,)


class Node(NamedTuple):
    start: int
    stop: int
    draws: float
    mean: float


def grow_each(x: Array, y: Array, rows: Array, growths: Sequence[Growth], seeds: Array) -> list[Forest]:
    """For each growth, the forests of many series. `x` is (series, features, rows) and `y` (series, rows).

    A series learns from as many of its first rows as `rows` says.
    """
    series, features, most_rows = x.shape
    x = np.ascontiguousarray(np.where(np.arange(most_rows) < rows[:, None, None], x, np.inf), float)
    ascending = np.argsort(x, axis=2, kind="stable").astype(ROW)
    tables = Tables(x, ascending, np.array(y, float, order="C"), rows.astype(np.int64), seeds.astype(np.uint64))
    grown = []
    for growth in growths:
        shape = (series, growth.trees, 2 ** (growth.depth + 1) - 1)
        importance, out_of_bag = np.zeros((series, features)), np.zeros((series, growth.depth + 1))
        forests = Forest(np.full(shape, LEAF), np.zeros(shape), np.zeros(shape), importance, out_of_bag)
        _grow_batch(tables, growth, forests)
        grown.append(forests)
    return grown


@subroutine
def forest_of(forests: Forest, series: int) -> Forest:
    feature, threshold, value, importance, out_of_bag = forests
    return Forest(feature[series], threshold[series], value[series], importance[series], out_of_bag[series])


@subroutine
def predict(forest: Forest, depth: int, point: Array) -> float:
    """The mean of the trees, each cut at `depth`."""
    total = 0.0
    for tree in range(len(forest.feature)):
        node = 0
        for _ in range(depth):
            if forest.feature[tree, node] == LEAF:
                break
            node = 2 * node + 1 + (point[forest.feature[tree, node]] > forest.threshold[tree, node])
        total += forest.value[tree, node]
    return total / len(forest.feature)


@kernel
def _grow_batch(tables: Tables, growth: Growth, forests: Forest) -> None:
    features, levels, nodes = tables.x.shape[1], growth.depth + 1, forests.value.shape[2]
    start, stop, random = np.empty(nodes, np.int64), np.empty(nodes, np.int64), np.empty(1, np.uint64)
    for series in range(len(tables.rows)):
        rows, y, forest = tables.rows[series], tables.y[series], forest_of(forests, series)
        lists, scratch = np.empty((features, rows + 1), ROW), np.empty(rows + 1, ROW)
        sample = Bootstrap(tables.x[series], y, np.empty(rows), lists, start, stop, scratch)
        sums, votes = np.zeros((levels, rows)), np.zeros(rows)
        random[0] = tables.seeds[series]
        for tree in range(growth.trees):
            _draw(sample, tables.ascending[series], random)
            _grow_tree(forest, tree, sample, growth, random)
            _vote_out_of_bag(forest, tree, sample, sums, votes)
        for level in range(levels):
            for row in range(rows):
                forest.out_of_bag[level] += (y[row] - sums[level, row] / max(votes[row], 1)) ** 2 / rows


@subroutine
def _grow_tree(forest: Forest, tree: int, sample: Bootstrap, growth: Growth, random: Array) -> None:
    x, lists, nodes = sample.x, sample.lists, len(sample.start)
    for number in range(nodes):
        node = _node(sample, number)
        forest.value[tree, number] = node.mean
        if 2 * number + 1 >= nodes or node.draws < 2 * growth.leaf_rows:
            continue
        feature, cut, gain = _best_split(sample, node, growth, random)
        if feature != LEAF:
            threshold = _between(x[feature, lists[feature, cut - 1]], x[feature, lists[feature, cut]])
            forest.feature[tree, number], forest.threshold[tree, number] = feature, threshold
            forest.importance[feature] += gain
            # A leaf reads only the first list, for its mean, and the list that was cut is in order already.
            children_are_leaves = 4 * number + 3 >= nodes or node.draws < 3 * growth.leaf_rows
            for other in range(1 if children_are_leaves else len(lists)):
                if other != feature:
                    _partition(lists[other, node.start : node.stop], x[feature], threshold, sample.scratch)
            sample.start[2 * number + 1], sample.stop[2 * number + 1] = node.start, cut
            sample.start[2 * number + 2], sample.stop[2 * number + 2] = cut, node.stop


@subroutine
def _draw(sample: Bootstrap, ascending: Array, random: Array) -> None:
    """Draw as many rows as there are, with replacement, and give them all to the root."""
    features, rows = len(ascending), len(sample.draws)
    for row in range(rows):
        sample.draws[row] = 0
    for node in range(len(sample.start)):
        sample.start[node] = sample.stop[node] = 0
    for _ in range(rows):
        sample.draws[int(_uniform(random) * rows)] += 1
    for feature in range(features):
        kept = 0
        for i in range(rows):
            # Every row is written, and the next overwrites it unless it was drawn: a branch would be mispredicted.
            sample.lists[feature, ROW(kept)] = row = ascending[feature, i]
            kept += sample.draws[row] > 0
        sample.stop[0] = kept


@subroutine
def _node(sample: Bootstrap, number: int) -> Node:
    start, stop, draws, total = sample.start[number], sample.stop[number], 0.0, 0.0
    for row in sample.lists[0, start:stop]:
        draws += sample.draws[row]
        total += sample.draws[row] * sample.y[row]
    return Node(start, stop, draws, total / max(draws, 1))


@subroutine
def _best_split(sample: Bootstrap, node: Node, growth: Growth, random: Array) -> tuple[int, int, float]:
    """The feature (or LEAF), the place in its list where the second child starts, and the squared error removed."""
    chosen, cut, best = LEAF, 0, LEAST_GAIN
    for feature in range(len(sample.x)):
        if _uniform(random) >= growth.feature_chance:
            continue
        rows, values = sample.lists[feature, node.start : node.stop], sample.x[feature]
        left, excess = 0.0, 0.0  # the first child's draws, and the sum of their departures from the node's mean
        for i in range(len(rows) - 1):
            row, following = rows[i], rows[i + 1]
            left += sample.draws[row]
            excess += sample.draws[row] * (sample.y[row] - node.mean)
            right = node.draws - left
            large_enough = (left >= growth.leaf_rows) & (right >= growth.leaf_rows)
            allowed = large_enough & (values[row] < values[following])
            gain = allowed * excess * excess * node.draws / (left * right)
            if gain > best:
                chosen, cut, best = feature, node.start + i + 1, gain
    return chosen, cut, best


@subroutine
def _between(low: float, high: float) -> float:
    """Halfway, unless that rounds to `high`, which must stay above the threshold."""
    middle = (low + high) / 2
    return middle if middle < high else low


@subroutine
def _partition(rows: Array, values: Array, threshold: float, scratch: Array) -> None:
    """Move the first child's rows ahead of the second's. Both keep their order."""
    left, right = 0, 0
    for row in rows:
        rows[ROW(left)] = scratch[ROW(right)] = row  # written to both and kept by one, as in `_draw`
        goes_right = values[row] > threshold
        left, right = left + (not goes_right), right + goes_right
    for i in range(right):
        rows[left + i] = scratch[i]


@subroutine
def _vote_out_of_bag(forest: Forest, tree: int, sample: Bootstrap, sums: Array, votes: Array) -> None:
    """Add the tree's prediction at each depth to `sums` (depth + 1, rows), for the rows that it did not draw."""
    for row in range(len(votes)):
        if sample.draws[row] == 0:
            votes[row] += 1
            node = 0
            for level in range(len(sums)):
                sums[level, row] += forest.value[tree, node]
                feature = forest.feature[tree, node]
                if feature != LEAF:
                    node = 2 * node + 1 + (sample.x[feature, row] > forest.threshold[tree, node])


@subroutine
def _uniform(state: Array) -> float:
    """SplitMix64: the stream depends on the seed alone, whatever else runs in the process."""
    state[0] += np.uint64(0x9E3779B97F4A7C15)
    z = (state[0] ^ (state[0] >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return (z >> np.uint64(11)) / 2.0**53
