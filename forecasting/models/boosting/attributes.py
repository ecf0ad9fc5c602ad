"""What is fixed about a series, as numbers for the trees."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass

import numpy as np

from forecasting.panel import TOTAL, Array, Panel

MOST_CATEGORIES = 60
FEWEST_SERIES = 2  # a category of one series says nothing about another


@dataclass(frozen=True)
class Encoding:
    categories: dict[str, dict[str, int]]  # attribute -> text -> code
    numbers: list[str]

    @classmethod
    def of(cls, panel: Panel) -> Encoding:
        columns = _columns(panel)
        categories = {}
        for name, column in columns.items():
            if column.dtype.kind in "OU":
                common = Counter(text for text in column if text is not None).most_common(MOST_CATEGORIES)
                if codes := {text: code for code, (text, count) in enumerate(common) if count >= FEWEST_SERIES}:
                    categories[name] = codes
        return cls(categories, [name for name, column in columns.items() if column.dtype.kind not in "OU"])

    def __call__(self, panel: Panel) -> Array:
        """(series, attributes), the categories first; NaN for what is missing or new."""
        columns, blank = _columns(panel), np.full(len(panel), np.nan)
        coded = [
            [codes.get(text, np.nan) for text in columns.get(name, blank)] for name, codes in self.categories.items()
        ]
        rows = [*coded, *(columns.get(name, blank) for name in self.numbers)]
        return np.array(rows, float).reshape(len(rows), len(panel)).T


def _columns(panel: Panel) -> dict[str, Array]:
    named = {"": panel.wholesalers} if (panel.wholesalers != TOTAL).any() else {}
    return named | dict(sorted(panel.attributes.items()))
