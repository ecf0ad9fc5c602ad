"""Linear support vector regression of a target on the attributes, in one of a few forms."""

from __future__ import annotations

import warnings
from collections.abc import Callable

import numpy as np
from sklearn.exceptions import ConvergenceWarning
from sklearn.svm import LinearSVR

from forecasting.analysis.drivers.attributes import Attributes, count_units, indicators, is_text
from forecasting.panel import Array

BASELINE = "median"  # no attributes at all: what a regression has to beat
# The terms that each form makes of a numeric attribute, scaled to 0..1.
FORMS: dict[str, Callable[[Array], list[Array]]] = {
    BASELINE: lambda x: [],
    "linear": lambda x: [x],
    "linear + quadratic": lambda x: [x, x**2],
    "root + quadratic": lambda x: [np.sqrt(x), x**2],
}
EPSILON = 0.1  # errors below this many standard deviations of the target cost nothing


def regress(form: str, seen: Attributes, target: Array, unseen: Attributes) -> Array:
    """Predictions for the `unseen`. They stay within the range that was seen, since a parabola runs away beyond it."""
    centre, spread = np.median(target), target.std()
    terms = [term for name, column in seen.items() for term in _terms(form, column, unseen[name])]
    if not terms or not spread:
        return np.full(count_units(unseen), centre)
    inputs = np.column_stack(terms)
    inputs -= inputs[: len(target)].mean(axis=0)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ConvergenceWarning)
        svr = LinearSVR(epsilon=EPSILON, random_state=0).fit(inputs[: len(target)], (target - centre) / spread)
    return np.clip(centre + spread * svr.predict(inputs[len(target) :]), target.min(), target.max())


def _terms(form: str, seen: Array, unseen: Array) -> list[Array]:
    """The input columns that one attribute gives, for the seen units and then the unseen."""
    both = np.concatenate([seen, unseen])
    if is_text(seen):
        return [] if form == BASELINE else list(indicators(both, seen).T)
    if not np.isfinite(seen).any() or np.nanmax(seen) == np.nanmin(seen):
        return []
    low, high = np.nanmin(seen), np.nanmax(seen)
    filled = np.where(np.isfinite(both), both, np.nanmedian(seen))
    return FORMS[form](np.clip((filled - low) / (high - low), 0, 1))
