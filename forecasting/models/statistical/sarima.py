"""Seasonal ARIMA: differences by test, orders by stepwise search (Hyndman and Khandakar 2008), exact likelihood."""

from __future__ import annotations

import numpy as np

from forecasting.models.distribution import LinearFit
from forecasting.models.interface import Options
from forecasting.models.kernels import kernel
from forecasting.models.kernels.arma import coefficients, conditional_deviance, impulse_response, predict_exactly
from forecasting.models.kernels.season import detect_season, has_seasons, recent_deviation, seasonal_effects
from forecasting.models.kernels.simplex import ask, begin, tell
from forecasting.models.per_series import fit_each
from forecasting.panel import Array, Forecast, Panel

SHORTEST = 12
LONGEST = 160  # the exact likelihood costs the square of this
KPSS_LIMIT = 0.463  # at 5%
SEASONAL_CREDIBILITY = 0.7  # from here on, difference the season away
BOUND = 0.97


def forecast(panel: Panel, horizon: int, options: Options) -> Forecast:
    return panel.once(fit_sarima, horizon).forecast()


def fit_sarima(panel: Panel, horizon: int) -> LinearFit:
    return fit_each(panel, horizon, _fit, SHORTEST)


@kernel
def kpss(w: Array) -> float:
    """The statistic of Kwiatkowski et al. (1992) against a constant level."""
    n, mean = len(w), w.mean()
    lags = int(3 * np.sqrt(n) / 13)
    running, squares, variance = 0.0, 0.0, 0.0
    for t in range(n):
        running += w[t] - mean
        squares += running * running
        for lag in range(min(lags, t) + 1):
            variance += (w[t] - mean) * (w[t - lag] - mean) * (2 * (1 - lag / (lags + 1)) if lag else 1.0)
    return squares / (n * variance)


@kernel
def _difference(y: Array, lag: int) -> Array:
    changes = np.empty(len(y) - lag)
    for t in range(len(changes)):
        changes[t] = y[t + lag] - y[t]
    return changes


@kernel
def _estimate(w: Array, orders: Array, season: int, start: Array, exact: bool) -> tuple[float, Array]:
    """AICc and the partial autocorrelations of one choice of orders."""
    n, size = len(w), orders.sum()
    point, c, scratch = start[:size].copy(), np.zeros(6), np.empty(n)
    search = begin(point, np.full(size, -BOUND), np.full(size, BOUND), (12 if exact else 20) * size)
    going = True
    while going:
        going = size > 0 and ask(search, point)
        coefficients(point, orders, c)
        deviance = predict_exactly(w, c, season, scratch) if exact else conditional_deviance(w, c, season, scratch)
        if going:
            tell(search, deviance)
    return deviance + 2 * (size + 1) * n / max(n - size - 2, 1), point


@kernel
def _search(w: Array, season: int, seasonal: bool, differenced: bool, by_season: bool) -> Array:
    """The coefficients of the best orders. A difference keeps its moving-average term, as in the airline model."""
    least = np.array([0, int(differenced), 0, int(by_season)])
    most = np.array([2, 2, int(seasonal and not by_season), int(seasonal)])
    start, exact = np.full(6, 0.2), len(w) < 0
    orders = least.copy()
    best, point = _estimate(w, orders, season, start, exact)
    while True:
        chosen = -1
        for part in range(4):
            if orders[part] < most[part]:
                orders[part] += 1
                aicc, fitted = _estimate(w, orders, season, start, exact)
                orders[part] -= 1
                if aicc < best:
                    best, point, chosen = aicc, fitted, part
        if chosen < 0:
            break
        orders[chosen] += 1
    c = np.zeros(6)
    coefficients(_estimate(w, orders, season, point, not exact)[1], orders, c)
    return c


@kernel
def _fit(history: Array, calendar_season: int, horizon: int) -> tuple[Array, Array, Array]:
    y = history[-max(LONGEST, 3 * calendar_season) :].copy()
    season = detect_season(y, calendar_season)
    seasonal = has_seasons(len(y), season)
    by_season = seasonal and seasonal_effects(y, season, False, 1.0)[1] > SEASONAL_CREDIBILITY
    adjusted = _difference(y, season) if by_season else y
    differenced = kpss(adjusted) > KPSS_LIMIT
    w = _difference(adjusted, 1) if differenced else adjusted.copy()
    n = len(w)
    mean = w.mean()
    if differenced and by_season:
        mean = 0.0
    elif differenced or by_season:
        mean /= 2  # half the drift, as the Theta method has it: trends seldom last
    for t in range(n):
        w[t] -= mean
    c = _search(w, season, seasonal, differenced, by_season)

    expected = np.empty(n + horizon)
    predict_exactly(w, c, season, expected)
    response = impulse_response(c, season, horizon)
    errors, centre, spread = np.empty(n), np.empty(horizon), np.empty(horizon)
    for t in range(n):
        errors[t] = w[t] - expected[t]
    for h in range(horizon):
        centre[h] = expected[n + h] + mean
    if differenced:
        _integrate(centre, response, adjusted, 1)
    if by_season:
        _integrate(centre, response, y, season)
    deviation, variance = recent_deviation(errors, calendar_season) * np.sqrt(n / (n - 2)), 0.0
    for h in range(horizon):
        variance += response[h] ** 2
        spread[h] = deviation * np.sqrt(variance)
    return centre, spread, errors


@kernel
def _integrate(centre: Array, response: Array, history: Array, lag: int) -> None:
    for h in range(len(centre)):
        centre[h] += centre[h - lag] if h >= lag else history[len(history) + h - lag]
        response[h] += response[h - lag] if h >= lag else 0.0
