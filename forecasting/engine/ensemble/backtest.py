"""Every member's forecasts for one batch: at each earlier origin, and at the real one."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from forecasting.engine.ensemble.attempt import Untrained, attempt
from forecasting.engine.ensemble.plan import Plan
from forecasting.models.catalogue import MODELS
from forecasting.models.interface import Forecaster
from forecasting.panel import LEVELS, Array, Forecast, Panel

# A model that learns across series: as trained before the first backtest, and as trained at the origin.
Trained = tuple[Forecaster | Untrained, Forecaster | Untrained]


@dataclass(frozen=True)
class Batch:
    panel: Panel  # whole products, cleaned, with their totals
    reported: Array  # (series, periods): sales as reported, which errors are measured against
    demand: Array  # the same without the points known to misstate demand; weights and spreads are learnt from it
    on_sale: Array  # (series, horizon) in 0..1: 0 once a product is withdrawn


def in_windows(sales: Array, plan: Plan) -> Array:
    """What each backtest was to forecast: (series, windows, horizon), NaN where unknown or after the origin."""
    padded = np.pad(sales, ((0, 0), (0, plan.horizon)), constant_values=np.nan)
    return padded[:, np.array(plan.cutoffs, int)[:, None] + np.arange(plan.horizon)]


@dataclass(frozen=True)
class Trial:
    forecast: Forecast  # (series, windows + 1, horizon): the backtests, then the forecast from the origin
    causes: dict[int, str]  # why the model failed at the origin, by row


def try_local_members(batch: Batch, plan: Plan) -> dict[str, Trial]:
    names = [name for name in plan.members if not MODELS[name].learns_across_series]
    return try_members(batch, plan, {name: (MODELS[name].load(),) * 2 for name in names})


def try_members(batch: Batch, plan: Plan, models: Mapping[str, Trained]) -> dict[str, Trial]:
    shape = (len(batch.panel), len(plan.cutoffs) + 1, plan.horizon)
    trials = {
        name: Trial(Forecast(np.full(shape, np.nan), np.full((*shape, len(LEVELS)), np.nan)), {}) for name in models
    }
    for window, periods in enumerate([*plan.cutoffs, batch.panel.periods]):
        at_origin = window == len(plan.cutoffs)
        rows = np.flatnonzero(batch.panel.launch < periods)
        if not len(rows):
            continue
        seen = batch.panel.until(periods).take(rows)
        for name, trained in models.items():
            forecast, causes = attempt(trained[at_origin], seen, plan.horizon, plan.options)
            forecast = zero_when_closed(forecast, seen)
            trials[name].forecast.mean[rows, window] = forecast.mean
            trials[name].forecast.quantiles[rows, window] = forecast.quantiles
            if at_origin:
                trials[name].causes.update(causes)
    return trials


def zero_when_closed(forecast: Forecast, panel: Panel) -> Forecast:
    if "open" not in panel.covariates:
        return forecast
    is_open = panel.covariates["open"][:, panel.periods : panel.periods + forecast.mean.shape[1]] != 0
    return Forecast(forecast.mean * is_open, forecast.quantiles * is_open[..., None])
