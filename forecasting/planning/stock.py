"""Order-up-to levels and expiry risk, from the distribution of demand summed over time."""

from __future__ import annotations

from dataclasses import dataclass
from statistics import NormalDist

import numpy as np
import polars as pl

from forecasting.copula import place_among_quantiles
from forecasting.panel import LEVELS, NORMAL_QUANTILES, QUANTILE_COLUMNS, Array
from forecasting.periods import Freq
from forecasting.planning.supply.demand import JUDGEMENT_ERROR

SCENARIOS = 200  # equally likely levels of demand, so the chance of expiry moves in steps of half a percent
FAMILIAR_RISE = 2  # times the statistical forecast: up to here, its errors still tell those of an override

normal_score = np.vectorize(NormalDist().inv_cdf, otypes=[float])
SCENARIO_SCORES = normal_score((np.arange(SCENARIOS) + 0.5) / SCENARIOS)


@dataclass(frozen=True)
class CumulativeDemand:
    """Demand summed over 1, 2, ... periods."""

    mean: Array  # (series, horizon), statistical
    quantiles: Array  # (series, horizon, len(LEVELS))
    final: Array  # (series, horizon), the mean after overrides

    @classmethod
    def of(cls, rows: pl.DataFrame) -> CumulativeDemand:
        """From series_id, horizon, the summed forecast and quantiles, and each period's `adjustment` by overrides."""
        rows = rows.sort("series_id", "horizon")
        series = rows["series_id"].n_unique()
        mean, adjustment = (rows[name].to_numpy().reshape(series, -1) for name in ("forecast", "adjustment"))
        quantiles = rows.select(QUANTILE_COLUMNS).to_numpy().reshape(series, -1, len(LEVELS))
        return cls(mean, quantiles, mean + adjustment.cumsum(axis=1))


def periods_needed(policies: pl.DataFrame, freq: Freq, horizon: int) -> int:
    """How much of the horizon the longest lead time or shelf life reaches."""
    months = policies.select(pl.max_horizontal("lead_time", "shelf_life").max()).item()
    return int(np.clip(np.ceil(months * freq.per_year / 12), 1, horizon))


def stock_cover(policies: pl.DataFrame, demand: CumulativeDemand, freq: Freq) -> pl.DataFrame:
    """The order-up-to level of each series and, where it has a stock and a shelf life, its expiry risk.

    `policies` has a row for each series of `demand`: series_id, service_level, lead_time and shelf_life in months,
    stock, and days_on_sale until its end date. The last three may be null.
    """
    horizon = demand.mean.shape[1]
    lead_time = _in_periods(policies, "lead_time", freq, horizon)
    lead_time_demand, quantiles = _demand_over(demand, lead_time)
    service_scores = normal_score(policies["service_level"].to_numpy())
    expiry = _expiry_risk(policies, demand, _in_periods(policies, "shelf_life", freq, horizon))
    may_expire = pl.col("stock").is_not_null() & pl.col("shelf_life").is_not_null()
    return policies.select(
        "series_id",
        "lead_time",
        "service_level",
        demand=lead_time_demand,
        order_up_to=_quantiles_at(quantiles, service_scores[:, None])[:, 0],
        extrapolated=lead_time > horizon,
        **{column.name: pl.when(may_expire).then(column) for column in expiry},
    )


def _expiry_risk(policies: pl.DataFrame, demand: CumulativeDemand, shelf_life: Array) -> pl.DataFrame:
    shelf_demand, quantiles = _demand_over(demand, shelf_life)
    stock, (probability, expired) = policies["stock"].fill_null(0).to_numpy(), np.zeros((2, len(policies)))
    held = stock > 0  # most series have none, and the scenarios take most of the time
    sold = _quantiles_at(quantiles[held], np.tile(SCENARIO_SCORES, (held.sum(), 1)))
    left = np.maximum(stock[held, None] - sold, 0)
    probability[held], expired[held] = (left > 0).mean(axis=1), left.mean(axis=1)
    return pl.DataFrame(
        {
            "shelf_demand": shelf_demand,
            "shelf_extrapolated": shelf_life > demand.mean.shape[1],
            "expiry_probability": probability,
            "expected_expired": expired,
        }
    )


def _in_periods(policies: pl.DataFrame, months: str, freq: Freq, horizon: int) -> Array:
    """A column of months, in periods. Past the horizon, demand goes on only for as long as the product is on sale."""
    periods = pl.col(months).fill_null(0) * freq.per_year / 12
    on_sale = (pl.col("days_on_sale") * freq.per_year / 365).clip(horizon)
    return policies.select(pl.min_horizontal(periods, on_sale)).to_series().to_numpy()


def _demand_over(demand: CumulativeDemand, periods: Array) -> tuple[Array, Array]:
    """The final mean and quantiles over each series' own time.

    A fractional time lies between the sums of two whole numbers of periods; one past the horizon scales the last sum.
    """
    series, horizon = demand.mean.shape
    rows = np.arange(series)
    upper = np.clip(np.ceil(periods), 1, horizon).astype(int)
    lower_weight = np.where(upper > 1, np.maximum(upper - periods, 0), 0)
    upper_weight = np.where(periods > horizon, periods / horizon, periods - upper + 1)

    def interpolate(sums: Array, weight: Array) -> Array:
        shorter, longer = sums[rows, np.maximum(upper - 2, 0)], sums[rows, upper - 1]
        return (lower_weight * shorter.T + weight * longer.T).T

    mean, final = interpolate(demand.mean, upper_weight), np.maximum(interpolate(demand.final, upper_weight), 0)
    # Within the first period, spread grows with the root of time.
    spread_weight = np.where(periods < 1, np.sqrt(periods), upper_weight)
    margins = interpolate(demand.quantiles - demand.mean[..., None], spread_weight)
    # An override moves the distribution. One that lowers demand narrows it too, so that zero needs no stock.
    narrowing = np.divide(final, mean, out=np.ones(series), where=final < mean)
    margins = margins * narrowing[:, None]
    # Demand that one adds far beyond the sales, as on a dormant product, has at least the spread of a judgement.
    judgement = JUDGEMENT_ERROR * np.maximum(final - FAMILIAR_RISE * mean, 0)[:, None] * NORMAL_QUANTILES
    return final, final[:, None] + np.sort(np.where(abs(judgement) > abs(margins), judgement, margins))


def _quantiles_at(quantiles: Array, scores: Array) -> Array:
    """Quantiles at (series, n) normal scores: linear in the score, which is exact for a normal distribution."""
    below, toward = place_among_quantiles(scores)
    low, high = np.take_along_axis(quantiles, below, 1), np.take_along_axis(quantiles, below + 1, 1)
    return np.maximum(low + (high - low) * toward, 0)
