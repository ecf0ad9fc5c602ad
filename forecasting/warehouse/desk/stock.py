"""Order-up-to levels and expiry risk, from the distribution of demand summed over time."""

from __future__ import annotations

from dataclasses import dataclass
from statistics import NormalDist

import numpy as np
import polars as pl

from forecasting.panel import LEVELS, QUANTILE_COLUMNS, Array
from forecasting.periods import Freq
from forecasting.settings.planning import PlanningSettings
from forecasting.warehouse.connection import Database
from forecasting.warehouse.desk.exceptions import current_run
from forecasting.warehouse.statements import queries

SQL = queries("products")
normal_score = np.vectorize(NormalDist().inv_cdf, otypes=[float])
SCORES = normal_score(LEVELS)
SCENARIOS = normal_score((np.arange(200) + 0.5) / 200)  # equally likely


@dataclass(frozen=True)
class Cumulative:
    """Demand summed over 1, 2, ... periods."""

    mean: Array  # (series, horizon), statistical
    quantiles: Array  # (series, horizon, len(LEVELS))
    final: Array  # (series, horizon), the mean after overrides


def demand_over(demand: Cumulative, periods: Array) -> tuple[Array, Array]:
    """The final mean and quantiles over each series' own time, which may be fractional or pass the horizon."""
    series, horizon = demand.mean.shape
    rows = np.arange(series)
    upper = np.clip(np.ceil(periods), 1, horizon).astype(int)
    lower_weight = np.where(upper > 1, np.maximum(upper - periods, 0), 0)
    upper_weight = np.where(periods > horizon, periods / horizon, periods - upper + 1)

    def at(values: Array, weight: Array) -> Array:
        return (lower_weight * values[rows, np.maximum(upper - 2, 0)].T + weight * values[rows, upper - 1].T).T

    mean, final = at(demand.mean, upper_weight), np.maximum(at(demand.final, upper_weight), 0)
    # Within the first period, spread grows with the root of time.
    margins = at(demand.quantiles - demand.mean[..., None], np.where(periods < 1, np.sqrt(periods), upper_weight))
    # An override moves the distribution. One that lowers demand narrows it too, so that zero needs no stock.
    narrowing = np.where(final < mean, final / np.maximum(mean, 1e-300), 1)
    return final, final[:, None] + margins * narrowing[:, None]


def quantile(quantiles: Array, scores: Array) -> Array:
    """Quantiles at (series, n) normal scores: linear in the score, which is exact for a normal distribution."""
    upper = np.clip(np.searchsorted(SCORES, scores), 1, len(SCORES) - 1)
    low, high = np.take_along_axis(quantiles, upper - 1, 1), np.take_along_axis(quantiles, upper, 1)
    return np.maximum(low + (high - low) * (scores - SCORES[upper - 1]) / (SCORES[upper] - SCORES[upper - 1]), 0)


def cover(policies: pl.DataFrame, demand: Cumulative, freq: Freq) -> pl.DataFrame:
    """The rows of warehouse.stock_cover, from those of the query `policies`."""
    horizon = demand.mean.shape[1]
    lead_time, shelf_life = (_periods(policies, column, freq, horizon) for column in ("lead_time", "shelf_life"))
    lead_demand, quantiles = demand_over(demand, lead_time)
    level = quantile(quantiles, normal_score(policies["service_level"].to_numpy())[:, None])[:, 0]
    shelf_demand, quantiles = demand_over(demand, shelf_life)
    scenarios = quantile(quantiles, np.tile(SCENARIOS, (len(policies), 1)))
    left = np.maximum(policies["stock"].fill_null(0).to_numpy()[:, None] - scenarios, 0)
    expiry = {
        "shelf_demand": shelf_demand,
        "shelf_extrapolated": shelf_life > horizon,
        "expiry_probability": (left > 0).mean(axis=1),
        "expected_expired": left.mean(axis=1),
    }
    given = pl.col("stock").is_not_null() & pl.col("shelf_life").is_not_null()
    return policies.select(
        "series_id",
        "lead_time",
        "service_level",
        demand=lead_demand,
        order_up_to=level,
        extrapolated=lead_time > horizon,
        **{name: pl.when(given).then(pl.Series(values)) for name, values in expiry.items()},
    )


def apply_settings(db: Database, settings: PlanningSettings) -> None:
    """Take the lead time and service level of products without their own from these settings."""
    wanted = {"lead_time": settings.lead_time, "service_level": settings.service_level}
    if _defaults(db) != wanted:
        db.execute(SQL["set_planning"], **wanted)
        refresh(db)


def refresh(db: Database, product: str | None = None) -> None:
    db.execute(SQL["clear_stock_cover"], product=product)
    run = current_run(db)
    if run is None:
        return
    freq, scope = Freq(run["freq"]), {"run": run["run"], "product": product}
    policies = db.frame(SQL["policies"], start=freq.shift(run["origin"], 1), **scope, **_defaults(db))
    if policies.is_empty():
        return
    months = policies.select(pl.max_horizontal("lead_time", "shelf_life").max()).item()
    periods = int(np.clip(np.ceil(months * freq.per_year / 12), 1, run["horizon"]))
    rows = db.frame(SQL["cumulative"], periods=periods, **scope).sort("series_id", "horizon")
    table = rows.select("adjustment", "forecast", *QUANTILE_COLUMNS)
    values = table.to_numpy().reshape(len(policies), -1, table.width)
    demand = Cumulative(values[..., 1], values[..., 2:], values[..., 1] + values[..., 0].cumsum(axis=1))
    db.copy("warehouse.stock_cover", cover(policies, demand, freq))


def _defaults(db: Database) -> dict[str, float]:
    return db.row(SQL["planning"]) or PlanningSettings().model_dump(include={"lead_time", "service_level"})


def _periods(policies: pl.DataFrame, months: str, freq: Freq, horizon: int) -> Array:
    """A time in periods. Past the horizon, demand goes on only for as long as the product is on sale."""
    on_sale = (pl.col("days_on_sale") * freq.per_year / 365).clip(horizon)
    return policies.select(pl.min_horizontal(pl.col(months).fill_null(0) * freq.per_year / 12, on_sale))[
        :, 0
    ].to_numpy()
