"""Support vector regression of the level on the attributes, one for each segment."""

from __future__ import annotations

import warnings
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from sklearn.exceptions import ConvergenceWarning
from sklearn.svm import LinearSVR

from forecasting.analysis.drivers.forest import Ranking, indicators
from forecasting.analysis.drivers.units import is_text
from forecasting.errors import InputError
from forecasting.panel import Array

Attributes = Mapping[str, Array]
Key = tuple[object, ...]

MEDIAN = "median"  # no attributes at all: what a regression has to beat
FORMS: dict[str, Callable[[Array], list[Array]]] = {
    MEDIAN: lambda x: [],
    "linear": lambda x: [x],
    "linear + quadratic": lambda x: [x, x**2],
    "root + quadratic": lambda x: [np.sqrt(x), x**2],
}
FEWEST_MEMBERS = 8  # a smaller segment is answered by the regression over all units
FOLDS = 5
MOST_MEMBERS = 4_000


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
class Segments:
    by: Sequence[str]
    own: dict[Key, Segment]
    overall: Segment
    attributes: Attributes
    target: Array

    def predict(self, attributes: Attributes) -> list[tuple[Segment, Array, Array]]:
        """For each segment that new units fall in: it, their rows and their predicted targets."""
        keys = [key if key in self.own else None for key in _keys(attributes, self.by)]
        answers = []
        for key in dict.fromkeys(keys):
            segment = self.overall if key is None else self.own[key]
            rows = np.flatnonzero([other == key for other in keys])
            seen, target = _take(self.attributes, segment.members), self.target[segment.members]
            answers.append((segment, rows, _regress(segment.form, seen, target, _take(attributes, rows))))
        return answers


def default_segments(attributes: Attributes, ranking: Ranking) -> list[str]:
    """Up to two of the most important text attributes, as long as most units land in a segment of usable size."""
    chosen: list[str] = []
    for name, importance in ranking.importances.iter_rows():
        if len(chosen) < 2 and importance > 0 and is_text(attributes[name]):
            sizes = np.array(list(Counter(_keys(attributes, [*chosen, name])).values()))
            if len(sizes) > 1 and sizes[sizes >= 2 * FEWEST_MEMBERS].sum() >= 0.8 * sizes.sum():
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
        key: _validate(attributes, target, np.array(members[key]))
        for key in sorted(members, key=str)
        if len(members[key]) >= FEWEST_MEMBERS
    }
    return Segments(by, own, _validate(attributes, target, np.arange(len(target))), attributes, target)


def _keys(attributes: Attributes, by: Sequence[str]) -> list[Key]:
    count = len(next(iter(attributes.values())))
    cells = [[None if cell != cell else cell for cell in attributes[name].tolist()] for name in by]  # NaN is None
    return [tuple(column[row] for column in cells) for row in range(count)]


def _take(attributes: Attributes, rows: Array) -> Attributes:
    return {name: column[rows] for name, column in attributes.items()}


def _validate(attributes: Attributes, target: Array, members: Array) -> Segment:
    members = np.random.default_rng(0).permutation(members)[:MOST_MEMBERS]
    errors = {form: np.zeros(len(members)) for form in FORMS}
    for fold in range(FOLDS):
        held = np.arange(len(members)) % FOLDS == fold
        seen, unseen = _take(attributes, members[~held]), _take(attributes, members[held])
        for form in FORMS:
            errors[form][held] = target[members[held]] - _regress(form, seen, target[members[~held]], unseen)
    return Segment(members, errors)


def _regress(form: str, seen: Attributes, target: Array, unseen: Attributes) -> Array:
    """Inputs and answers stay within the range that was seen, since a parabola runs away beyond it."""
    centre, unit = np.median(target), target.std()
    blocks = []
    for name, column in seen.items():
        both = np.concatenate([column, unseen[name]])
        if is_text(column):
            blocks += [] if form == MEDIAN else list(indicators(both, column).T)
        elif np.isfinite(column).any() and (width := np.nanmax(column) - np.nanmin(column)):
            filled = np.where(np.isfinite(both), both, np.nanmedian(column))
            blocks += FORMS[form](np.clip((filled - np.nanmin(column)) / width, 0, 1))
    if not blocks or not unit:
        return np.full(len(both) - len(target), centre)
    inputs = np.column_stack(blocks)
    inputs -= inputs[: len(target)].mean(axis=0)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ConvergenceWarning)
        machine = LinearSVR(epsilon=0.1, random_state=0).fit(inputs[: len(target)], (target - centre) / unit)
    return np.clip(centre + unit * machine.predict(inputs[len(target) :]), target.min(), target.max())
