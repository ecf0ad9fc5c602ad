"""A random forest ranks the attributes by how much its out-of-bag error grows when each is shuffled."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import polars as pl
from sklearn.ensemble import RandomForestRegressor

from forecasting.analysis.drivers.attributes import Attributes, indicators, is_text, take
from forecasting.panel import Array

TREES = 500
MOST_UNITS = 4_000  # of more, a sample bounds the time
# A leaf holds at least LEAF_SIZE units, as is usual in regression, or fewer to leave room for FEWEST_LEAVES.
LEAF_SIZE, FEWEST_LEAVES = 5, 20


@dataclass(frozen=True)
class Ranking:
    # attribute, importance (the rise in the trees' out-of-bag mean squared error, in percent); the largest first
    importances: pl.DataFrame
    errors: Array  # the forest's out-of-bag root mean squared error, after each tree
    spread: float  # the same error without attributes: the target's standard deviation

    @property
    def explained(self) -> float:
        """Out-of-bag R²."""
        return float(1 - (self.errors[-1] / self.spread) ** 2) if self.spread else 0.0


def rank_attributes(attributes: Attributes, target: Array) -> Ranking:
    random = np.random.default_rng(0)
    sample = np.sort(random.permutation(len(target))[:MOST_UNITS])
    target, columns = target[sample], take(attributes, sample).values()
    blocks = [indicators(column, column) if is_text(column) else column[:, None] for column in columns]
    inputs = np.hstack(blocks).astype(np.float32)
    leaf = int(np.clip(len(target) // FEWEST_LEAVES, 1, LEAF_SIZE))
    forest = RandomForestRegressor(TREES, max_features=1 / 3, min_samples_leaf=leaf, random_state=0).fit(inputs, target)

    shuffled_columns = _variants(blocks)[:, None, :]
    squared_errors, forest_errors = np.zeros(len(shuffled_columns)), np.full(TREES, np.nan)
    sums, votes = np.zeros((2, len(target)))
    for number, (tree, bag) in enumerate(zip(forest.estimators_, forest.estimators_samples_, strict=True)):
        out = np.setdiff1d(np.arange(len(target)), bag)
        if len(out):
            variants = np.where(shuffled_columns, inputs[random.permutation(out)], inputs[out])
            predicted = tree.predict(variants.reshape(-1, inputs.shape[1])).reshape(-1, len(out))
            squared_errors += ((predicted - target[out]) ** 2).sum(axis=1)
            sums[out] += predicted[0]
            votes[out] += 1
        if (voted := votes > 0).any():
            forest_errors[number] = np.sqrt(np.mean((sums[voted] / votes[voted] - target[voted]) ** 2))

    unshuffled, shuffled = squared_errors[0], squared_errors[1:]
    rise = 100 * (shuffled - unshuffled) / max(unshuffled, 1e-12)
    table = pl.DataFrame({"attribute": list(attributes), "importance": rise})
    return Ranking(table.sort("importance", descending=True, maintain_order=True), forest_errors, float(target.std()))


def _variants(blocks: list[Array]) -> Array:
    """(1 + attributes, columns) of bool: which columns to shuffle. First none, then all those of each attribute."""
    attribute_of_column = np.repeat(np.arange(len(blocks)), [block.shape[1] for block in blocks])
    of_each_attribute = np.arange(len(blocks))[:, None] == attribute_of_column
    return np.vstack([np.zeros(len(attribute_of_column), bool), of_each_attribute])
