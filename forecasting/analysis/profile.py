"""A first look at each series, after Atwani et al. (2025): statistics, decomposition, correlations, stationarity."""

from __future__ import annotations

import warnings
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import polars as pl
from statsmodels.nonparametric.smoothers_lowess import lowess
from statsmodels.tsa.seasonal import MSTL
from statsmodels.tsa.stattools import acf, adfuller, pacf

from forecasting.models.cycles import detect_seasons
from forecasting.panel import Array, Panel
from forecasting.periods import Freq

LAGS = {Freq.MONTH: 24, Freq.WEEK: 60, Freq.DAY: 35}
TREND_SPAN = {Freq.MONTH: 19, Freq.WEEK: 53, Freq.DAY: 91}  # periods, unless a season needs more
SHORTEST = 8  # periods below which only the statistics mean anything
SIGNIFICANCE = 0.05


@dataclass(frozen=True)
class Profile:
    wholesaler: str | None
    product: str
    dates: Array
    reported: Array  # NaN where there was no report; all that follows fills those forward
    seasons: tuple[int, ...]
    trend: Array  # NaN, like the two below, for too short a series
    seasonal: Array  # all seasons together
    remainder: Array
    acf: Array  # from lag 1; empty for a short or constant series
    pacf: Array
    adf_statistic: float | None
    adf_p: float | None

    def strength(self, part: Array) -> float | None:
        """The share of the variation left by the other part that this one explains, from 0 to 1."""
        whole = np.var(part + self.remainder)
        return max(0.0, float(1 - np.var(self.remainder) / whole)) if whole > 0 else None


def profile_series(panel: Panel, row: int) -> Profile:
    reported = panel.history(row)
    values = pl.Series(reported).fill_nan(None).forward_fill().backward_fill().to_numpy()
    seasons: tuple[int, ...] = ()
    parts, correlations = np.full((3, len(values)), np.nan), np.empty((2, 0))
    statistic = p = None
    if np.ptp(values) == 0:
        parts = np.stack([values, 0 * values, 0 * values])
    elif len(values) >= SHORTEST and np.isfinite(values).all():
        peak = np.abs(values).max()
        seasons = detect_seasons(values, panel.freq)
        parts = _decompose(values / peak, seasons, TREND_SPAN[panel.freq]) * peak
        lags = min(LAGS[panel.freq], len(values) // 2 - 1)
        correlations = np.stack([acf(values / peak, nlags=lags), pacf(values / peak, lags, method="ywm")])[:, 1:]
        statistic, p = _adf(values / peak)
    dates = np.asarray(pl.date_range(panel.start, panel.origin, panel.freq.every, eager=True))[panel.launch[row] :]
    wholesaler, product = panel.wholesalers[row] or None, panel.products[row]
    (trend, seasonal, remainder), (whole, partial) = parts, correlations
    return Profile(
        wholesaler, product, dates, reported, seasons, trend, seasonal, remainder, whole, partial, statistic, p
    )


def _decompose(values: Array, seasons: tuple[int, ...], span: int) -> Array:
    if not seasons:
        trend = lowess(values, np.arange(len(values)), frac=min(span / len(values), 1), it=0, return_sorted=False)
        return np.stack([trend, 0 * values, values - trend])
    span = max(span, round(1.7 * max(seasons))) | 1
    # Fitting every tenth of a span and drawing lines between is STL's usual shortcut.
    jumps = {"trend_jump": max(span // 10, 1), "low_pass_jump": max(min(seasons) // 10, 1)}
    parts = MSTL(values, periods=seasons, stl_kwargs={"trend": span, "seasonal_deg": 0, "inner_iter": 2, **jumps}).fit()
    return np.stack([parts.trend, parts.seasonal.reshape(len(values), -1).sum(axis=1), parts.resid])


def _adf(values: Array) -> tuple[float | None, float | None]:
    """The augmented Dickey-Fuller test with a constant, its lags by AIC. It is undefined where the fit is exact."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        try:
            test = adfuller(values, store=True, result_object=True)
        except (ValueError, np.linalg.LinAlgError):
            return None, None
    if not np.isfinite(test.statistic) or test.resstore.resols.ssr < 1e-18:
        return None, None
    return float(test.statistic), float(test.pvalue)


def statistics(profiles: Sequence[Profile]) -> pl.DataFrame:
    """A row for each series; the correlations are the last columns, acf_1 ... and pacf_1 ..."""
    lags = max(len(profile.acf) for profile in profiles)
    schema = {"wholesaler": pl.String, "seasons": pl.String, "stationary": pl.Boolean}
    rows = [_statistics(profile, lags) for profile in profiles]
    return pl.DataFrame(rows, schema_overrides=schema, infer_schema_length=None).fill_nan(None)


def _statistics(profile: Profile, lags: int) -> dict[str, object]:
    known = pl.Series(profile.reported).drop_nans()
    quartiles = {"min": 0, "q25": 0.25, "median": 0.5, "q75": 0.75, "max": 1}
    return {
        "wholesaler": profile.wholesaler,
        "product": profile.product,
        "first": profile.dates[0].item(),
        "periods": len(profile.reported),
        "missing": len(profile.reported) - len(known),
        "zeros": int((known == 0).sum()),
        "mean": known.mean(),
        "sd": known.std(),
        **{name: known.quantile(level, "linear") for name, level in quartiles.items()},
        "seasons": " ".join(map(str, profile.seasons)) or None,
        "trend_strength": profile.strength(profile.trend),
        "seasonal_strength": profile.strength(profile.seasonal),
        "adf_statistic": profile.adf_statistic,
        "adf_p": profile.adf_p,
        "stationary": None if profile.adf_p is None else profile.adf_p < SIGNIFICANCE,
        **{
            f"{name}_{lag + 1}": float(curve[lag]) if lag < len(curve) else None
            for name, curve in (("acf", profile.acf), ("pacf", profile.pacf))
            for lag in range(lags)
        },
    }


def decompositions(profiles: Sequence[Profile]) -> pl.DataFrame:
    return pl.concat(
        pl.DataFrame({"period": profile.dates}).with_columns(
            wholesaler=pl.lit(profile.wholesaler, pl.String),
            product=pl.lit(profile.product),
            quantity=profile.reported,
            trend=profile.trend,
            seasonal=profile.seasonal,
            remainder=profile.remainder,
        )
        for profile in profiles
    ).fill_nan(None)
