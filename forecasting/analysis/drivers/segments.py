"""Segments of units that share some attributes. Each has its own regression, in the form that validates best."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from forecasting.analysis.drivers.attributes import Attributes, count_units, is_text, take
from forecasting.analysis.drivers.ranking import Ranking
from forecasting.analysis.drivers.regression import FORMS, regress
from forecasting.errors import InputError
from forecasting.panel import Array

Key = tuple[object, ...]  # a segment's values of the attributes that define it

FEWEST_MEMBERS = 8  # a smaller segment is answered by the regression over all units
MOST_MEMBERS = 4_000  # of more, a sample bounds the time
FOLDS = 5
# By default, at most this many attributes define the segments, and this share of the units must be in large ones.
MOST_DEFAULT_ATTRIBUTES, LARGE_SHARE = 2, 0.8
LARGE = 2 * FEWEST_MEMBERS


@dataclass(frozen=True)
class Segment:
    members: Array  # rows of the units
    errors: dict[str, Array]  # form -> each member's cross-validated error

    @property
    def rmse(self) -> dict[str, float]:
        return {form: float(np.sqrt(np.mean(errors**2))) for form, errors in self.errors.items()}

    @property
    def form(self) -> str:
        return min(FORMS, key=self.rmse.__getitem__)


@dataclass(frozen=True)
class Prediction:
    """For the new units that fall in one segment."""

    segment: Segment
    rows: Array
    targets: Array


@dataclass(frozen=True)
class Segments:
    by: Sequence[str]
    own: dict[Key, Segment]  # those large enough for a regression of their own
    overall: Segment
    attributes: Attributes
    target: Array

    def predict(self, attributes: Attributes) -> list[Prediction]:
        keys = [key if key in self.own else None for key in _keys(attributes, self.by)]
        predictions = []
        for key in dict.fromkeys(keys):
            segment = self.overall if key is None else self.own[key]
            rows = np.flatnonzero([other == key for other in keys])
            seen, target = take(self.attributes, segment.members), self.target[segment.members]
            predictions.append(Prediction(segment, rows, regress(segment.form, seen, target, take(attributes, rows))))
        return predictions


def default_segments(attributes: Attributes, ranking: Ranking) -> list[str]:
    """The most important text attributes, as long as most units land in a large segment."""
    chosen: list[str] = []
    for name, importance in ranking.importances.iter_rows():
        if len(chosen) < MOST_DEFAULT_ATTRIBUTES and importance > 0 and is_text(attributes[name]):
            sizes = np.array(list(Counter(_keys(attributes, [*chosen, name])).values()))
            if len(sizes) > 1 and sizes[sizes >= LARGE].sum() >= LARGE_SHARE * sizes.sum():
                chosen.append(name)
    return chosen


def fit_segments(attributes: Attributes, target: Array, by: Sequence[str]) -> Segments:
    for name in by:
        if name not in attributes:
            raise InputError(f'There is no attribute "{name}" to segment by. Choose from: {", ".join(attributes)}.')
    members: dict[Key, list[int]] = {}
    for row, key in enumerate(_keys(attributes, by) if by else []):
        members.setdefault(key, []).append(row)
    own = {
        key: _cross_validate(attributes, target, np.array(members[key]))
        for key in sorted(members, key=str)
        if len(members[key]) >= FEWEST_MEMBERS
    }
    return Segments(by, own, _cross_validate(attributes, target, np.arange(len(target))), attributes, target)


def _keys(attributes: Attributes, by: Sequence[str]) -> list[Key]:
    """Each unit's key. A missing number is None, since NaN would equal no other."""
    columns = [attributes[name] for name in by]
    cells = [column if is_text(column) else [None if np.isnan(x) else x for x in column.tolist()] for column in columns]
    return [tuple(column[row] for column in cells) for row in range(count_units(attributes))]


def _cross_validate(attributes: Attributes, target: Array, members: Array) -> Segment:
    members = np.random.default_rng(0).permutation(members)[:MOST_MEMBERS]
    errors = {form: np.zeros(len(members)) for form in FORMS}
    for fold in range(FOLDS):
        held = np.arange(len(members)) % FOLDS == fold
        seen, unseen = take(attributes, members[~held]), take(attributes, members[held])
        for form in FORMS:
            errors[form][held] = target[members[held]] - regress(form, seen, target[members[~held]], unseen)
    return Segment(members, errors)
