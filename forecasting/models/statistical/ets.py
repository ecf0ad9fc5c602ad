"""Exponential smoothing in state-space form (Hyndman et al. 2008): `holt_winters` and `ets`."""

from __future__ import annotations

import itertools
from typing import NamedTuple

import numpy as np

from forecasting.models.distribution import LinearFit
from forecasting.models.interface import Options
from forecasting.models.kernels import EXACT_FIT, kernel, subroutine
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

SHORTEST = 6
SHORTEST_WITH_TREND = 12
NO_SEASON = 1  # as the length of a season
FORMS = tuple(itertools.product((False, True), repeat=3))  # multiplicative, seasonal, trended
AICC_WEIGHT = 0.25  # Akaike weights use 0.5; half of that keeps more forms in the average

LEVEL, TREND, EFFECTS = range(3)  # places in a state; the seasonal effects fill the rest
FIRST_LEVEL_PERIODS, FIRST_TREND_PERIODS = 6, 24  # a slope needs more periods than a mean

# Places in a point of the search. Gamma is a share of 1 - alpha and beta of alpha, so that the usual region is a box.
ALPHA, GAMMA_SHARE, BETA_SHARE, PHI = range(4)
START = np.array([0.25, 0.05, 0.05, 0.95])
LOWER = np.array([0.02, 0.0, 0.0, 0.8])
UPPER = np.array([0.99, 0.7, 0.5, 0.995])
EVALUATIONS_A_PARAMETER = 30
FACTORS_A_LOGARITHM = 16  # multiplied before one logarithm is taken: quicker, and too few to overflow


class Form(NamedTuple):
    multiplicative: bool  # season and error alike; an effect is then a factor less one
    season: int
    trended: bool


class Smoothing(NamedTuple):
    alpha: float  # of the level
    beta: float  # of the trend
    gamma: float  # of the season
    phi: float  # the trend's damping


class FormFit(NamedTuple):
    aicc: float
    centre: Array
    spread: Array
    residuals: Array


def forecast(panel: Panel, horizon: int, options: Options) -> Forecast:
    return run_linear_kernel(panel, horizon, _ets_batch, SHORTEST).forecast()


def holt_winters(panel: Panel, horizon: int, options: Options) -> Forecast:
    return panel.once(fit_holt_winters, horizon).forecast()


def fit_holt_winters(panel: Panel, horizon: int) -> LinearFit:
    return run_linear_kernel(panel, horizon, _holt_winters_batch, shortest=2 * panel.freq.season)


@kernel
def _ets_batch(batch: Batch) -> None:
    for row in range(len(batch.starts)):
        record(batch, row, _average_of_forms(history(batch, row), batch.season, batch.horizon))


@subroutine
def _average_of_forms(y: Array, season: int, horizon: int) -> tuple[Array, Array, Array]:
    """Additive and multiplicative, with and without season and damped trend, weighted by AICc (Kolassa 2011)."""
    centre, spread, residuals = np.zeros(horizon), np.zeros(horizon), np.zeros(len(y))
    positive, two_seasons, long_enough = y.min() > 0, has_two_seasons(len(y), season), len(y) >= SHORTEST_WITH_TREND
    total, least = 0.0, np.inf
    for multiplicative, seasonal, trended in FORMS:
        if (multiplicative and not positive) or (seasonal and not two_seasons) or (trended and not long_enough):
            continue
        fit = _fit_form(y, Form(multiplicative, season if seasonal else NO_SEASON, trended), horizon, season)
        if not np.isfinite(fit.aicc):
            continue
        # A running weighted mean. Weights are relative to the least AICc so far, so a new best rescales their total.
        rescaling = np.exp(AICC_WEIGHT * (min(fit.aicc, least) - least))
        least = min(fit.aicc, least)
        weight = np.exp(AICC_WEIGHT * (least - fit.aicc))
        total = total * rescaling + weight
        _move_toward(centre, fit.centre, weight / total)
        _move_toward(spread, fit.spread, weight / total)
        _move_toward(residuals, fit.residuals, weight / total)
    return centre, spread, residuals


@subroutine
def _move_toward(values: Array, target: Array, share: float) -> None:
    for i in range(len(values)):
        values[i] += share * (target[i] - values[i])


@kernel
def _holt_winters_batch(batch: Batch) -> None:
    for row in range(len(batch.starts)):
        record(batch, row, _holt_winters(history(batch, row), batch.season, batch.horizon))


@subroutine
def _holt_winters(y: Array, calendar_season: int, horizon: int) -> tuple[Array, Array, Array]:
    """Trend and season always; the season is additive or multiplicative, whole or half, as fits best."""
    season = half_or_whole_season(y, calendar_season)
    best = _fit_form(y, Form(multiplicative=False, season=season, trended=True), horizon, calendar_season)
    if y.min() > 0:
        other = _fit_form(y, Form(multiplicative=True, season=season, trended=True), horizon, calendar_season)
        if other.aicc < best.aicc:
            best = other
    return best.centre, best.spread, best.residuals


@subroutine
def _fit_form(y: Array, form: Form, horizon: int, calendar_season: int) -> FormFit:
    n, seasonal = len(y), form.season != NO_SEASON
    first = _first_state(y, form)
    state, errors, point = first.copy(), np.zeros(n), START.copy()
    searched = 1 + (PHI if form.trended else GAMMA_SHARE if seasonal else ALPHA)  # up to the last that the form has
    # Constants are read-only, and `begin` would be compiled again for that type.
    search = begin(point[:searched], LOWER.copy(), UPPER.copy(), EVALUATIONS_A_PARAMETER * searched)
    while True:
        searching = ask(search, point)
        beta = point[ALPHA] * point[BETA_SHARE] if form.trended else 0.0
        gamma = (1 - point[ALPHA]) * point[GAMMA_SHARE] if seasonal else 0.0
        smoothing = Smoothing(point[ALPHA], beta, gamma, point[PHI])
        for j in range(len(state)):
            state[j] = first[j]
        deviance = smooth(y, smoothing, form.multiplicative, state, errors)
        if not searching:  # that pass ran the best point
            break
        tell(search, deviance)

    # Alpha, the first level and the variance; beta, phi and the first trend; gamma and all effects but one.
    parameters = 3 + (3 if form.trended else 0) + (form.season if seasonal else 0)
    aicc = deviance + 2 * parameters * n / max(n - parameters - 1, 1)
    innovations = errors.copy()
    if form.multiplicative:
        for t in range(n):
            innovations[t] /= y[t] - errors[t]
    deviation = recent_deviation(innovations, calendar_season) * np.sqrt(n / max(n - parameters + 1, 1))
    centre, spread = np.empty(horizon), np.empty(horizon)
    damped, variance = 0.0, 1.0
    for h in range(horizon):
        damped += smoothing.phi ** (h + 1)
        base, effect = state[LEVEL] + damped * state[TREND], state[EFFECTS + (n + h) % form.season]
        centre[h] = base * (1 + effect) if form.multiplicative else base + effect
        # Relative errors scale with the forecast, but a falling trend may only halve them.
        size = max(base, state[LEVEL] / 2) * (1 + effect) if form.multiplicative else 1.0
        spread[h] = deviation * np.sqrt(variance) * size
        variance += (smoothing.alpha + beta * damped + (gamma if (h + 1) % form.season == 0 else 0.0)) ** 2
    return FormFit(aicc, centre, spread, errors)


@subroutine
def smooth(y: Array, smoothing: Smoothing, multiplicative: bool, state: Array, errors: Array) -> float:
    """Run the recursions from `state`, which becomes the last state, and return the deviance.

    Fills `errors` in the series' own units.
    """
    alpha, beta, gamma, phi = smoothing
    level, trend, season = state[LEVEL], state[TREND], len(state) - EFFECTS
    squares, product, log_product, position = 0.0, 1.0, 0.0, 0  # the product of the expected values
    for t in range(len(y)):
        base = level + phi * trend
        effect = state[EFFECTS + position]
        expected = base * (1 + effect) if multiplicative else base + effect
        errors[t] = error = y[t] - expected
        if multiplicative:
            if base <= 0 or expected <= 0:
                return np.inf
            share = error / expected
            squares += share * share
            state[EFFECTS + position] += gamma * share * (1 + effect)
            error /= 1 + effect
            product *= expected
            if (t + 1) % FACTORS_A_LOGARITHM == 0:
                log_product, product = log_product + np.log(product), 1.0
        else:
            squares += error * error
            state[EFFECTS + position] += gamma * error
        level, trend = base + alpha * error, phi * trend + beta * error
        position = position + 1 if position + 1 < season else 0
    state[LEVEL], state[TREND] = level, trend
    return len(y) * np.log(squares / len(y) + EXACT_FIT) + 2 * (log_product + np.log(product))


@subroutine
def _first_state(y: Array, form: Form) -> Array:
    """Effects by decomposition, level from the first periods, and trend from a line through more of them."""
    effects = seasonal_effects(y, form.season, form.multiplicative, FULL_MEMORY).effects
    state = np.zeros(EFFECTS + form.season)
    count = min(len(y), max(2 * form.season, FIRST_TREND_PERIODS))
    few = min(count, FIRST_LEVEL_PERIODS)
    moment, first_mean = 0.0, 0.0
    for t in range(count):
        effect = effects[t % form.season]
        adjusted = y[t] / (1 + effect) if form.multiplicative else y[t] - effect
        moment += adjusted * (t - (count - 1) / 2)
        if t < few:
            first_mean += adjusted / few
    if form.trended:
        state[TREND] = 12 * moment / (count * (count * count - 1))  # the least-squares slope
    state[LEVEL] = first_mean - state[TREND] * (few + 1) / 2
    if form.multiplicative and (state[LEVEL] <= 0 or state[LEVEL] + state[TREND] <= 0):
        state[LEVEL], state[TREND] = first_mean, 0.0
    for j in range(form.season):
        state[EFFECTS + j] = effects[j]
    return state
