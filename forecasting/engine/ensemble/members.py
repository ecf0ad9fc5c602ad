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
        "network": (0.48, 0.58),
        "pretrained": (0.24, 0.28),
        "ets": (0.06, 0.01),
        "theta": (0.05, 0.01),
        "ces": (0.04, 0.01),
        "sarima": (0.03, 0.01),
        "sarima_anfis": (0.03, 0.01),
        "holt_winters": (0.02, 0.01),
        "hw_rfr": (0.02, 0.01),
        "seasonal_naive": (0.02, 0.01),
        "intermittent": (0.01, 0.06),
    },
    Freq.WEEK: {
        "boosting": (0.35, 0.35),
        "network": (0.3, 0.35),
        "pretrained": (0.25, 0.2),
        "theta": (0.06, 0.02),
        "ets": (0.02, 0.02),
        "intermittent": (0.02, 0.06),
    },
    Freq.DAY: {
        "boosting": (0.62, 0.5),
        "pretrained": (0.3, 0.4),
        "ets": (0.04, 0.02),
        "theta": (0.02, 0.02),
        "intermittent": (0.02, 0.06),
    },
}
# Boosting alone can use covariates and attributes, so they raise its share to at least this.
SHARE_WITH_PLANS = {Freq.MONTH: 0.8, Freq.WEEK: 0.8, Freq.DAY: 0.95}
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
        return SHARE_WITH_PLANS[panel.freq]
    return SHARE_WITH_ATTRIBUTES if ahead or panel.attributes else 0
