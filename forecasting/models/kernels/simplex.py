"""Nelder-Mead within bounds, as ask and tell: a compiled function that takes another as an argument is not cached.

    search = begin(start, lower, upper, evaluations)
    while ask(search, point):
        tell(search, loss(point))

When `ask` returns False, `point` holds the best point. The evaluations are bounded, so every fit ends.

A search is one matrix, which is cheaper to pass than several arrays. A row holds a point and then its loss. The
simplex's corners come first, from best to worst, and then the rows named below.
"""

from __future__ import annotations

import numpy as np

from forecasting.models.kernels import subroutine
from forecasting.panel import Array

BEST = 0
NAMED_ROWS = 6
STATE, UPPER, LOWER, CENTRE, REFLECTED, TRIAL = range(-NAMED_ROWS, 0)
STATE_COLUMNS = 3
PHASE, CORNER, EVALUATIONS_LEFT = range(STATE_COLUMNS)
MEASURE, REFLECT, EXPAND, CONTRACT, DONE = range(5)  # phases; MEASURE takes the loss of each new corner in turn

# Nelder and Mead's steps beyond the centre, in units of its distance from the worst corner.
REFLECTION, EXPANSION, OUTER_CONTRACTION, INNER_CONTRACTION = 1.0, 2.0, 0.5, -0.5
FIRST_STEP = 0.15  # of the range between the bounds
BOUND_MARGIN = 0.2  # of the way back to the centre: stopping short keeps the simplex from collapsing onto a bound
TOLERANCE = 0.01  # between the best and worst corner; losses are deviances, where this is far below noise
FAILED = 1e300  # stands for a loss that is not finite, and can still be subtracted


@subroutine
def begin(start: Array, lower: Array, upper: Array, evaluations: int) -> Array:
    size = len(start)
    search = np.zeros((size + 1 + NAMED_ROWS, max(size + 1, STATE_COLUMNS)))
    for j in range(size):
        search[LOWER, j], search[UPPER, j], search[TRIAL, j] = lower[j], upper[j], start[j]
        for corner in range(size + 1):
            search[corner, j] = start[j]
        step = FIRST_STEP * (upper[j] - lower[j])
        search[j + 1, j] += step if start[j] + step <= upper[j] else -step
    search[STATE, EVALUATIONS_LEFT] = evaluations
    return search


@subroutine
def ask(search: Array, point: Array) -> bool:
    searching = search[STATE, PHASE] != DONE
    for j in range(_dimensions(search)):
        point[j] = search[TRIAL if searching else BEST, j]
    return searching


@subroutine
def tell(search: Array, loss: float) -> None:
    worst = loss_column = _dimensions(search)
    loss = loss if np.isfinite(loss) else FAILED
    search[TRIAL, loss_column] = loss
    search[STATE, EVALUATIONS_LEFT] -= 1
    phase = search[STATE, PHASE]
    if phase == MEASURE:
        corner = int(search[STATE, CORNER])
        search[corner, loss_column] = loss
        if corner < worst:
            _measure(search, corner + 1)
            return
    elif phase == REFLECT:
        _copy(search, TRIAL, REFLECTED)
        if loss < search[BEST, loss_column]:
            _try(search, EXPAND, EXPANSION)
            return
        if loss >= search[worst - 1, loss_column]:
            _try(search, CONTRACT, OUTER_CONTRACTION if loss < search[worst, loss_column] else INNER_CONTRACTION)
            return
        _copy(search, TRIAL, worst)
    elif phase == EXPAND:
        _copy(search, TRIAL if loss < search[REFLECTED, loss_column] else REFLECTED, worst)
    elif loss < min(search[REFLECTED, loss_column], search[worst, loss_column]):  # the contraction helped
        _copy(search, TRIAL, worst)
    else:
        _shrink_to_best(search)
        _measure(search, BEST + 1)
        return
    if _start_round(search):
        _try(search, REFLECT, REFLECTION)


@subroutine
def _start_round(search: Array) -> bool:
    """Sort the corners and find the centre of all but the worst. False if the search is done."""
    size = worst = loss_column = _dimensions(search)
    for corner in range(1, worst + 1):
        while corner > BEST and search[corner, loss_column] < search[corner - 1, loss_column]:
            for j in range(size + 1):
                search[corner, j], search[corner - 1, j] = search[corner - 1, j], search[corner, j]
            corner -= 1
    if search[STATE, EVALUATIONS_LEFT] <= 0 or search[worst, loss_column] - search[BEST, loss_column] < TOLERANCE:
        search[STATE, PHASE] = DONE
        return False
    for j in range(size):
        search[CENTRE, j] = 0
        for corner in range(worst):
            search[CENTRE, j] += search[corner, j] / size
    return True


@subroutine
def _try(search: Array, phase: int, step: float) -> None:
    """Ask next for the point that lies `step` beyond the centre, seen from the worst corner."""
    size = worst = _dimensions(search)
    search[STATE, PHASE] = phase
    for j in range(size):
        value = search[CENTRE, j] + step * (search[CENTRE, j] - search[worst, j])
        if value < search[LOWER, j] or value > search[UPPER, j]:
            bound = search[LOWER if value < search[LOWER, j] else UPPER, j]
            value = bound + BOUND_MARGIN * (search[CENTRE, j] - bound)
        search[TRIAL, j] = value


@subroutine
def _measure(search: Array, corner: int) -> None:
    search[STATE, PHASE], search[STATE, CORNER] = MEASURE, corner
    _copy(search, corner, TRIAL)


@subroutine
def _shrink_to_best(search: Array) -> None:
    size = _dimensions(search)
    for corner in range(1, size + 1):
        for j in range(size):
            search[corner, j] = (search[corner, j] + search[BEST, j]) / 2


@subroutine
def _copy(search: Array, source: int, target: int) -> None:
    for j in range(search.shape[1]):
        search[target, j] = search[source, j]


@subroutine
def _dimensions(search: Array) -> int:
    return len(search) - NAMED_ROWS - 1
