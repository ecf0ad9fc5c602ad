"""Many series for one call of a linear model's kernel, so that a thread need not wait for the GIL after each.

    for row in range(len(batch.starts)):
        record(batch, row, fit(history(batch, row), batch.season, batch.horizon))

Each model spells this loop out, since a compiled function that takes another as an argument is not cached.
"""

from __future__ import annotations

from typing import NamedTuple

from forecasting.models.kernels import subroutine
from forecasting.panel import Array


class Batch(NamedTuple):
    values: Array  # (series, periods)
    starts: Array  # (series,): each one's first period
    season: int
    horizon: int
    # The kernel fills the rest.
    centre: Array  # (series, horizon)
    spread: Array  # (series, horizon)
    residuals: Array  # (series, periods)


@subroutine
def history(batch: Batch, row: int) -> Array:
    return batch.values[row, batch.starts[row] :]


@subroutine
def record(batch: Batch, row: int, fit: tuple[Array, Array, Array]) -> None:
    """`fit` is the centre, the spread, and the residuals of the last periods."""
    centre, spread, residuals = fit
    for h in range(batch.horizon):
        batch.centre[row, h], batch.spread[row, h] = centre[h], spread[h]
    for t in range(len(residuals)):
        batch.residuals[row, t - len(residuals)] = residuals[t]
