"""What is fixed about a series, as numbers for the trees."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass

import numpy as np

from forecasting.panel import TOTAL, Array, Panel

MOST_CATEGORIES = 60  # of an attribute, the commonest first: each is a term in a regression
FEWEST_SERIES = 2  # a category of one series says nothing about another
WHOLESALER = ""  # as an attribute; no column of a file has this name


@dataclass(frozen=True)
class Encoding:
    categories: dict[str, dict[str, int]]  # attribute -> text -> code
    numbers: dict[str, Array]  # attribute -> its deciles
    shares: dict[str, Array]  # attribute -> each code's share of the series

    @classmethod
    def of(cls, panel: Panel) -> Encoding:
        columns = _columns(panel)
        categories, numbers, shares = {}, {}, {}
        for name, column in columns.items():
            if column.dtype.kind in "OU":
                common = Counter(text for text in column if text is not None).most_common(MOST_CATEGORIES)
                if codes := {text: code for code, (text, count) in enumerate(common) if count >= FEWEST_SERIES}:
                    categories[name] = codes
                    shares[name] = np.array([count for _, count in common[: len(codes)]]) / len(panel)
            elif np.isfinite(column).any():
                numbers[name] = np.unique(np.nanquantile(column, np.linspace(0, 1, 11)))
        return cls(categories, numbers, shares)

    def __call__(self, panel: Panel) -> Array:
        """(series, attributes), the categories first; NaN for what is missing or new."""
        columns, blank = _columns(panel), np.full(len(panel), np.nan)
        coded = [
            [codes.get(text, np.nan) for text in columns.get(name, blank)] for name, codes in self.categories.items()
        ]
        rows = [*coded, *(columns.get(name, blank) for name in self.numbers)]
        return np.array(rows, float).reshape(len(rows), len(panel)).T

    def traits(self, coded: Array) -> Array:
        """The same for a regression, centred: an indicator for each category, and each number's rank."""
        texts, numbers = coded.T[: len(self.shares)], coded.T[len(self.shares) :]
        blocks = [np.empty((len(coded), 0))]
        for codes, shares in zip(texts, self.shares.values(), strict=True):
            blocks.append((codes[:, None] == np.arange(len(shares))) - shares)
        for column, deciles in zip(numbers, self.numbers.values(), strict=True):
            rank = np.interp(column, deciles, np.linspace(-0.5, 0.5, len(deciles)))
            blocks.append(np.nan_to_num(rank)[:, None] * (len(deciles) > 1))
        return np.hstack(blocks)


def _columns(panel: Panel) -> dict[str, Array]:
    named = {WHOLESALER: panel.wholesalers} if (panel.wholesalers != TOTAL).any() else {}
    return named | dict(sorted(panel.attributes.items()))
