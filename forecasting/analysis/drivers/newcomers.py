"""A forecast without a history: the level that the attributes predict, times the pattern of the segment's members."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from forecasting.analysis.drivers.segments import Prediction, Segment, Segments
from forecasting.analysis.drivers.units import Units
from forecasting.models.interface import Options
from forecasting.models.learned import boosting
from forecasting.models.shared.closures import known_over, trading
from forecasting.panel import LEVELS, QUANTILE_COLUMNS, TOTAL, Array, Forecast, Panel
from forecasting.periods import Freq

MODEL = "drivers"
DRAWS = 2_000


@dataclass(frozen=True)
class _Pattern:
    """How a segment's members sell, each relative to its own level."""

    mean: Panel  # of one series
    ratios: Array  # of the members to that mean, in each period of the last year


def forecast_newcomers(units: Units, segments: Segments, sales: pl.DataFrame, horizon: int) -> pl.DataFrame:
    """In the usual output columns. `segments` predicts the log of the level."""
    new = units.new
    assert new is not None
    predictions = segments.predict(new.attributes)
    patterns = [_pattern(units, prediction.segment, horizon) for prediction in predictions]
    forecaster = boosting.train(_stack([pattern.mean for pattern in patterns]), horizon, Options())
    forecast = Forecast.blank(len(new), horizon)
    for prediction, pattern in zip(predictions, patterns, strict=True):
        rows = prediction.rows
        relative = forecaster(_with_own_plans(pattern.mean, new.take(rows), horizon), horizon, Options()).publishable()
        scaled = _at_predicted_levels(relative, prediction, pattern.ratios)
        forecast.mean[rows], forecast.quantiles[rows] = scaled.mean, scaled.quantiles
    frame = _frame(new, forecast, horizon)
    return _split_by_product(frame, sales, new) if units.by_wholesaler else frame


def _at_predicted_levels(relative: Forecast, prediction: Prediction, ratios: Array) -> Forecast:
    """Each draw is a place among the pattern's quantiles, times an error of the level and one of a member's ratios."""
    random, segment = np.random.default_rng(0), prediction.segment
    factors = np.exp(random.choice(segment.errors[segment.form], DRAWS)) * random.choice(ratios, DRAWS)
    places = random.random(DRAWS)
    # (quantiles, draws): the weights that interpolate between the two quantiles around each place.
    weights = np.array([np.interp(places, LEVELS, one_hot) for one_hot in np.eye(len(LEVELS))]) * factors
    quantiles = np.stack([np.quantile(series @ weights, LEVELS, axis=1).T for series in relative.quantiles])
    levels = np.exp(prediction.targets)
    return Forecast(levels[:, None] * relative.mean * factors.mean(), levels[:, None, None] * quantiles)


def _pattern(units: Units, segment: Segment, horizon: int) -> _Pattern:
    members = units.selling.take(segment.members)
    span = members.periods + horizon
    known = {name: _mean_of_members(known_over(members, name, span)) for name in members.covariates}
    relative = np.where(trading(members), np.maximum(members.values, 0), np.nan) / units.levels[segment.members, None]
    values = _mean_of_members(relative)
    if "open" in known and members.freq is Freq.DAY:
        known["open"] = np.round(known["open"])  # as most members do
        values[known["open"][:, : members.periods] == 0] = 0
    seen = np.flatnonzero(np.isfinite(values[0]))
    filled = np.interp(np.arange(members.periods), seen, values[0, seen], left=np.nan)
    ratios = (relative / np.where(values > 0, values, np.nan))[:, -members.freq.per_year :]
    ratios = ratios[np.isfinite(ratios)]
    mean = replace(Panel.of(filled, members.freq, members.start), covariates=known)
    return _Pattern(mean, ratios if ratios.size else np.ones(1))


def _mean_of_members(columns: Array) -> Array:
    """(1, periods); NaN, and no warning, where no member has a value."""
    count = np.isfinite(columns).sum(axis=0, keepdims=True)
    return np.nansum(columns, axis=0, keepdims=True) / np.where(count > 0, count, np.nan)


def _stack(patterns: list[Panel]) -> Panel:
    first = patterns[0]
    known = {name: np.vstack([pattern.covariates[name] for pattern in patterns]) for name in first.covariates}
    return replace(
        Panel.of(np.vstack([pattern.values for pattern in patterns]), first.freq, first.start), covariates=known
    )


def _with_own_plans(pattern: Panel, new: Panel, horizon: int) -> Panel:
    """A copy of the pattern for each newcomer, with its own opening days, promotions and holidays where given."""
    copies = pattern.take(np.zeros(len(new), int))
    for name, column in copies.covariates.items():
        if name != "price":  # a first price is no change of price
            own = known_over(new, name, new.periods + horizon)[:, new.periods :]
            column[:, new.periods :] = np.where(np.isnan(own), column[:, new.periods :], own)
    return copies


def _frame(new: Panel, forecast: Forecast, horizon: int) -> pl.DataFrame:
    return pl.DataFrame(
        {
            "period": np.tile(new.dates(horizon)[new.periods :], len(new)),
            "wholesaler": pl.Series(np.repeat(new.wholesalers, horizon).tolist()).replace(TOTAL, None),
            "product": np.repeat(new.products, horizon).tolist(),
            "forecast": forecast.mean.ravel(),
            **dict(zip(QUANTILE_COLUMNS, forecast.quantiles.reshape(-1, len(LEVELS)).T, strict=True)),
            "model": MODEL,
        }
    )


def _split_by_product(totals: pl.DataFrame, sales: pl.DataFrame, new: Panel) -> pl.DataFrame:
    """A new wholesaler sells the products in the proportions of the last year's sales."""
    recent = sales.filter(pl.col("period") > new.freq.shift(new.origin, -new.freq.per_year))
    sums = recent.group_by("product").agg(share=pl.col("quantity").sum().clip(0))
    shares = sums.with_columns(pl.col("share") / pl.col("share").sum())
    split = totals.drop("product").join(shares, how="cross")
    split = split.with_columns(pl.col("forecast", *QUANTILE_COLUMNS) * pl.col("share"))
    return split.select(totals.columns).sort("product", "wholesaler", "period")
