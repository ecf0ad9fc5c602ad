"""Which models `auto` blends, and their prior weights for each pattern of demand."""

from __future__ import annotations

import numpy as np

from forecasting.engine.ensemble.metrics import mean_where_known
from forecasting.panel import Array, Panel
from forecasting.periods import Freq

PATTERNS = REGULAR, INTERMITTENT = 0, 1
INTERMITTENT_FROM = 0.15  # share of recent periods without sales
RECENT = {Freq.MONTH: 24, Freq.WEEK: 104, Freq.DAY: 56}  # periods that show a series' pattern: two seasons or more
FALLBACKS = ("ets", "naive")  # tried in turn where no member answers; the last one always does

# Prior weights for regular demand, then for intermittent demand. They were tuned on the benchmarks.
PRIORS: dict[Freq, dict[str, tuple[float, float]]] = {
    Freq.MONTH: {
        "network": (0.64, 0.7),
        "pretrained": (0.23, 0.2),
        "ets": (0.03, 0.005),
        "theta": (0.025, 0.005),
        "ces": (0.015, 0.005),
        "sarima": (0.015, 0.005),
        "sarima_anfis": (0.015, 0.005),
        "holt_winters": (0.005, 0.005),
        "hw_rfr": (0.01, 0.005),
        "seasonal_naive": (0.005, 0.005),
        "intermittent": (0.01, 0.06),
    },
    Freq.WEEK: {
        "boosting": (0.55, 0.6),
        "network": (0.18, 0.22),
        "pretrained": (0.17, 0.1),
        "theta": (0.06, 0.02),
        "ets": (0.02, 0.02),
        "intermittent": (0.02, 0.04),
    },
    Freq.DAY: {
        "boosting": (0.92, 0.8),
        "ets": (0.04, 0.02),
        "theta": (0.02, 0.02),
        "intermittent": (0.02, 0.16),
    },
}
# Boosting alone can use covariates and attributes, so they raise its share to at least this.
SHARE_WITH_PLANS = 0.8
SHARE_WITH_ATTRIBUTES = 0.3  # or with holidays alone


def demand_patterns(panel: Panel) -> Array:
    """REGULAR or INTERMITTENT, for each series. Periods in which it was closed do not count."""
    recent = slice(max(panel.periods - RECENT[panel.freq], 0), panel.periods)
    sales = panel.values[:, recent]
    without_sales = np.where(np.isnan(sales), np.nan, sales == 0)
    if "open" in panel.covariates:
        without_sales[panel.covariates["open"][:, recent] == 0] = np.nan
    return np.where(mean_where_known(without_sales) > INTERMITTENT_FROM, INTERMITTENT, REGULAR)


def priors(panel: Panel) -> dict[str, tuple[float, float]]:
    members, share = PRIORS[panel.freq], _least_share_of_boosting(panel)
    if share <= members.get("boosting", (0, 0))[REGULAR]:
        return members
    others = {name: np.array(weights) for name, weights in members.items() if name != "boosting"}
    scale = (1 - share) / sum(others.values())
    return {"boosting": (share, share), **{name: tuple(weights * scale) for name, weights in others.items()}}


def _least_share_of_boosting(panel: Panel) -> float:
    # A covariate that stops at the origin, such as past prices, says nothing about the horizon.
    ahead = {name for name, column in panel.covariates.items() if np.isfinite(column[:, panel.periods :]).any()}
    if ahead - {"holiday"}:
        return SHARE_WITH_PLANS
    return SHARE_WITH_ATTRIBUTES if ahead or panel.attributes else 0
