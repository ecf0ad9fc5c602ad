"""Nelder-Mead within bounds, as ask and tell: a compiled function that takes another as an argument is not cached.

search = begin(start, lower, upper, evaluations)
while ask(search, point):
    tell(search, loss(point))

When `ask` returns False, `point` holds the best point. The evaluations are bounded, so every fit ends.
"""

from __future__ import annotations

import numpy as np

from forecasting.models.kernels import kernel
from forecasting.panel import Array

TOLERANCE = 0.01  # between the best and worst corner; losses are deviances, where this is far below noise
# Rows after the corners. A row is a point, then its loss.
TRIAL, REFLECTED, CENTRE, LOWER, UPPER, STATE = -1, -2, -3, -4, -5, -6
PHASE, CORNER, LEFT = 0, 1, 2  # the STATE row
MEASURE, REFLECT, EXPAND, CONTRACT, DONE = 0, 1, 2, 3, 4


@kernel
def begin(start: Array, lower: Array, upper: Array, evaluations: int) -> Array:
    size = len(start)
    search = np.zeros((size + 7, max(size + 1, 3)))
    for j in range(size):
        search[LOWER, j], search[UPPER, j], search[TRIAL, j] = lower[j], upper[j], start[j]
        for corner in range(size + 1):
            search[corner, j] = start[j]
        step = 0.15 * (upper[j] - lower[j])
        search[j + 1, j] += step if start[j] + step <= upper[j] else -step
    search[STATE, LEFT] = evaluations
    return search


@kernel
def ask(search: Array, point: Array) -> bool:
    going = search[STATE, PHASE] != DONE
    for j in range(len(search) - 7):
        point[j] = search[TRIAL if going else 0, j]
    return going


@kernel
def tell(search: Array, loss: float) -> None:
    size = len(search) - 7
    loss = loss if np.isfinite(loss) else 1e300
    search[TRIAL, size] = loss
    search[STATE, LEFT] -= 1
    phase = search[STATE, PHASE]
    if phase == MEASURE:
        corner = int(search[STATE, CORNER])
        search[corner, size] = loss
        if corner < size:
            search[STATE, CORNER] += 1
            _copy(search, corner + 1, TRIAL)
            return
    elif phase == REFLECT:
        _copy(search, TRIAL, REFLECTED)
        if loss < search[0, size] or loss >= search[size - 1, size]:
            expand = loss < search[0, size]
            search[STATE, PHASE] = EXPAND if expand else CONTRACT
            _step(search, 2.0 if expand else 0.5 if loss < search[size, size] else -0.5)
            return
        _copy(search, TRIAL, size)
    elif phase == EXPAND:
        _copy(search, TRIAL if loss < search[REFLECTED, size] else REFLECTED, size)
    elif loss < min(search[REFLECTED, size], search[size, size]):
        _copy(search, TRIAL, size)
    else:
        for corner in range(1, size + 1):
            for j in range(size):
                search[corner, j] = (search[corner, j] + search[0, j]) / 2
        search[STATE, PHASE], search[STATE, CORNER] = MEASURE, 1
        _copy(search, 1, TRIAL)
        return
    _next_round(search)


@kernel
def _next_round(search: Array) -> None:
    size = len(search) - 7
    for corner in range(1, size + 1):
        while corner > 0 and search[corner, size] < search[corner - 1, size]:
            for j in range(size + 1):
                search[corner, j], search[corner - 1, j] = search[corner - 1, j], search[corner, j]
            corner -= 1
    if search[STATE, LEFT] <= 0 or search[size, size] - search[0, size] < TOLERANCE:
        search[STATE, PHASE] = DONE
        return
    for j in range(size):
        search[CENTRE, j] = 0
        for corner in range(size):
            search[CENTRE, j] += search[corner, j] / size
    search[STATE, PHASE] = REFLECT
    _step(search, 1.0)


@kernel
def _step(search: Array, length: float) -> None:
    """Try the point that lies `length` beyond the centre, seen from the worst corner."""
    size = len(search) - 7
    for j in range(size):
        value = search[CENTRE, j] + length * (search[CENTRE, j] - search[size, j])
        # Stopping short of a bound keeps the simplex from collapsing onto it.
        if value < search[LOWER, j] or value > search[UPPER, j]:
            bound = search[LOWER if value < search[LOWER, j] else UPPER, j]
            value = bound + 0.2 * (search[CENTRE, j] - bound)
        search[TRIAL, j] = value


@kernel
def _copy(search: Array, source: int, target: int) -> None:
    for j in range(search.shape[1]):
        search[target, j] = search[source, j]
