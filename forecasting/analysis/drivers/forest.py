"""A random forest ranks the attributes by how much its out-of-bag error grows when each is shuffled."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import polars as pl
from sklearn.ensemble import RandomForestRegressor

from forecasting.analysis.drivers.units import is_text
from forecasting.panel import Array

TREES = 500
MOST_UNITS = 4_000
MOST_CATEGORIES = 30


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


def indicators(column: Array, seen: Array) -> Array:
    """A 0/1 column for each of the commonest texts in `seen`."""
    texts = [text for text, _ in Counter(seen.tolist()).most_common(MOST_CATEGORIES)]
    return np.array([[cell == text for text in texts] for cell in column], float)


def rank_attributes(attributes: Mapping[str, Array], target: Array) -> Ranking:
    random = np.random.default_rng(0)
    sample = np.sort(random.permutation(len(target))[:MOST_UNITS])
    target, columns = target[sample], [column[sample] for column in attributes.values()]
    blocks = [indicators(column, column) if is_text(column) else column[:, None] for column in columns]
    owner = np.repeat(np.arange(len(blocks)), [block.shape[1] for block in blocks])
    inputs = np.hstack(blocks).astype(np.float32)
    leaf = int(np.clip(len(target) // 20, 1, 5))
    forest = RandomForestRegressor(TREES, max_features=1 / 3, min_samples_leaf=leaf, random_state=0).fit(inputs, target)

    # Variant 0 is the data as it is; variant k has all columns of attribute k - 1 shuffled together.
    shuffled = (np.arange(-1, len(blocks))[:, None] == owner)[:, None, :]
    squared, errors = np.zeros(len(blocks) + 1), np.full(TREES, np.nan)
    sums, votes = np.zeros((2, len(target)))
    for index, (tree, bag) in enumerate(zip(forest.estimators_, forest.estimators_samples_, strict=True)):
        out = np.setdiff1d(np.arange(len(target)), bag)
        if len(out):
            variants = np.where(shuffled, inputs[random.permutation(out)], inputs[out])
            answers = tree.predict(variants.reshape(-1, len(owner))).reshape(-1, len(out))
            squared += ((answers - target[out]) ** 2).sum(axis=1)
            sums[out] += answers[0]
            votes[out] += 1
        if (voted := votes > 0).any():
            errors[index] = np.sqrt(np.mean((sums[voted] / votes[voted] - target[voted]) ** 2))
    rise = 100 * (squared[1:] - squared[0]) / max(squared[0], 1e-12)
    table = pl.DataFrame({"attribute": list(attributes), "importance": rise})
    return Ranking(table.sort("importance", descending=True, maintain_order=True), errors, float(target.std()))
