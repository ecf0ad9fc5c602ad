"""ANFIS (Jang 1993) in torch: many small first-order Sugeno systems, trained side by side in one batch."""

from __future__ import annotations

from dataclasses import dataclass

import torch
from torch import Tensor

MEMBERSHIPS = 3  # Gaussian, for each input; three inputs give 27 rules
STEP = 0.15  # length of a step of the premise parameters, whose inputs are standardised
# At first the memberships cover the bulk of a standardised input, and neighbours overlap.
OUTER_CENTRE, FIRST_LOG_WIDTH = 1.2, -0.2
CENTRES, LOG_WIDTHS = range(2)  # along the second axis of the premises


@dataclass(frozen=True)
class Learning:
    ridge: float  # a series has fewer rows than its 108 consequents
    epochs: int


@dataclass(frozen=True)
class Anfis:
    premises: Tensor  # (systems, 2, inputs, MEMBERSHIPS)
    consequents: Tensor  # (systems, rules, inputs + 1)

    def __call__(self, x: Tensor) -> Tensor:
        """(systems, rows, inputs) -> (systems, rows). Layers 4 and 5: each rule's linear output, and their sum."""
        return (firing(self.premises, x) @ self.consequents * _with_constant(x)).sum(-1)


def firing(premises: Tensor, x: Tensor) -> Tensor:
    """Layers 1 to 3: memberships, their product for each rule, normalised. (systems, rows, rules)."""
    distance = (x.mT[:, :, None] - premises[:, CENTRES, :, :, None]) * (-premises[:, LOG_WIDTHS, :, :, None]).exp()
    # The rules form a full grid, so normalising each input's memberships normalises their products.
    memberships = (-0.5 * distance * distance).softmax(2)  # (systems, inputs, MEMBERSHIPS, rows)
    strength = memberships[:, 0]
    for column in range(1, x.shape[-1]):
        strength = (strength[:, :, None] * memberships[:, column, None]).flatten(1, 2)
    return strength.mT


def train(x: Tensor, y: Tensor, used: Tensor, checking: Tensor, learning: Learning) -> Anfis:
    """Jang's hybrid rule: least squares for the consequents, then a gradient step for the premises.

    `used` and `checking` are 0/1 masks, (systems, rows); the checking rows are among the used. Each system stops
    at the epoch that did best on its checking rows, and its consequents are then refitted on all its rows.
    """
    premises = x.new_zeros(len(x), 2, x.shape[-1], MEMBERSHIPS)
    premises[:, CENTRES] = torch.linspace(-OUTER_CENTRE, OUTER_CENTRE, MEMBERSHIPS, dtype=x.dtype, device=x.device)
    premises[:, LOG_WIDTHS] = FIRST_LOG_WIDTH
    fitting, inputs = used - checking, _with_constant(x)
    best, least = premises, x.new_full((len(x),), torch.inf)
    for epoch in range(learning.epochs):
        premises = premises.detach().requires_grad_()
        strength = firing(premises, x)
        consequents = _least_squares(strength.detach(), inputs, y, fitting, learning.ridge)
        squares = ((strength @ consequents * inputs).sum(-1) - y).square()
        error = (squares.detach() * checking).sum(-1)
        best = torch.where((error < least)[:, None, None, None], premises.detach(), best)
        least = torch.minimum(error, least)
        if epoch + 1 < learning.epochs:
            (gradient,) = torch.autograd.grad((squares * fitting).sum(), premises)
            length = gradient.flatten(1).norm(dim=1).clamp_min(1e-9)[:, None, None, None]
            premises = premises - STEP * gradient / length
    return Anfis(best, _least_squares(firing(best, x), inputs, y, used, learning.ridge))


def _with_constant(x: Tensor) -> Tensor:
    return torch.cat([x, torch.ones_like(x[..., :1])], dim=-1)


def _least_squares(strength: Tensor, inputs: Tensor, y: Tensor, rows: Tensor, ridge: float) -> Tensor:
    """Ridge regression, through whichever of its two equivalent systems is smaller."""
    inputs, target = inputs * rows[..., None], (y * rows)[..., None]
    rules, terms = strength.shape[-1], inputs.shape[-1]
    if y.shape[1] <= rules * terms:
        dual = _solve((strength @ strength.mT).mul_(inputs @ inputs.mT), target, ridge)
        return strength.mT @ (dual * inputs)
    design = (strength[..., None] * inputs[..., None, :]).flatten(2)
    return _solve(design.mT @ design, design.mT @ target, ridge).reshape(-1, rules, terms)


def _solve(gram: Tensor, target: Tensor, ridge: float) -> Tensor:
    gram.diagonal(dim1=-2, dim2=-1).add_(ridge)
    lower = torch.linalg.cholesky_ex(gram).L
    half = torch.linalg.solve_triangular(lower, target, upper=False)
    return torch.linalg.solve_triangular(lower.mT, half, upper=True)
