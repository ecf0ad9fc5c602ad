"""Seasonal ARMA: polynomials, the conditional sum of squares, and exact prediction."""

from __future__ import annotations

import numpy as np

from forecasting.models.kernels import kernel
from forecasting.panel import Array


@kernel
def coefficients(point: Array, orders: Array, out: Array) -> None:
    """From partial autocorrelations in (-1, 1), which keep the model stationary and invertible.

    `orders` is p, q (2 at most), P, Q (1 at most). `out` gets ar1, ar2, ma1, ma2, sar, sma, signed as in
    (1 - ar1 B - ar2 B²)(1 - sar Bᵐ) w = (1 - ma1 B - ma2 B²)(1 - sma Bᵐ) e.
    """
    used = 0
    for part in range(2):
        first = point[used] if orders[part] > 0 else 0.0
        second = point[used + 1] if orders[part] > 1 else 0.0
        out[2 * part], out[2 * part + 1] = first * (1 - second), second
        used += orders[part]
    out[4] = point[used] if orders[2] else 0.0
    out[5] = point[used + orders[2]] if orders[3] else 0.0


@kernel
def run_filter(
    x: Array,
    top1: float,
    top2: float,
    top_season: float,
    low1: float,
    low2: float,
    low_season: float,
    season: int,
    out: Array,
) -> float:
    """Apply the `top` lag polynomial over the `low` one, from rest. Returns the output's sum of squares."""
    for t in range(len(x)):
        out[t] = x[t] if t < season else x[t] - top_season * x[t - season] + low_season * out[t - season]
    in1, in2, out1, out2, squares = 0.0, 0.0, 0.0, 0.0, 0.0
    for t in range(len(x)):
        value = (out[t] - top1 * in1 - top2 * in2 + low2 * out2) + low1 * out1
        in1, in2, out1, out2 = out[t], in1, value, out1
        out[t] = value
        squares += value * value
    return squares


@kernel
def conditional_deviance(w: Array, c: Array, season: int, scratch: Array) -> float:
    return len(w) * np.log(run_filter(w, c[0], c[1], c[4], c[2], c[3], c[5], season, scratch) / len(w) + 1e-12)


@kernel
def impulse_response(c: Array, season: int, length: int) -> Array:
    impulse, response = np.zeros(length), np.empty(length)
    impulse[0] = 1
    run_filter(impulse, c[2], c[3], c[5], c[0], c[1], c[4], season, response)
    return response


@kernel
def _dot(a: Array, b: Array) -> float:
    """Four sums side by side: quick, and unlike fastmath the same on every processor."""
    first, second, third, fourth, whole = 0.0, 0.0, 0.0, 0.0, len(a) - len(a) % 4
    for j in range(0, whole, 4):
        first, second = first + a[j] * b[j], second + a[j + 1] * b[j + 1]
        third, fourth = third + a[j + 2] * b[j + 2], fourth + a[j + 3] * b[j + 3]
    for j in range(whole, len(a)):
        first += a[j] * b[j]
    return (first + second) + (third + fourth)


@kernel
def predict_exactly(w: Array, c: Array, season: int, expected: Array) -> float:
    """Fill `expected` with the best linear predictions, past the end of `w` too. Returns the exact deviance.

    Durbin-Levinson on autocovariances from the impulse response, which is cut where it has died away.
    """
    n, size = len(w), len(expected)
    response = impulse_response(c, season, (20 if c[4] != 0 else 2) * season + 80)
    reach = len(response)
    while reach > 1 and abs(response[reach - 1]) < 1e-5:
        reach -= 1
    covariance = np.zeros(size + 1)
    for lag in range(min(reach, size + 1)):
        covariance[lag] = _dot(response[: reach - lag], response[lag:reach])
    # forward[j] weighs the value j + 1 periods back. `backward` holds it reversed, at its end, so both are contiguous.
    forward, backward, values = np.zeros(size), np.zeros(size), np.empty(size)
    variance, squares, log_variances = covariance[0], 0.0, 0.0
    for t in range(size):
        ahead, behind = forward[:t], backward[size - t :]
        expected[t] = _dot(behind, values[:t])
        values[t] = w[t] if t < n else expected[t]
        if t < n:
            squares += (w[t] - expected[t]) ** 2 / variance
            log_variances += np.log(variance)
        partial = (covariance[t + 1] - _dot(behind, covariance[1 : t + 1])) / variance
        for j in range(t):
            ahead[j], behind[j] = ahead[j] - partial * behind[j], behind[j] - partial * ahead[j]
        forward[t] = backward[size - t - 1] = partial
        variance *= 1 - partial * partial
    return n * np.log(squares / n + 1e-12) + log_variances
