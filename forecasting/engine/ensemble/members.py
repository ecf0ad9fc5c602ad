"""Which models `auto` blends, and what is believed of them before any backtest."""

from __future__ import annotations

import numpy as np

from forecasting.panel import Panel
from forecasting.periods import Freq

# Prior weights for series that sell in most periods, then for intermittent ones.
PRIORS: dict[Freq, dict[str, tuple[float, float]]] = {
    Freq.MONTH: {
        "network": (0.6, 0.8),
        "ets": (0.1, 0.01),
        "theta": (0.08, 0.01),
        "ces": (0.06, 0.01),
        "sarima": (0.05, 0.01),
        "sarima_anfis": (0.04, 0.01),
        "holt_winters": (0.02, 0.01),
        "hw_rfr": (0.02, 0.01),
        "seasonal_naive": (0.02, 0.01),
        "intermittent": (0.01, 0.12),
    },
    Freq.WEEK: {
        "boosting": (0.65, 0.5),
        "network": (0.14, 0.3),
        "theta": (0.15, 0.03),
        "ets": (0.03, 0.02),
        "intermittent": (0.03, 0.15),
    },
    Freq.DAY: {
        "boosting": (0.92, 0.8),
        "ets": (0.04, 0.02),
        "theta": (0.02, 0.02),
        "intermittent": (0.02, 0.16),
    },
}
# Boosting alone can use what is known ahead and the attributes, so they raise its share to at least this.
SHARE_WITH_PLANS = 0.8
SHARE_WITH_ATTRIBUTES = 0.3


def priors(panel: Panel) -> dict[str, tuple[float, float]]:
    members = PRIORS[panel.freq]
    # A column that stops at the origin, such as past prices, says nothing about the horizon.
    planned = {name for name, column in panel.covariates.items() if np.isfinite(column[:, panel.periods :]).any()}
    share = SHARE_WITH_PLANS if planned - {"holiday"} else SHARE_WITH_ATTRIBUTES if planned or panel.attributes else 0
    if share <= members.get("boosting", (0, 0))[0]:
        return members
    others = {name: np.array(weights) for name, weights in members.items() if name != "boosting"}
    scale = (1 - share) / sum(others.values())
    return {"boosting": (share, share), **{name: tuple(weights * scale) for name, weights in others.items()}}
