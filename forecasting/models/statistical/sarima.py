"""Seasonal ARIMA: differences by test, orders by stepwise search (Hyndman and Khandakar 2008), exact likelihood."""

from __future__ import annotations

import numpy as np

from forecasting.models.distribution import LinearFit
from forecasting.models.interface import Options
from forecasting.models.kernels import kernel, subroutine
from forecasting.models.kernels.arma import Arma, conditional_deviance, from_partials, impulse_response, predict_exactly
from forecasting.models.kernels.batch import Batch, history, record
from forecasting.models.kernels.season import (
    FULL_MEMORY,
    half_or_whole_season,
    has_two_seasons,
    recent_deviation,
    seasonal_effects,
)
from forecasting.models.kernels.simplex import ask, begin, tell
from forecasting.models.shared.per_series import run_linear_kernel
from forecasting.panel import Array, Forecast, Panel

SHORTEST = 12
LONGEST = 160  # periods used, or three seasons: the exact likelihood costs the square of this
KPSS_LIMIT = 0.463  # at 5%
SEASONAL_CREDIBILITY = 0.7  # from here on, difference the season away
DRIFT_KEPT = 0.5  # as the Theta method has it: trends seldom last
MOST_ORDER = 2  # of p and q; P and Q are 1 at most
FIRST_PARTIAL, MOST_PARTIAL = 0.2, 0.97  # partial autocorrelations; at 1 the model has a unit root
# For each parameter. The exact search costs more, and starts where the conditional one ended.
CONDITIONAL_EVALUATIONS, EXACT_EVALUATIONS = 20, 12


def forecast(panel: Panel, horizon: int, options: Options) -> Forecast:
    return panel.once(fit_sarima, horizon).forecast()


def fit_sarima(panel: Panel, horizon: int) -> LinearFit:
    return run_linear_kernel(panel, horizon, _fit_batch, SHORTEST)


@kernel
def _fit_batch(batch: Batch) -> None:
    for row in range(len(batch.starts)):
        record(batch, row, _fit(history(batch, row), batch.season, batch.horizon))


@subroutine
def _fit(sales: Array, calendar_season: int, horizon: int) -> tuple[Array, Array, Array]:
    y = sales[-max(LONGEST, 3 * calendar_season) :]
    season = half_or_whole_season(y, calendar_season)
    seasonal = has_two_seasons(len(y), season)
    seasonally_differenced = _strongly_seasonal(y, season)
    adjusted = _difference(y, season) if seasonally_differenced else y
    differenced = kpss(adjusted) > KPSS_LIMIT
    w = _difference(adjusted, 1) if differenced else adjusted.copy()
    n = len(w)
    mean = w.mean()
    if differenced and seasonally_differenced:
        mean = 0.0
    elif differenced or seasonally_differenced:
        mean *= DRIFT_KEPT
    for t in range(n):
        w[t] -= mean

    # p, q, P and Q. A difference keeps its moving-average term, as in the airline model.
    least = np.array([0, int(differenced), 0, int(seasonally_differenced)])
    most = np.array([MOST_ORDER, MOST_ORDER, int(seasonal and not seasonally_differenced), int(seasonal)])
    model = _search(w, season, least, most)

    centre, response, errors = _predict(w, model, mean, horizon)
    if differenced:
        _integrate(centre, response, adjusted, 1)
    if seasonally_differenced:
        _integrate(centre, response, y, season)
    deviation, variance = recent_deviation(errors, calendar_season) * np.sqrt(n / (n - 2)), 0.0
    spread = np.empty(horizon)
    for h in range(horizon):
        variance += response[h] ** 2
        spread[h] = deviation * np.sqrt(variance)
    return centre, spread, errors


@subroutine
def _strongly_seasonal(y: Array, season: int) -> bool:
    return seasonal_effects(y, season, False, FULL_MEMORY).credibility > SEASONAL_CREDIBILITY


@subroutine
def _search(w: Array, season: int, least: Array, most: Array) -> Arma:
    """Raise one order at a time while that lowers the conditional AICc, then fit the winner exactly."""
    start, orders = np.full(most.sum(), FIRST_PARTIAL), least.copy()
    best, best_partials = _estimate(w, orders, season, start, exact=False)
    while True:
        chosen = -1
        for part in range(len(orders)):
            if orders[part] < most[part]:
                orders[part] += 1
                aicc, partials = _estimate(w, orders, season, start, exact=False)
                orders[part] -= 1
                if aicc < best:
                    best, best_partials, chosen = aicc, partials, part
        if chosen < 0:
            break
        orders[chosen] += 1
    _, partials = _estimate(w, orders, season, best_partials, exact=True)
    return from_partials(partials, orders, season)


@subroutine
def _estimate(w: Array, orders: Array, season: int, start: Array, exact: bool) -> tuple[float, Array]:
    """AICc and the partial autocorrelations of one choice of orders."""
    n, size = len(w), orders.sum()
    partials, scratch = start[:size].copy(), np.empty(n)
    evaluations = (EXACT_EVALUATIONS if exact else CONDITIONAL_EVALUATIONS) * size
    search = begin(partials, np.full(size, -MOST_PARTIAL), np.full(size, MOST_PARTIAL), evaluations)
    while True:
        searching = size > 0 and ask(search, partials)
        model = from_partials(partials, orders, season)
        deviance = predict_exactly(w, model, scratch) if exact else conditional_deviance(w, model, scratch)
        if not searching:  # that pass ran the best point
            return deviance + 2 * (size + 1) * n / max(n - size - 2, 1), partials
        tell(search, deviance)


@subroutine
def _predict(w: Array, model: Arma, mean: float, horizon: int) -> tuple[Array, Array, Array]:
    """The forecast of `w` plus `mean`, the impulse response, and the errors one step ahead."""
    n = len(w)
    expected, errors, centre = np.empty(n + horizon), np.empty(n), np.empty(horizon)
    predict_exactly(w, model, expected)
    for t in range(n):
        errors[t] = w[t] - expected[t]
    for h in range(horizon):
        centre[h] = expected[n + h] + mean
    return centre, impulse_response(model, horizon), errors


@subroutine
def kpss(w: Array) -> float:
    """The statistic of Kwiatkowski et al. (1992) against a constant level."""
    n, mean = len(w), w.mean()
    lags = int(3 * np.sqrt(n) / 13)  # as in R's auto.arima
    running, squares, variance = 0.0, 0.0, 0.0
    for t in range(n):
        running += w[t] - mean
        squares += running * running
        for lag in range(min(lags, t) + 1):
            variance += (w[t] - mean) * (w[t - lag] - mean) * (2 * (1 - lag / (lags + 1)) if lag else 1.0)
    return squares / (n * variance)


@subroutine
def _difference(y: Array, lag: int) -> Array:
    changes = np.empty(len(y) - lag)
    for t in range(len(changes)):
        changes[t] = y[t + lag] - y[t]
    return changes


@subroutine
def _integrate(centre: Array, response: Array, past: Array, lag: int) -> None:
    """Undo `_difference` in the forecast and in the impulse response."""
    for h in range(len(centre)):
        centre[h] += centre[h - lag] if h >= lag else past[len(past) + h - lag]
        response[h] += response[h - lag] if h >= lag else 0.0
