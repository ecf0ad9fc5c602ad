"""Seasonal ARMA: polynomials, the conditional sum of squares, and exact prediction."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from forecasting.models.kernels import EXACT_FIT, subroutine
from forecasting.panel import Array

AR, MA, SEASONAL_AR, SEASONAL_MA = range(4)  # places in an array of orders: p, q (2 at most), P, Q (1 at most)
# How far the impulse response is followed. Only a seasonal autoregression carries it beyond the second season.
RESPONSE_SEASONS, RESPONSE_SEASONS_WITH_AR, RESPONSE_EXTRA_PERIODS = 2, 20, 80
NEGLIGIBLE_RESPONSE = 1e-5


class LagPolynomial(NamedTuple):
    """(1 - first B - second B²)(1 - seasonal Bᵐ), where B is the lag operator and m the season."""

    first: float
    second: float
    seasonal: float


class Arma(NamedTuple):
    """ar(B) w = ma(B) e, for a stationary series w and its errors e."""

    ar: LagPolynomial
    ma: LagPolynomial
    season: int


@subroutine
def from_partials(partials: Array, orders: Array, season: int) -> Arma:
    """From partial autocorrelations in (-1, 1), which keep the model stationary and invertible."""
    seasonal_at = orders[AR] + orders[MA]
    seasonal_ar = partials[seasonal_at] if orders[SEASONAL_AR] else 0.0
    seasonal_ma = partials[seasonal_at + orders[SEASONAL_AR]] if orders[SEASONAL_MA] else 0.0
    ar = _polynomial(partials, 0, orders[AR], seasonal_ar)
    ma = _polynomial(partials, orders[AR], orders[MA], seasonal_ma)
    return Arma(ar, ma, season)


@subroutine
def _polynomial(partials: Array, at: int, order: int, seasonal: float) -> LagPolynomial:
    first = partials[at] if order > 0 else 0.0
    second = partials[at + 1] if order > 1 else 0.0
    return LagPolynomial(first * (1 - second), second, seasonal)


@subroutine
def _filter(x: Array, top: LagPolynomial, bottom: LagPolynomial, season: int, out: Array) -> float:
    """Fill `out` with top(B) / bottom(B) applied to `x`, from rest. Returns its sum of squares."""
    for t in range(len(x)):
        out[t] = x[t] if t < season else x[t] - top.seasonal * x[t - season] + bottom.seasonal * out[t - season]
    in1, in2, out1, out2, squares = 0.0, 0.0, 0.0, 0.0, 0.0  # inputs and outputs, one and two periods back
    for t in range(len(x)):
        value = (out[t] - top.first * in1 - top.second * in2 + bottom.second * out2) + bottom.first * out1
        in1, in2, out1, out2 = out[t], in1, value, out1
        out[t] = value
        squares += value * value
    return squares


@subroutine
def conditional_deviance(w: Array, model: Arma, errors: Array) -> float:
    """The deviance if all was zero before `w` began: cheap, and near the exact one. Fills `errors`."""
    return len(w) * np.log(_filter(w, model.ar, model.ma, model.season, errors) / len(w) + EXACT_FIT)


@subroutine
def impulse_response(model: Arma, length: int) -> Array:
    impulse, response = np.zeros(length), np.empty(length)
    impulse[0] = 1
    _filter(impulse, model.ma, model.ar, model.season, response)
    return response


@subroutine
def predict_exactly(w: Array, model: Arma, expected: Array) -> float:
    """Fill `expected` with the best linear predictions, past the end of `w` too. Returns the exact deviance.

    This is the Durbin-Levinson recursion.
    """
    n, size = len(w), len(expected)
    covariance = _autocovariances(model, size + 1)
    # forward[j] weighs the value j + 1 periods back. `backward` holds it reversed, at its end, so both are contiguous.
    forward, backward, values = np.zeros(size), np.zeros(size), np.empty(size)
    variance, squares, log_variances = covariance[0], 0.0, 0.0
    for t in range(size):
        newest_first, oldest_first = forward[:t], backward[size - t :]
        expected[t] = _dot(oldest_first, values[:t])
        values[t] = w[t] if t < n else expected[t]
        if t < n:
            squares += (w[t] - expected[t]) ** 2 / variance
            log_variances += np.log(variance)
        partial = (covariance[t + 1] - _dot(oldest_first, covariance[1 : t + 1])) / variance
        for j in range(t):
            weight, mirrored = newest_first[j], oldest_first[j]
            newest_first[j], oldest_first[j] = weight - partial * mirrored, mirrored - partial * weight
        forward[t] = backward[size - t - 1] = partial
        variance *= 1 - partial * partial
    return n * np.log(squares / n + EXACT_FIT) + log_variances


@subroutine
def _autocovariances(model: Arma, lags: int) -> Array:
    """For errors of variance 1, from the impulse response, which is cut where it has died away."""
    seasons = RESPONSE_SEASONS_WITH_AR if model.ar.seasonal != 0 else RESPONSE_SEASONS
    response = impulse_response(model, seasons * model.season + RESPONSE_EXTRA_PERIODS)
    reach = len(response)
    while reach > 1 and abs(response[reach - 1]) < NEGLIGIBLE_RESPONSE:
        reach -= 1
    covariance = np.zeros(lags)
    for lag in range(min(reach, lags)):
        covariance[lag] = _dot(response[: reach - lag], response[lag:reach])
    return covariance


@subroutine
def _dot(a: Array, b: Array) -> float:
    """Four sums side by side: quick, and unlike fastmath the same on every processor."""
    first, second, third, fourth, whole = 0.0, 0.0, 0.0, 0.0, len(a) - len(a) % 4
    for j in range(0, whole, 4):
        first, second = first + a[j] * b[j], second + a[j + 1] * b[j + 1]
        third, fourth = third + a[j + 2] * b[j + 2], fourth + a[j + 3] * b[j + 3]
    for j in range(whole, len(a)):
        first += a[j] * b[j]
    return (first + second) + (third + fourth)
