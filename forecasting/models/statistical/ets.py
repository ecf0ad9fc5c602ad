"""Exponential smoothing in state-space form (Hyndman et al. 2008): `holt_winters` and `ets`."""

from __future__ import annotations

import numpy as np

from forecasting.models.distribution import LinearFit
from forecasting.models.interface import Options
from forecasting.models.kernels import kernel
from forecasting.models.kernels.season import detect_season, has_seasons, recent_deviation, seasonal_effects
from forecasting.models.kernels.simplex import ask, begin, tell
from forecasting.models.per_series import fit_each
from forecasting.panel import Array, Forecast, Panel

SHORTEST = 6
# Parameters: alpha, gamma as a share of 1 - alpha, beta as a share of alpha, and the damping phi.
START = np.array([0.25, 0.05, 0.05, 0.95])
LOWER = np.array([0.02, 0.0, 0.0, 0.8])
UPPER = np.array([0.99, 0.7, 0.5, 0.995])
TEMPER = 0.25  # Akaike weights use 0.5; half of that keeps more forms in the average


def forecast(panel: Panel, horizon: int, options: Options) -> Forecast:
    return fit_each(panel, horizon, _average_of_forms, SHORTEST).forecast()


def holt_winters(panel: Panel, horizon: int, options: Options) -> Forecast:
    return panel.once(fit_holt_winters, horizon).forecast()


def fit_holt_winters(panel: Panel, horizon: int) -> LinearFit:
    return fit_each(panel, horizon, _holt_winters, max(2 * panel.freq.season, SHORTEST))


@kernel
def smooth(
    y: Array, alpha: float, beta: float, gamma: float, phi: float, relative: bool, state: Array, errors: Array
) -> float:
    """Run the recursions from `state` (level, trend, then the seasonal effects) and return the deviance.

    `relative` makes season and error multiplicative; an effect is then a factor less one. Fills `errors` in
    the series' own units and leaves the last state in `state`.
    """
    level, trend, season = state[0], state[1], len(state) - 2
    squares, product, log_product, position = 0.0, 1.0, 0.0, 0
    for t in range(len(y)):
        base = level + phi * trend
        effect = state[2 + position]
        expected = base * (1 + effect) if relative else base + effect
        errors[t] = error = y[t] - expected
        if relative:
            if base <= 0 or expected <= 0:
                return np.inf
            share = error / expected
            squares += share * share
            state[2 + position] += gamma * share * (1 + effect)
            error /= 1 + effect
            product *= expected
            if t % 16 == 15:
                log_product, product = log_product + np.log(product), 1.0
        else:
            squares += error * error
            state[2 + position] += gamma * error
        level, trend = base + alpha * error, phi * trend + beta * error
        position = position + 1 if position + 1 < season else 0
    state[0], state[1] = level, trend
    return len(y) * np.log(squares / len(y) + 1e-12) + 2 * (log_product + np.log(product))


@kernel
def _first_state(y: Array, effects: Array, relative: bool, trended: bool) -> Array:
    """Level from the first periods, and trend from a line through more of them."""
    season = len(effects)
    state = np.zeros(2 + season)
    count = min(len(y), max(2 * season, 24))
    total, moment, head = 0.0, 0.0, 0.0
    few = min(count, 6)
    for t in range(count):
        value = y[t] / (1 + effects[t % season]) if relative else y[t] - effects[t % season]
        total += value
        moment += value * (t - (count - 1) / 2)
        if t < few:
            head += value / few
    if trended:
        state[1] = 12 * moment / (count * (count * count - 1))
    state[0] = head - state[1] * (few + 1) / 2
    if relative and (state[0] <= 0 or state[0] + state[1] <= 0):
        state[0], state[1] = head, 0.0
    for j in range(season):
        state[2 + j] = effects[j]
    return state


@kernel
def _fit_form(
    y: Array, effects: Array, relative: bool, trended: bool, horizon: int, memory: int
) -> tuple[float, Array, Array, Array]:
    """AICc, centre, spread and residuals of one form."""
    n, season = len(y), len(effects)
    first = _first_state(y, effects, relative, trended)
    state, errors = first.copy(), np.zeros(n)
    size = 4 if trended else 2 if season > 1 else 1
    point = START.copy()
    search = begin(START[:size], LOWER[:size], UPPER[:size], 30 * size)
    going = True
    while going:
        going = ask(search, point)
        alpha, phi = point[0], point[3]
        beta = alpha * point[2] if trended else 0.0
        gamma = (1 - alpha) * point[1] if season > 1 else 0.0
        for j in range(len(state)):
            state[j] = first[j]
        deviance = smooth(y, alpha, beta, gamma, phi, relative, state, errors)
        if going:
            tell(search, deviance)
    parameters = 3 + (3 if trended else 0) + (season if season > 1 else 0)
    aicc = deviance + 2 * parameters * n / max(n - parameters - 1, 1)

    shares = errors.copy()
    if relative:
        for t in range(n):
            shares[t] /= y[t] - errors[t]
    deviation = recent_deviation(shares, memory) * np.sqrt(n / max(n - parameters + 1, 1))
    centre, spread = np.empty(horizon), np.empty(horizon)
    damped, variance = 0.0, 1.0
    for h in range(horizon):
        damped += phi ** (h + 1)
        base, effect = state[0] + damped * state[1], state[2 + (n + h) % season]
        centre[h] = base * (1 + effect) if relative else base + effect
        spread[h] = deviation * np.sqrt(variance) * (max(base, state[0] / 2) * (1 + effect) if relative else 1.0)
        variance += (alpha + beta * damped + (gamma if (h + 1) % season == 0 else 0.0)) ** 2
    return aicc, centre, spread, errors


@kernel
def _average_of_forms(y: Array, season: int, horizon: int) -> tuple[Array, Array, Array]:
    """Additive and multiplicative, with and without season and damped trend (Kolassa 2011)."""
    centre, spread, residuals = np.zeros(horizon), np.zeros(horizon), np.zeros(len(y))
    total, least = 0.0, np.inf
    for form in range(8):
        relative, seasonal, trended = form & 4 > 0, form & 2 > 0, form & 1 > 0
        if (relative and y.min() <= 0) or (seasonal and not has_seasons(len(y), season)) or (trended and len(y) < 12):
            continue
        effects = seasonal_effects(y, season if seasonal else 1, relative, 1.0)[0]
        aicc, path, deviation, errors = _fit_form(y, effects, relative, trended, horizon, season)
        if not np.isfinite(aicc):
            continue
        kept = np.exp(TEMPER * (min(aicc, least) - least))
        least = min(aicc, least)
        weight = np.exp(TEMPER * (least - aicc))
        total = total * kept + weight
        share = weight / total
        for h in range(horizon):
            centre[h] += share * (path[h] - centre[h])
            spread[h] += share * (deviation[h] - spread[h])
        for t in range(len(y)):
            residuals[t] += share * (errors[t] - residuals[t])
    return centre, spread, residuals


@kernel
def _holt_winters(y: Array, season: int, horizon: int) -> tuple[Array, Array, Array]:
    """Trend and season always; the season is additive or multiplicative, whole or half, as fits best."""
    period = detect_season(y, season)
    relative = y.min() > 0
    trended = len(y) >= SHORTEST
    best = _fit_form(y, seasonal_effects(y, period, relative, 1.0)[0], relative, trended, horizon, season)
    if relative:
        additive = _fit_form(
            y, seasonal_effects(y, period, not relative, 1.0)[0], not relative, trended, horizon, season
        )
        if not best[0] < additive[0]:
            best = additive
    return best[1], best[2], best[3]
