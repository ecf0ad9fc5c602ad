"""ANFIS (Jang 1993): many small first-order Sugeno systems, trained side by side in one batch."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from forecasting.panel import Array

MEMBERSHIPS = 3  # Gaussian, for each input; three inputs give 27 rules
STEP = 0.15  # length of a step of the premise parameters, whose inputs are standardised
# At first the memberships cover the bulk of a standardised input, and neighbours overlap.
OUTER_CENTRE, FIRST_LOG_WIDTH = 1.2, -0.2
CENTRES, LOG_WIDTHS = range(2)  # along the second axis of the premises
SHORTEST_GRADIENT = 1e-9  # keeps a perfect fit from dividing by zero


@dataclass(frozen=True)
class Learning:
    ridge: float  # a series has fewer rows than its 108 consequents
    epochs: int


@dataclass(frozen=True)
class Anfis:
    premises: Array  # (systems, 2, inputs, MEMBERSHIPS)
    consequents: Array  # (systems, rules, inputs + 1)

    def __call__(self, x: Array) -> Array:
        """(systems, inputs, rows) -> (systems, rows). Layers 4 and 5: each rule's linear output, and their sum."""
        return np.asarray((firing(self.premises, x) * (self.consequents @ _with_constant(x))).sum(axis=1))


def firing(premises: Array, x: Array) -> Array:
    """Layers 1 to 3: memberships, their product for each rule, normalised. (systems, rules, rows)."""
    exponents = -0.5 * _distances(premises, x) ** 2
    # The rules form a full grid, so normalising each input's memberships normalises their products.
    memberships = np.exp(exponents - exponents.max(axis=2, keepdims=True))
    memberships /= memberships.sum(axis=2, keepdims=True)
    strength = memberships[:, 0]
    for column in range(1, x.shape[1]):
        strength = (strength[:, :, None] * memberships[:, column, None]).reshape(len(x), -1, x.shape[-1])
    return strength


def train(x: Array, y: Array, used: Array, checking: Array, learning: Learning) -> Anfis:
    """Jang's hybrid rule: least squares for the consequents, then a gradient step for the premises.

    `used` and `checking` are masks, (systems, rows); the checking rows are among the used. Each system stops
    at the epoch that did best on its checking rows, and its consequents are then refitted on all its rows.
    """
    premises = np.empty((len(x), 2, x.shape[1], MEMBERSHIPS))
    premises[:, CENTRES] = np.linspace(-OUTER_CENTRE, OUTER_CENTRE, MEMBERSHIPS)
    premises[:, LOG_WIDTHS] = FIRST_LOG_WIDTH
    fitting, inputs = used & ~checking, _with_constant(x)
    best, least = premises, np.full(len(x), np.inf)
    for epoch in range(learning.epochs):
        strength = firing(premises, x)
        outputs = _least_squares(strength, inputs, y, fitting, learning.ridge) @ inputs
        errors = (strength * outputs).sum(axis=1) - y
        error = (errors**2 * checking).sum(axis=-1)
        best, least = np.where((error < least)[:, None, None, None], premises, best), np.minimum(error, least)
        if epoch + 1 < learning.epochs:
            gradient = premise_gradient(premises, x, strength, outputs, 2 * errors * fitting)
            length = np.sqrt((gradient**2).sum(axis=(1, 2, 3), keepdims=True))
            premises = premises - STEP * gradient / np.maximum(length, SHORTEST_GRADIENT)
    return Anfis(best, _least_squares(firing(best, x), inputs, y, used, learning.ridge))


def premise_gradient(premises: Array, x: Array, strength: Array, outputs: Array, slope: Array) -> Array:
    """`outputs` are the rules', and `slope` is the loss's gradient at the system's output, (systems, rows)."""
    systems, inputs, rows = x.shape
    # A membership's exponent pulls the output toward those of the rules that it is part of.
    pulls = strength * (outputs - (strength * outputs).sum(axis=1, keepdims=True)) * slope[:, None]
    has_membership = np.indices([MEMBERSHIPS] * inputs).reshape(inputs, 1, -1) == np.arange(MEMBERSHIPS)[:, None]
    at_exponents = (has_membership.reshape(inputs * MEMBERSHIPS, -1) @ pulls).reshape(systems, inputs, -1, rows)
    distances = _distances(premises, x)
    at_centres = (at_exponents * distances).sum(axis=-1) * np.exp(-premises[:, LOG_WIDTHS])
    return np.stack([at_centres, (at_exponents * distances**2).sum(axis=-1)], axis=1)


def _distances(premises: Array, x: Array) -> Array:
    """From each centre, in its widths: (systems, inputs, MEMBERSHIPS, rows)."""
    return np.asarray((x[:, :, None] - premises[:, CENTRES, ..., None]) * np.exp(-premises[:, LOG_WIDTHS, ..., None]))


def _with_constant(x: Array) -> Array:
    return np.concatenate([x, np.ones_like(x[:, :1])], axis=1)


def _least_squares(strength: Array, inputs: Array, y: Array, rows: Array, ridge: float) -> Array:
    """Ridge regression, through whichever of its two equivalent systems is smaller."""
    inputs, target = inputs * rows[:, None], (y * rows)[..., None]
    rules, terms = strength.shape[1], inputs.shape[1]
    if y.shape[1] <= rules * terms:
        gram = _gram(strength.mT)
        gram *= _gram(inputs.mT)
        return np.asarray(strength @ (_solve(gram, target, ridge) * inputs.mT))
    design = (strength[:, :, None] * inputs[:, None]).reshape(len(y), rules * terms, -1)
    return _solve(_gram(design), design @ target, ridge).reshape(-1, rules, terms)


def _gram(vectors: Array) -> Array:
    # Given a matrix and its own transpose, numpy takes a routine that is slower for small ones.
    return np.asarray(np.ascontiguousarray(vectors) @ vectors.mT.copy())


def _solve(gram: Array, target: Array, ridge: float) -> Array:
    diagonal = np.arange(gram.shape[-1])
    gram[:, diagonal, diagonal] += ridge
    return np.linalg.solve(gram, target)
