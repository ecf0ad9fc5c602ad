"""The stages of the decomposition. Each sees only the values that it is given."""

from __future__ import annotations

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import pywt
from PyEMD import CEEMDAN, EMD
from statsmodels.nonparametric.smoothers_lowess import lowess
from statsmodels.tsa.seasonal import MSTL

from forecasting.panel import Array

MODES = 7  # with the residue, as many as the paper found
ADDED_NOISE = 0.1  # in standard deviations of what is left to split
TREND_SPAN = 15  # periods, for a series without a season
WAVELET, MOST_WAVELET_LEVELS = "db4", 3
NORMAL_MEDIAN_SIZE = 0.6745  # the median absolute value of a standard normal
ROBUST_ITERATIONS = 2
WHISKER = 1.5  # interquartile ranges, as in a box plot
TREND_ROW, REMAINDER_ROW = -2, -1  # of `split_seasons`


@dataclass(frozen=True)
class Effort:
    trials: int  # noisy copies that CEEMDAN averages
    sifts: int  # for each mode


def split_seasons(values: Array, seasons: tuple[int, ...], *, robust: bool = False) -> Array:
    """MSTL: a row for each season, then the trend, then the remainder."""
    iterations = ROBUST_ITERATIONS if robust else 0
    if not seasons:
        steps = np.arange(len(values))
        span = min(TREND_SPAN / len(values), 1)
        trend = lowess(values, steps, frac=span, it=iterations, is_sorted=True, return_sorted=False)
        return np.stack([trend, values - trend])
    # A season that is locally constant, as in the original STL, does not swing out at the series' end.
    settings = {"seasonal_deg": 0, "inner_iter": 2, "outer_iter": iterations}
    parts = MSTL(values, periods=seasons, stl_kwargs=settings).fit()
    return np.vstack([parts.seasonal.T, parts.trend, parts.resid])


def repair(values: Array, seasons: tuple[int, ...]) -> Array:
    """Replace box-plot outliers by trend and season. A peak that those explain is no outlier."""
    outliers = _beyond_whiskers(values)
    if not outliers.any():
        return values
    remainder = split_seasons(values, seasons, robust=True)[REMAINDER_ROW]
    return np.where(outliers & _beyond_whiskers(remainder), values - remainder, values)


def _beyond_whiskers(values: Array) -> Array:
    low, high = np.quantile(values, [0.25, 0.75])
    whisker = WHISKER * (high - low)
    # A box without height, as of intermittent sales, would make every sale an outlier.
    return (whisker > 0) & ((values < low - whisker) | (values > high + whisker))


def split_modes(remainder: Array, effort: Effort, seed: int) -> Array:
    """CEEMDAN: MODES rows that add up to `remainder`, fastest first. The last is the residue; absent modes are zero."""
    modes = np.zeros((MODES, len(remainder)))
    if remainder.std() > 0:
        emd = _NoiseRememberingEMD(FIXE=effort.sifts)
        ceemdan = CEEMDAN(effort.trials, ADDED_NOISE, emd, parallel=False, seed=seed)
        found = ceemdan.ceemdan(remainder, max_imf=MODES - 1)[:-1]
        modes[: len(found)] = found
    modes[-1] = remainder - modes.sum(axis=0)
    return modes


class _NoiseRememberingEMD(EMD):
    """CEEMDAN splits its noise whole (max_imf -1), and the noise is the same for every window of a series."""

    def emd(self, S: Array, T: Array | None = None, max_imf: int = -1) -> Array:
        return _noise_modes(S.tobytes(), self.FIXE) if max_imf == -1 else super().emd(S, T, max_imf)


@lru_cache(maxsize=32)
def _noise_modes(noise: bytes, sifts: int) -> Array:
    return EMD(FIXE=sifts).emd(np.frombuffer(noise), max_imf=MODES)


def denoise(mode: Array) -> Array:
    """Soft-threshold the wavelet details at Donoho and Johnstone's universal threshold."""
    levels = int(np.clip(pywt.dwt_max_level(len(mode), WAVELET), 1, MOST_WAVELET_LEVELS))
    smooth, *details = pywt.wavedec(mode, WAVELET, level=levels)
    threshold = np.median(np.abs(details[-1])) / NORMAL_MEDIAN_SIZE * np.sqrt(2 * np.log(len(mode)))
    shrunk = [np.sign(detail) * np.maximum(np.abs(detail) - threshold, 0) for detail in details]
    return pywt.waverec([smooth, *shrunk], WAVELET)[: len(mode)]
