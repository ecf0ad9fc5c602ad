"""The two hybrids exactly as their papers print them, for comparison."""

from __future__ import annotations

import numpy as np

from forecasting.models.interface import Options
from forecasting.models.papers import anfis
from forecasting.models.papers.hw_rfr import hybrid
from forecasting.models.statistical.sarima import fit_sarima
from forecasting.panel import Forecast, Panel


def sarima_anfis(panel: Panel, horizon: int, options: Options) -> Forecast:
    """Lakhal et al. 2024, equations 6 and 7: ANFIS plus SARIMA's mean absolute residual, which can only add."""
    residuals = np.ma.masked_invalid(np.abs(panel.once(fit_sarima, horizon).residuals))
    lift = residuals.mean(axis=1).filled(np.nan)[:, None]
    fuzzy = anfis.forecast(panel, horizon, options)
    return Forecast(fuzzy.mean + lift, fuzzy.quantiles + lift[..., None])


def hw_rfr(panel: Panel, horizon: int, options: Options) -> Forecast:
    """Atwani et al. 2025, equation 7: the forest sees the time index alone."""
    return hybrid(panel, horizon, options, time_only=True)
