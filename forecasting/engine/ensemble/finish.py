"""From the members' trials to one forecast: what the panel teaches, and then each batch on its own."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from forecasting.engine.ensemble import cumulative
from forecasting.engine.ensemble.attempt import attempt
from forecasting.engine.ensemble.backtest import Batch, Trial, in_windows, zero_when_closed
from forecasting.engine.ensemble.calibrate import calibrate, learn_stretch
from forecasting.engine.ensemble.combine import blend, kinds, pooled_weights, series_weights
from forecasting.engine.ensemble.metrics import mae, mase_scale, wape
from forecasting.engine.ensemble.plan import FALLBACKS, Plan
from forecasting.engine.prepare.totals import reconcile
from forecasting.models.catalogue import AUTO, MODELS
from forecasting.models.statistical import naive
from forecasting.panel import MEDIAN, Array, Forecast, Panel

DECLINED = "the history is too short for it, or not of a kind that it fits"
BACKTESTS, ORIGIN = np.s_[:, :, :-1], np.s_[:, :, -1:]


@dataclass(frozen=True)
class Pool:
    """What the backtests of a sample of the panel teach every batch."""

    weights: Array  # (kinds, members)
    stretch: Array  # (kinds, horizon, levels)
    dependence: cumulative.Dependence


@dataclass(frozen=True)
class Outcome:
    """One batch's results, by row of its panel."""

    forecast: Forecast
    cumulative: Forecast
    naive: Array  # (series, horizon)
    model: Array  # (series,) the name that answered
    scale: Array  # (series,)
    weights: Array  # (series, members)
    mase: Array  # (series, members + 1): each member's backtest error, then the blend's
    wape: Array
    fallbacks: list[tuple[int, str, str]]  # row, the model that failed, cause


def learn_pool(plan: Plan, batches: Sequence[Batch], trials: Sequence[Mapping[str, Trial]]) -> Pool:
    members = Forecast.join([_stack(plan, tried).take(BACKTESTS) for tried in trials])
    actual = np.concatenate([in_windows(batch.demand, plan) for batch in batches])
    kind = np.concatenate([kinds(batch.panel) for batch in batches])
    weights = pooled_weights(members, actual, kind, plan.prior)
    edges = np.cumsum([0, *(len(batch.panel) for batch in batches)])
    blended = blend(members, weights[kind])
    blended = Forecast.join(
        [_reconcile(blended.take(slice(*edges[i : i + 2])), batch.panel, plan) for i, batch in enumerate(batches)]
    )
    stretch = learn_stretch(blended, actual, kind)
    return Pool(weights, stretch, cumulative.learn(actual, calibrate(blended, stretch[kind, None])))


def finish(batch: Batch, plan: Plan, trials: Mapping[str, Trial], pool: Pool) -> Outcome:
    panel, kind = batch.panel, kinds(batch.panel)
    members = _stack(plan, trials)
    backtests, latest = members.take(BACKTESTS), members.take(ORIGIN)
    answered = np.isfinite(latest.mean[:, :, 0, 0])
    weights = series_weights(backtests, in_windows(batch.demand, plan), pool.weights[kind]) * answered
    weights /= np.maximum(weights.sum(axis=1, keepdims=True), 1e-300)
    forecast = calibrate(blend(latest, weights).take(np.s_[:, 0]), pool.stretch[kind])

    fallbacks = [(row, name, cause) for name in plan.members for row, cause in trials[name].causes.items()]
    failed = {row for row, _, _ in fallbacks}
    fallbacks += [
        (row, plan.name, DECLINED) for row in np.flatnonzero(~answered.any(axis=1)).tolist() if row not in failed
    ]
    model = _fall_back(forecast, panel, plan)
    forecast = _reconcile(forecast, panel, plan)
    forecast = Forecast(forecast.mean * batch.on_sale, forecast.quantiles * batch.on_sale[..., None]).publishable()

    # The blend is scored with the pooled weights: a series' own were chosen on these very errors.
    blended = blend(backtests, pool.weights[kind])
    medians = np.concatenate([backtests.quantiles[..., MEDIAN], blended.quantiles[:, None, ..., MEDIAN]], axis=1)
    medians = medians.reshape(len(panel), len(plan.members) + 1, -1)
    sales = in_windows(batch.reported, plan).reshape(len(panel), 1, -1)
    scale = mase_scale(batch.reported, panel.freq.season)
    return Outcome(
        forecast,
        cumulative.cumulate(forecast, pool.dependence),
        _naive(batch, plan),
        model,
        scale,
        weights,
        mae(sales, medians) / scale[:, None],
        wape(sales, medians),
        fallbacks,
    )


def _stack(plan: Plan, trials: Mapping[str, Trial]) -> Forecast:
    forecasts = [trials[name].forecast for name in plan.members]
    return Forecast(np.stack([one.mean for one in forecasts], 1), np.stack([one.quantiles for one in forecasts], 1))


def _reconcile(forecast: Forecast, panel: Panel, plan: Plan) -> Forecast:
    """A model chosen by name keeps its own forecasts, and the total is their sum."""
    return reconcile(forecast, panel, top_down=plan.name == AUTO)


def _fall_back(forecast: Forecast, panel: Panel, plan: Plan) -> Array:
    """Fill the rows without an answer from simpler models. Returns the name that answered for each row."""
    model = np.full(len(panel), plan.name, dtype=object)
    for name in FALLBACKS:
        rows = np.flatnonzero(~forecast.answered())
        if len(rows):
            rest = panel.take(rows)
            simpler = zero_when_closed(attempt(MODELS[name].load(), rest, plan.horizon, plan.options)[0], rest)
            forecast.mean[rows], forecast.quantiles[rows], model[rows] = simpler.mean, simpler.quantiles, name
    return model


def _naive(batch: Batch, plan: Plan) -> Array:
    """The yardstick: the sales of one season earlier as reported, or the recent level where there are none."""
    panel = batch.panel.with_values(np.where(np.isnan(batch.reported), batch.panel.values, batch.reported))
    seasonal, level = (
        model(panel, plan.horizon, plan.options).mean for model in (naive.seasonal_naive, naive.recent_level)
    )
    return np.maximum(np.where(np.isnan(seasonal), level, seasonal), 0)
