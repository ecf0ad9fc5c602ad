"""How much of its sales a brand keeps after generic entry: a stated default, corrected by the panel's earlier entries.

A brand's "remainder" is its sales over what it would have sold without generics, by month of age; age 0 is the month
of entry. The work is done on square roots, whose spread depends less on how much is left.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np

from forecasting.panel import LEVELS, NORMAL_QUANTILES, Array

# The default: a brand loses half of its sales in the first six months, and keeps 35% in the end.
FINALLY_LEFT, EROSION_MONTHS = 0.35, 4.0
DEFAULT_DEVIATION, DOUBT_MONTHS = 0.24, 5.0  # of the root, and the time in which 63% of that variance builds up
MOST_REMAINDER = 1.5
LATEST_MONTHS, EARLIER_MONTHS = 2, 3  # whose remainders say where a brand stands, and where it came from
STANDING_WEIGHT = 20.0  # scales those features, so that the ridge hardly shrinks them
RIDGE = 20.0  # a trait's effect is half believed once this many earlier entries have it
DEFAULT_WORTH, DEFAULT_SPREAD_WORTH = 2.0, 8.0  # in earlier entries, for the curve and for its quantiles
STALENESS = 0.8  # the weight that an earlier entry keeps for each month beyond its last
FRESH = 0.5  # with less weight than this, its error is mostly the default's and gives no quantile


def default_remainder(age: Array) -> Array:
    return FINALLY_LEFT + (1 - FINALLY_LEFT) * np.exp(-(np.maximum(age, -1) + 1) / EROSION_MONTHS)


def remainders_ahead(seen: Array, traits: Array, brands: Array, age: int, ages: Array) -> Array:
    """(brands, ages, levels), for the `brands` that have been seen up to `age`, which is -1 before their entry.

    `seen` is (all brands, ages from 0), NaN where not yet seen, and `traits` is (all brands, features).
    """
    roots = np.sqrt(np.clip(seen, 0, MOST_REMAINDER))
    last = np.isfinite(roots).sum(axis=1) - 1
    standing, features = np.ones(len(roots)), traits
    if age >= 0:
        latest = np.arange(max(age + 1 - LATEST_MONTHS, 0), age + 1)
        standing = (roots[:, latest] * _default_change(latest, age)).mean(axis=1)
        earlier = roots[:, max(latest[0] - EARLIER_MONTHS, 0) : max(latest[0], 1)].mean(axis=1)
        where = np.column_stack([standing, (roots[:, age] - standing) / 2, earlier / 2])
        features = np.column_stack([traits, STANDING_WEIGHT * where])
    expected = standing[:, None] * _default_change(age, ages)
    months = ages - age
    deviation = DEFAULT_DEVIATION * np.sqrt(-np.expm1(-months / DOUBT_MONTHS) / (1 + (age + 1) / DOUBT_MONTHS))
    spread = standing[brands, None, None] * deviation[:, None] * NORMAL_QUANTILES

    centre, earlier_entries = expected[brands], np.flatnonzero(last > age)
    for column, target in enumerate(ages.tolist() if len(earlier_entries) else ()):
        # An entry that has not reached this age goes on as the default does, and counts for less.
        reached = np.minimum(last[earlier_entries], target)
        outcome = roots[earlier_entries, reached] * _default_change(reached, target)
        weights = STALENESS ** (reached.max() - reached)
        errors = outcome - expected[earlier_entries, column]
        correction, left = _ridge(features[earlier_entries], errors, weights, features[brands])
        centre[:, column] += correction
        counted = left[weights > FRESH]
        trust = len(counted) / (len(counted) + DEFAULT_SPREAD_WORTH)
        spread[:, column] += trust * (np.quantile(counted, LEVELS) - spread[:, column])
    return np.sort(np.clip(centre[..., None] + spread, 0, MOST_REMAINDER**0.5) ** 2)


def trait_features(traits: Sequence[dict[str, Any]]) -> Array:
    """(brands, features): a number by its rank, and each text that several brands share as 0 or 1."""
    columns = [np.zeros(len(traits))]
    for name in sorted({name for own in traits for name in own}):
        values = [own.get(name) for own in traits]
        numbers = np.array([value if isinstance(value, int | float) else np.nan for value in values], float)
        if len(known := np.sort(numbers[np.isfinite(numbers)])):
            ranks = (known.searchsorted(numbers, "left") + known.searchsorted(numbers, "right")) / 2 / len(known)
            columns.append(np.where(np.isnan(numbers), 0, (ranks - 0.5) * 12**0.5))
        counts = Counter(value for value in values if isinstance(value, str))
        columns += [np.array([value == text for value in values], float) for text in sorted(counts) if counts[text] > 2]
    return np.column_stack(columns)


def _default_change(start: Any, end: Any) -> Array:
    return np.sqrt(default_remainder(end) / default_remainder(start))


def _ridge(features: Array, errors: Array, weights: Array, wanted: Array) -> tuple[Array, Array]:
    """The fit at `wanted`, and the error that is left of each entry when it is itself left out."""
    centre = np.average(features, 0, weights)
    design, wanted = (np.column_stack([np.ones(len(rows)), rows - centre]) for rows in (features, wanted))
    penalty = np.diag(np.r_[DEFAULT_WORTH, np.full(features.shape[1], RIDGE)])
    solver = np.linalg.solve((design.T * weights) @ design + penalty, design.T * weights)
    effects, leverage = solver @ errors, (design * solver.T).sum(axis=1)
    return wanted @ effects, (errors - design @ effects) / (1 - leverage)
