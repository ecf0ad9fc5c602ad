"""Which models `auto` blends, and what is believed of them before any backtest."""

from __future__ import annotations

from forecasting.panel import Panel
from forecasting.periods import Freq

# Prior weights for series that sell in most periods, then for intermittent ones.
PRIORS: dict[Freq, dict[str, tuple[float, float]]] = {
    Freq.MONTH: {
        "network": (0.45, 0.65),
        "ets": (0.14, 0.02),
        "theta": (0.10, 0.02),
        "ces": (0.08, 0.02),
        "sarima": (0.06, 0.02),
        "sarima_anfis": (0.05, 0.01),
        "holt_winters": (0.03, 0.01),
        "hw_rfr": (0.03, 0.01),
        "seasonal_naive": (0.03, 0.02),
        "intermittent": (0.03, 0.22),
    },
    Freq.WEEK: {
        "boosting": (0.3, 0.3),
        "network": (0.3, 0.4),
        "ets": (0.15, 0.03),
        "theta": (0.15, 0.03),
        "seasonal_naive": (0.03, 0.02),
        "intermittent": (0.07, 0.22),
    },
    Freq.DAY: {
        "boosting": (0.8, 0.7),
        "ets": (0.1, 0.03),
        "theta": (0.05, 0.02),
        "intermittent": (0.05, 0.25),
    },
}
INFORMED_BOOSTING = (0.5, 0.5)  # monthly, where it alone can use what is known ahead and the attributes


def priors(panel: Panel) -> dict[str, tuple[float, float]]:
    members = PRIORS[panel.freq]
    if "boosting" not in members and (panel.attributes or set(panel.known) - {"holiday"}):
        return {**members, "boosting": INFORMED_BOOSTING}
    return members
