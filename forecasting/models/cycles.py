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
SIGNIFICANCE = 0.002
HARMONICS = 3
PROPOSALS = 4  # from each of the spectrum and the autocorrelation


def detect_seasons(values: Array, freq: Freq) -> tuple[int, ...]:
    """Up to three cycle lengths, shortest first. `values` has no gaps."""
    size = len(values)
    if size < 12 or np.ptp(values) == 0:
        return ()
    values = _without_spikes(values / np.abs(values).max())
    values = signal.detrend(values) / values.std()
    if values.std() < 1e-9:
        return ()
    # A length that was picked for looking good, out of size / 2, has to clear a higher bar than one known beforehand.
    bars = dict.fromkeys(_proposals(values, freq), SIGNIFICANCE * 2 / size)
    bars |= {length: SIGNIFICANCE for length in CALENDAR[freq] if 2 * length < size}
    found: list[int] = []
    known = _background(values)
    while bars and len(found) < 3:
        chances = {length: _evidence(values, known, length) for length in bars}
        passed = [length for length in bars if chances[length] < np.log(bars[length])]
        if not passed:
            break
        best = min(passed, key=lambda length: (chances[length], length))
        found.append(best)
        known = np.column_stack([known, _harmonics(best, size)])
        bars = {length: bar for length, bar in bars.items() if best % length}
    return tuple(sorted(found))


def _without_spikes(values: Array) -> Array:
    """One huge sale would otherwise be most of the variance."""
    low, high = np.quantile(values, [0.25, 0.75])
    return np.clip(values, low - 3 * (high - low), high + 3 * (high - low)) if high > low else values


def _evidence(values: Array, known: Array, length: int) -> float:
    """A smooth season shows best in its first harmonic alone, and a jagged one in all. Two tries double the chance."""
    waves = _harmonics(length, len(values))
    return np.log(2) + min(_log_chance(values, known, waves[:, :2]), _log_chance(values, known, waves))


def _proposals(values: Array, freq: Freq) -> list[int]:
    """The highest peaks of the spectrum and of the autocorrelation that repeat four times and miss the calendar."""
    size = len(values)
    frequencies, power = signal.periodogram(values, nfft=4 * size)
    lengths = {round(1 / frequencies[peak]) for peak in _highest_peaks(power)}
    lengths |= {int(peak) for peak in _highest_peaks(acf(values, nlags=size // 4 + 1))}
    return [
        length
        for length in sorted(lengths)
        if 2 <= length <= size / 4 and all(abs(length - usual) > 0.05 * usual for usual in CALENDAR[freq])
    ]


def _highest_peaks(curve: Array) -> Array:
    peaks = signal.find_peaks(curve)[0]
    return peaks[np.argsort(-curve[peaks])[:PROPOSALS]]


def _background(values: Array) -> Array:
    """A line and running means of the past, so that a wandering level does not pass for a long season."""
    past = np.r_[0, values[:-1]]
    means = [signal.lfilter([weight], [1, weight - 1], past) for weight in (1, 0.3, 0.1)]
    return np.column_stack([np.ones(len(values)), np.linspace(-1, 1, len(values)), *means])


def _harmonics(length: int, size: int) -> Array:
    count = length // 2 if length <= 14 else HARMONICS
    angles = 2 * np.pi * np.outer(np.arange(size) % length, np.arange(1, count + 1)) / length
    return np.stack([np.cos(angles), np.sin(angles)], axis=-1).reshape(size, -1)


def _log_chance(values: Array, known: Array, added: Array) -> float:
    """The logarithm of the F test's p-value for adding columns to a regression."""
    (before, rank), (after, full_rank) = _fit(values, known), _fit(values, np.column_stack([known, added]))
    extra, left = full_rank - rank, len(values) - full_rank
    if extra < 1 or left < 3 or after >= before:
        return 0.0
    ratio = (before - after) / extra / (after / left)
    chance = float(stats.f.logsf(ratio, extra, left))
    # Far in the tail the p-value underflows; its leading term still ranks the lengths.
    return chance if np.isfinite(chance) else float((left * np.log(after / before) + extra * np.log(left)) / 2)


def _fit(values: Array, columns: Array) -> tuple[float, int]:
    """The squared error, floored so that rounding cannot look like a signal, and the rank."""
    weights, _, rank, _ = np.linalg.lstsq(columns, values, rcond=1e-9)
    return max(float(np.sum((values - columns @ weights) ** 2)), 1e-6 * len(values)), int(rank)
