"""SARIMA for the linear part and ANFIS on its residuals for the rest (Lakhal et al. 2024, equations 4 and 5)."""

from __future__ import annotations

from forecasting.models.interface import Options
from forecasting.models.papers import anfis, fuzzy
from forecasting.models.statistical.sarima import fit_sarima
from forecasting.panel import Forecast, Panel

# Residuals are mostly noise: a strong ridge, few epochs and recent rows.
LEARNING = fuzzy.Learning(ridge=5.0, epochs=3)
LATEST = 48


def forecast(panel: Panel, horizon: int, options: Options) -> Forecast:
    linear = panel.once(fit_sarima, horizon)
    rest = anfis.extend(panel.with_values(linear.residuals), horizon, LEARNING, LATEST)
    return linear.forecast(rest.centre)
