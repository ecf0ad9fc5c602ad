"""Profiles as the tables that the command shows and writes."""

from __future__ import annotations

from collections.abc import Sequence

import polars as pl

from forecasting.analysis.profile.diagnostics import Profile

SIGNIFICANCE = 0.05  # of the ADF test, below which a series is called stationary


def statistics(profiles: Sequence[Profile]) -> pl.DataFrame:
    """A row for each series; the correlations are the last columns, acf_1 ... and pacf_1 ..."""
    lags = max(len(profile.acf) for profile in profiles)
    schema = {"wholesaler": pl.String, "seasons": pl.String, "stationary": pl.Boolean}
    rows = [_statistics(profile, lags) for profile in profiles]
    return pl.DataFrame(rows, schema_overrides=schema, infer_schema_length=None).fill_nan(None)


def _statistics(profile: Profile, lags: int) -> dict[str, object]:
    known, parts = pl.Series(profile.reported).drop_nans(), profile.decomposition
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
        "trend_strength": parts.strength(parts.trend),
        "seasonal_strength": parts.strength(parts.seasonal),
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
            trend=profile.decomposition.trend,
            seasonal=profile.decomposition.seasonal,
            remainder=profile.decomposition.remainder,
        )
        for profile in profiles
    ).fill_nan(None)
