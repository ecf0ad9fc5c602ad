"""One series' seasons, decomposition, autocorrelations and test of stationarity."""

from __future__ import annotations

import warnings
from dataclasses import dataclass, field, replace

import numpy as np
import polars as pl
from statsmodels.nonparametric.smoothers_lowess import lowess
from statsmodels.tsa.seasonal import MSTL
from statsmodels.tsa.stattools import acf, adfuller, pacf

from forecasting.models.shared.season_lengths import detect_seasons
from forecasting.panel import Array, Panel
from forecasting.periods import Freq

LAGS = {Freq.MONTH: 24, Freq.WEEK: 60, Freq.DAY: 35}
TREND_SPAN = {Freq.MONTH: 19, Freq.WEEK: 53, Freq.DAY: 91}  # periods, unless a season needs more
SEASONS_IN_TREND = 1.7  # the least span, in lengths of the longest season, so that the trend does not follow it
FEWEST_PERIODS = 8  # below which only the summary statistics mean anything
EXACT_FIT = 1e-18  # a sum of squared residuals that is only rounding, in a series scaled to a peak of 1


@dataclass(frozen=True)
class Decomposition:
    """Each is (periods,), and they add up to the series. NaN for too short a series."""

    trend: Array
    seasonal: Array  # all seasons together
    remainder: Array

    def scaled(self, factor: float) -> Decomposition:
        return Decomposition(self.trend * factor, self.seasonal * factor, self.remainder * factor)

    def strength(self, part: Array) -> float | None:
        """The share of the variation left by the other part that this one explains, from 0 to 1."""
        variance = np.var(part + self.remainder)
        return max(0.0, float(1 - np.var(self.remainder) / variance)) if variance > 0 else None


@dataclass(frozen=True)
class Profile:
    """The defaults are those of a series that is too short, or constant."""

    wholesaler: str | None
    product: str
    dates: Array
    reported: Array  # NaN where there was no report; all that follows fills those forward
    decomposition: Decomposition
    seasons: tuple[int, ...] = ()
    acf: Array = field(default_factory=lambda: np.empty(0))  # from lag 1
    pacf: Array = field(default_factory=lambda: np.empty(0))
    adf_statistic: float | None = None
    adf_p: float | None = None


def profile_series(panel: Panel, row: int) -> Profile:
    reported = panel.history(row)
    values = pl.Series(reported).fill_nan(None).forward_fill().backward_fill().to_numpy()
    dates = np.asarray(pl.date_range(panel.start, panel.origin, panel.freq.every, eager=True))
    profile = Profile(
        wholesaler=panel.wholesalers[row] or None,
        product=panel.products[row],
        dates=dates[panel.launch[row] :],
        reported=reported,
        decomposition=Decomposition(*np.full((3, len(values)), np.nan)),
    )
    if np.ptp(values) == 0:
        return replace(profile, decomposition=Decomposition(trend=values, seasonal=0 * values, remainder=0 * values))
    if len(values) < FEWEST_PERIODS or not np.isfinite(values).all():
        return profile

    peak = np.abs(values).max()
    scaled, seasons = values / peak, detect_seasons(values, panel.freq)
    lags = min(LAGS[panel.freq], len(values) // 2 - 1)
    adf_statistic, adf_p = _adf(scaled)
    return replace(
        profile,
        decomposition=_decompose(scaled, seasons, TREND_SPAN[panel.freq]).scaled(peak),
        seasons=seasons,
        acf=acf(scaled, nlags=lags)[1:],
        pacf=pacf(scaled, lags, method="ywm")[1:],
        adf_statistic=adf_statistic,
        adf_p=adf_p,
    )


def _decompose(values: Array, seasons: tuple[int, ...], span: int) -> Decomposition:
    if not seasons:
        trend = lowess(values, np.arange(len(values)), frac=min(span / len(values), 1), it=0, return_sorted=False)
        return Decomposition(trend, seasonal=0 * values, remainder=values - trend)
    span = max(span, round(SEASONS_IN_TREND * max(seasons)))
    span = span if span % 2 else span + 1  # STL takes only odd spans
    # Fitting every tenth of a span and drawing lines between is STL's usual shortcut.
    jumps = {"trend_jump": max(span // 10, 1), "low_pass_jump": max(min(seasons) // 10, 1)}
    fit = MSTL(values, periods=seasons, stl_kwargs={"trend": span, "seasonal_deg": 0, "inner_iter": 2, **jumps}).fit()
    return Decomposition(fit.trend, seasonal=fit.seasonal.reshape(len(values), -1).sum(axis=1), remainder=fit.resid)


def _adf(values: Array) -> tuple[float | None, float | None]:
    """The augmented Dickey-Fuller statistic and its p-value, with a constant and lags by AIC; None for an exact fit."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        try:
            test = adfuller(values, store=True, result_object=True)
        except (ValueError, np.linalg.LinAlgError):
            return None, None
    if not np.isfinite(test.statistic) or test.resstore.resols.ssr < EXACT_FIT:
        return None, None
    return float(test.statistic), float(test.pvalue)
