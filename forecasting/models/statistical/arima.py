"""ARIMA without a season, its orders chosen by AIC on a grid (Atwani et al. 2025)."""

from __future__ import annotations

import itertools
import warnings

import numpy as np
from scipy.stats import norm
from statsmodels.tsa.arima.model import ARIMA, ARIMAResults
from statsmodels.tsa.stattools import kpss

from forecasting.models.interface import Options
from forecasting.models.shared.per_series import ScaledSeries, SeriesForecast, fit_each
from forecasting.panel import LEVELS, Array, Forecast, Panel

# (p, q) up to the paper's 5, small ones first: a budget of 4, 9 or 16 is the whole grid up to 1, 2 or 3.
ORDERS = sorted(itertools.product(range(6), repeat=2), key=lambda order: (max(order), sum(order)))
DEFAULT_BUDGET = 16
PERIODS_PER_PARAMETER = 4  # with fewer, AIC rewards memorising
SHORTEST, LATEST = 8, 730  # periods needed, and used: more only cost time
MOST_DIFFERENCES = 2
SIGNIFICANCE = 0.05


def forecast(panel: Panel, horizon: int, options: Options) -> Forecast:
    def fit(series: ScaledSeries) -> SeriesForecast | None:
        history = series.history
        unit, steps = history.std(), np.diff(history)
        if np.ptp(steps) < 1e-9:  # an exact line leaves no variance to estimate
            line = history[-1] + steps[-1] * np.arange(1, horizon + 1)
            return SeriesForecast(line, line[:, None])
        best = search(history / unit, options.search_budget or DEFAULT_BUDGET)
        if best is None:
            return None
        ahead = best.get_forecast(horizon)
        mean = ahead.predicted_mean
        return SeriesForecast(mean * unit, (mean[:, None] + ahead.se_mean[:, None] * norm.ppf(LEVELS)) * unit)

    return fit_each(panel, horizon, fit, shortest=SHORTEST, latest=LATEST)


def search(history: Array, budget: int) -> ARIMAResults | None:
    """The fit with the lowest AIC among the first `budget` orders."""
    fits = []
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        d = differences(history)
        for p, q in ORDERS[:budget]:
            if (p + q + 1) * PERIODS_PER_PARAMETER > len(history):
                continue
            try:
                fitted = ARIMA(history, order=(p, d, q)).fit(cov_type="none")
            except np.linalg.LinAlgError:
                continue
            # At the edge of stationarity the filter can break down and report a likelihood from zero variances.
            if np.isfinite(fitted.aic) and (fitted.filter_results.forecasts_error_cov > 0).all():
                fits.append(fitted)
    return min(fits, key=lambda fitted: fitted.aic, default=None)


def differences(history: Array) -> int:
    """AIC cannot compare fits to differently differenced data, so the KPSS test settles d first."""
    lags = int(3 * np.sqrt(len(history)) / 13)  # as in R's auto.arima
    for d in range(MOST_DIFFERENCES):
        if kpss(np.diff(history, d), nlags=lags, result_object=True).pvalue >= SIGNIFICANCE:
            return d
    return MOST_DIFFERENCES
