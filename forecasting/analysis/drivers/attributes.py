"""Columns of attributes, which hold text (None where missing) or numbers (NaN), as the models' inputs."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping

import numpy as np

from forecasting.panel import Array

Attributes = Mapping[str, Array]  # name -> (units,)

MOST_CATEGORIES = 30  # so that a column of free text does not become a column for each unit


def is_text(column: Array) -> bool:
    return column.dtype == object


def is_given(column: Array) -> Array:
    return np.array([cell is not None for cell in column], bool) if is_text(column) else np.isfinite(column)


def indicators(column: Array, seen: Array) -> Array:
    """A 0/1 column for each of the commonest texts in `seen`."""
    texts = [text for text, _ in Counter(seen.tolist()).most_common(MOST_CATEGORIES)]
    return np.array([[cell == text for text in texts] for cell in column], float)


def take(attributes: Attributes, rows: Array) -> Attributes:
    return {name: column[rows] for name, column in attributes.items()}


def count_units(attributes: Attributes) -> int:
    return len(next(iter(attributes.values())))
