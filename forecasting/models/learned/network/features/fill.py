"""The compiled loop over windows. A window is one series at one origin, and nothing here reads past that origin."""

from __future__ import annotations

from pathlib import Path
from typing import NamedTuple

import numpy as np

from forecasting.models import kernels
from forecasting.models.kernels import subroutine
from forecasting.models.learned.network.features.calendar import REGRESSORS, Dates
from forecasting.models.learned.network.features.context import fill_context
from forecasting.models.learned.network.features.decomposition import Parts, decompose, year_of
from forecasting.models.learned.network.features.levels import PERIODS_TO_KNOW_NOISE, slopes_of
from forecasting.models.learned.network.features.references import History, beside
from forecasting.models.learned.network.features.steps import Steps, fill_steps
from forecasting.panel import Array
from forecasting.runtime.compiled import kernel_decorator

kernel = kernel_decorator(Path(kernels.__file__).parent, Path(__file__).parent)

ROUNDING = 1e-9  # of the level: a series with less noise is constant
# The market's calendar effects are the prior of a wholesaler's and a total's, and those two of a series' own.
MARKET_DOUBT, LARGER_DOUBT, OWN_DOUBT = 1.0, 0.7, 0.4


class Origins(NamedTuple):
    """Window i sees `rows[i]` before period `ends[i]`, and is asked for the periods `ends[i] + ahead[i]`."""

    rows: Array  # (windows,)
    ends: Array  # (windows,)
    ahead: Array  # (windows, periods asked)


class Windows(NamedTuple):
    context: Array  # (windows, CONTEXT_WIDTH)
    steps: Array  # (windows, periods asked, STEP_WIDTH)
    base: Array  # (windows, periods asked)
    unit: Array  # (windows, periods asked); zero for a constant series


class Sales(NamedTuple):
    """A panel, as compiled code can read it."""

    values: Array
    demand: Array
    season: int
    longest: int  # periods of history that a window sees
    total: Array  # (series,) the row of its product's total, or its own
    turnover: Array  # (wholesalers, periods), the whole market's first
    wholesaler: Array  # (series,) its row of `turnover`


@kernel
def fill_windows(sales: Sales, dates: Dates, origins: Origins, out: Windows) -> None:
    # Windows come ordered by origin and product, so each reference is taken apart once.
    nothing = _parts(sales, dates, np.zeros(1), np.zeros(REGRESSORS), MARKET_DOUBT)
    total, total_found_at = nothing, (-1, -1)
    turnovers, turnover_found_at = [nothing for _ in sales.turnover], np.full(len(sales.turnover), -1)
    for i in range(len(origins.rows)):
        row, end = origins.rows[i], origins.ends[i]
        total_row, wholesaler = sales.total[row], sales.wholesaler[row]
        for k in (0, wholesaler):
            if turnover_found_at[k] != end:
                prior, doubt = (turnovers[0].calendar, LARGER_DOUBT) if k else (nothing.calendar, MARKET_DOUBT)
                turnovers[k] = _parts(sales, dates, _since_first_sale(sales.turnover[k, :end]), prior, doubt)
                turnover_found_at[k] = end
        if total_found_at != (total_row, end):
            total = _parts(sales, dates, sales.values[total_row, :end], turnovers[0].calendar, LARGER_DOUBT)
            total_found_at = (total_row, end)
        own = total
        if total_row != row:
            prior = total.calendar.copy()
            for k in range(REGRESSORS):
                prior[k] = (prior[k] + turnovers[wholesaler].calendar[k]) / 2
            own = _parts(sales, dates, sales.values[row, :end], prior, OWN_DOUBT)
        last = sales.values[row, end - 1]
        if _is_constant(sales.values[row, end - len(own.plain) : end]) or own.smoothed.noise <= ROUNDING * last:
            out.base[i] = last
            continue
        # Where a turnover is not given, the product's total stands in for it.
        its, market = turnovers[wholesaler], turnovers[0]
        references = (
            beside(own, total),
            beside(own, its if its.smoothed.level > 0 else total),
            beside(own, market if market.smoothed.level > 0 else total),
        )
        history = History(own, slopes_of(own.smoothed.adjusted, year_of(sales.season)), references)
        fill_context(history, sales.demand[row, :end], out.context[i])
        coming = Dates(dates.regressors[end:], dates.extra_days[end:], dates.time_of_year[end:])
        fill_steps(history, coming, origins.ahead[i], Steps(out.steps[i], out.base[i], out.unit[i]))


@subroutine
def _parts(sales: Sales, dates: Dates, values: Array, calendar_prior: Array, doubt: float) -> Parts:
    """`values` are NaN before their launch."""
    end = len(values)
    start = max(end - sales.longest, 0)
    while start < end - 1 and np.isnan(values[start]):
        start += 1
    return decompose(values[start:], dates.regressors[start:end], sales.season, calendar_prior, doubt)


@subroutine
def _since_first_sale(turnover: Array) -> Array:
    started = turnover.copy()
    for t in range(len(turnover) - 1):
        if turnover[t] > 0:
            break
        started[t] = np.nan
    return started


@subroutine
def _is_constant(values: Array) -> bool:
    """Over a history long enough to believe it, or at zero."""
    return values.min() == values.max() and (len(values) >= PERIODS_TO_KNOW_NOISE or values[0] == 0)
