"""Which seasons a series has, in periods.

After Meng et al. (2026): the spectrum, the autocorrelation and the calendar each propose lengths. A length stands if
its harmonics explain what the trend, the recent past and the seasons found so far do not.
"""

from __future__ import annotations

import numpy as np
from scipy import signal, stats
from statsmodels.tsa.stattools import acf

from forecasting.panel import Array
from forecasting.periods import Freq

CALENDAR = {Freq.MONTH: (3, 4, 6, 12), Freq.WEEK: (13, 26, 52), Freq.DAY: (7, 14, 365)}
SHORTEST = 12
MOST_SEASONS = 3
SIGNIFICANCE = 0.002  # strict, since several lengths are tried on each of many series
HARMONICS, LONGEST_WITH_ALL_HARMONICS = 3, 14  # a short season may be jagged, as a week with a closed day is
CALENDAR_TOLERANCE = 0.05  # a proposed length this near to one of the calendar's is that one
FAR_OUT = 3  # Tukey's outer fence, in interquartile ranges
LEVEL_RATES = (1, 0.3, 0.1)  # of the running means: the last value, a quick mean and a slow one
PROPOSALS = 4  # from each of the spectrum and the autocorrelation


def detect_seasons(values: Array, freq: Freq) -> tuple[int, ...]:
    """Up to three lengths, shortest first. `values` has no gaps."""
    size = len(values)
    if size < SHORTEST or np.ptp(values) == 0:
        return ()
    values = _without_spikes(values / np.abs(values).max())
    values = signal.detrend(values) / values.std()
    if values.std() < 1e-9:
        return ()
    # A length that was picked for looking good, out of size / 2, needs a lower p-value than one known beforehand.
    limits = dict.fromkeys(_proposals(values, freq), SIGNIFICANCE * 2 / size)
    limits |= {length: SIGNIFICANCE for length in CALENDAR[freq] if 2 * length < size}
    found: list[int] = []
    known = _background(values)
    while limits and len(found) < MOST_SEASONS:
        log_p = {length: _log_p_of_season(values, known, length) for length in limits}
        passed = [length for length in limits if log_p[length] < np.log(limits[length])]
        if not passed:
            break
        best = min(passed, key=lambda length: (log_p[length], length))
        found.append(best)
        known = np.column_stack([known, _harmonics(best, size)])
        limits = {length: limit for length, limit in limits.items() if best % length}
    return tuple(sorted(found))


def _without_spikes(values: Array) -> Array:
    """One huge sale would otherwise be most of the variance."""
    low, high = np.quantile(values, [0.25, 0.75])
    fence = FAR_OUT * (high - low)
    return np.clip(values, low - fence, high + fence) if high > low else values


def _log_p_of_season(values: Array, known: Array, length: int) -> float:
    """A smooth season shows best in its first harmonic alone, and a jagged one in all. Two tries double the p-value."""
    waves = _harmonics(length, len(values))
    return np.log(2) + min(_log_p(values, known, waves[:, :2]), _log_p(values, known, waves))


def _proposals(values: Array, freq: Freq) -> list[int]:
    """The highest peaks of the spectrum and of the autocorrelation that repeat four times and miss the calendar."""
    size = len(values)
    frequencies, power = signal.periodogram(values, nfft=4 * size)
    lengths = {round(1 / frequencies[peak]) for peak in _highest_peaks(power)}
    lengths |= {int(peak) for peak in _highest_peaks(acf(values, nlags=size // 4 + 1))}
    return [
        length
        for length in sorted(lengths)
        if 2 <= length <= size / 4 and all(abs(length - usual) > CALENDAR_TOLERANCE * usual for usual in CALENDAR[freq])
    ]


def _highest_peaks(curve: Array) -> Array:
    peaks = signal.find_peaks(curve)[0]
    return peaks[np.argsort(-curve[peaks])[:PROPOSALS]]


def _background(values: Array) -> Array:
    """A line and running means of the past, so that a wandering level does not pass for a long season."""
    past = np.r_[0, values[:-1]]
    means = [signal.lfilter([rate], [1, rate - 1], past) for rate in LEVEL_RATES]
    return np.column_stack([np.ones(len(values)), np.linspace(-1, 1, len(values)), *means])


def _harmonics(length: int, size: int) -> Array:
    count = length // 2 if length <= LONGEST_WITH_ALL_HARMONICS else HARMONICS
    angles = 2 * np.pi * np.outer(np.arange(size) % length, np.arange(1, count + 1)) / length
    return np.stack([np.cos(angles), np.sin(angles)], axis=-1).reshape(size, -1)


def _log_p(values: Array, known: Array, added: Array) -> float:
    """The logarithm of the F test's p-value for adding columns to a regression."""
    (before, rank), (after, full_rank) = _fit(values, known), _fit(values, np.column_stack([known, added]))
    extra, left = full_rank - rank, len(values) - full_rank
    if extra < 1 or left < 3 or after >= before:
        return 0.0
    ratio = (before - after) / extra / (after / left)
    log_p = float(stats.f.logsf(ratio, extra, left))
    # Far in the tail the p-value underflows; its leading term still ranks the lengths.
    return log_p if np.isfinite(log_p) else float((left * np.log(after / before) + extra * np.log(left)) / 2)


def _fit(values: Array, columns: Array) -> tuple[float, int]:
    """The squared error, floored so that rounding cannot look like a signal, and the rank."""
    weights, _, rank, _ = np.linalg.lstsq(columns, values, rcond=1e-9)
    return max(float(np.sum((values - columns @ weights) ** 2)), 1e-6 * len(values)), int(rank)
