"""Which periods a series was, or will be, open for business."""

from __future__ import annotations

import numpy as np

from forecasting.panel import Array, Panel
from forecasting.periods import Freq

# A weekday is closed by habit if it sells on under this share of the days that the busiest one does,
HABIT_SHARE = 0.1
# provided that the busiest sells in several weeks and in half of them all: an intermittent series shows no habit.
WEEKS_FOR_A_HABIT = 3


def known_over(panel: Panel, name: str, span: int) -> Array:
    """A known-ahead column over exactly `span` periods; NaN where it is not given."""
    column = np.full((len(panel), span), np.nan)
    if name in panel.covariates:
        given = panel.covariates[name][:, :span]
        column[:, : given.shape[1]] = given
    return column


def trading(panel: Panel) -> Array:
    """(series, periods): launched, reported and not known to be closed."""
    opening = known_over(panel, "open", panel.periods)
    # Where `open` comes with the sales, a period without it had no row: its value is a zero or an estimate.
    unstated = np.maximum.accumulate(opening > 0, axis=1) & np.isnan(opening)
    comes_with_sales = (opening > 0).sum(axis=1) > (unstated & (panel.values > 0)).sum(axis=1)
    unobserved = unstated & comes_with_sales[:, None]
    return np.isfinite(panel.values) & (opening != 0) & ~unobserved


def closed_days(panel: Panel, horizon: int) -> Array:
    """(series, periods + horizon): as `open` says or, where it is silent, the weekdays that hardly ever sell."""
    opening = known_over(panel, "open", panel.periods + horizon)
    closed = opening == 0
    if panel.freq is Freq.DAY:
        weekday = np.arange(panel.periods + horizon) % 7
        sales = (panel.values > 0) @ np.eye(7)[weekday[: panel.periods]]
        busiest = sales.max(axis=1, keepdims=True)
        weeks = panel.lengths[:, None] / 7
        habit = (sales < HABIT_SHARE * busiest) & (busiest >= np.maximum(WEEKS_FOR_A_HABIT, weeks / 2))
        closed |= np.isnan(opening) & habit[:, weekday]
    return closed
