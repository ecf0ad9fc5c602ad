"""Synthetic series that tell one model from another."""

import numpy as np


def wave(periods, season):
    """The truth, and sales with noise around it."""
    truth = 100 + 30 * np.sin(2 * np.pi * np.arange(periods) / season)
    return truth, truth + np.random.default_rng(0).normal(0, 3, periods)


def drifting(seed):
    random = np.random.default_rng(seed)
    return 200 + np.cumsum(random.normal(0.8, 2, 80)) + random.normal(0, 3, 80)


def chaotic(series, periods):
    """Stretches of the tent map: each value follows from the last, but not along a line."""
    y = [0.3]
    while len(y) < series + periods:
        y.append(1.99 * min(y[-1], 1 - y[-1]))
    return np.array([y[start : start + periods] for start in range(series)])
