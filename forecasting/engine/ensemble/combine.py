"""From the members' forecasts to one calibrated blend: what is learnt from the whole panel, then each batch's own."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from forecasting.engine.ensemble.backtest import MemberForecasts, forecast_open_periods
from forecasting.engine.ensemble.calibrate import calibrate, learn_bias, learn_stretch, without_bias
from forecasting.engine.ensemble.finish.coherence import make_coherent
from forecasting.engine.ensemble.finish.cumulative import Dependence, learn_dependence
from forecasting.engine.ensemble.members import FALLBACKS, demand_patterns
from forecasting.engine.ensemble.metrics import mae, mase_scale, wape
from forecasting.engine.ensemble.spec import Ensemble
from forecasting.engine.ensemble.weights import blend, pooled_weights, series_weights
from forecasting.engine.prepare.history import SeriesSet
from forecasting.models.catalogue import AUTO, MODELS
from forecasting.panel import MEDIAN, TINY, Array, Forecast, Panel

DECLINED = "the history is too short for it, or not of a kind that it fits"


@dataclass(frozen=True)
class Pooled:
    """What is learnt from the backtests of a sample of the panel, and applied to every batch."""

    weights: Array  # (demand patterns, members)
    stretch: Array  # (demand patterns, horizon, levels)
    bias: float  # of the mean
    dependence: Dependence


class Failure(NamedTuple):
    row: int
    model: str
    cause: str


@dataclass(frozen=True)
class Diagnostics:
    """How each series of a batch was forecast, and how well that did in the backtests."""

    model: Array  # (series,) the name that answered
    weights: Array  # (series, members)
    scale: Array  # (series,) MASE's divisor
    mase: Array  # (series, members + 1): each member's backtest error, then the blend's
    wape: Array  # the same
    failures: list[Failure]


@dataclass(frozen=True)
class Blend:
    series: SeriesSet
    ensemble: Ensemble
    forecast: Forecast
    dependence: Dependence
    diagnostics: Diagnostics


def learn_from_sample(sample: Sequence[MemberForecasts]) -> Pooled:
    ensemble = sample[0].ensemble
    backtests = Forecast.join([batch.stacked()[0] for batch in sample])
    demand = np.concatenate([batch.demand() for batch in sample])
    pattern = np.concatenate([demand_patterns(batch.series.panel) for batch in sample])
    weights = pooled_weights(backtests, demand, pattern, ensemble.prior)

    # Calibration is learnt from backtests that are reconciled, as the published forecast will be.
    blended = blend(backtests, weights[pattern])
    spans = pairwise(np.cumsum([0, *(len(batch.series.panel) for batch in sample)]))
    coherent = Forecast.join(
        [
            make_coherent(blended.take(slice(*span)), batch.series.panel, top_down=ensemble.top_down)
            for span, batch in zip(spans, sample, strict=True)
        ]
    )
    stretch = learn_stretch(coherent, demand, pattern)
    calibrated = calibrate(coherent, stretch[pattern, None])
    bias = learn_bias(calibrated, demand) if ensemble.name == AUTO else 0.0  # a model chosen by name keeps its mean
    return Pooled(weights, stretch, bias, learn_dependence(demand, calibrated))


def combine_batch(members: MemberForecasts, pooled: Pooled) -> Blend:
    series, ensemble = members.series, members.ensemble
    pattern = demand_patterns(series.panel)
    backtests, at_origin = members.stacked()
    answered = np.isfinite(at_origin.mean[:, :, 0, 0])

    weights = np.where(answered, series_weights(backtests, members.demand(), pooled.weights[pattern]), 0)
    weights /= np.maximum(weights.sum(axis=1, keepdims=True), TINY)
    forecast = calibrate(blend(at_origin, weights).take(np.s_[:, 0]), pooled.stretch[pattern])
    forecast = without_bias(forecast, pooled.bias)
    model = _fall_back(forecast, series.panel, ensemble)

    # The blend is scored with the pooled weights: a series' own were chosen on these very errors.
    medians = _medians(backtests, blend(backtests, pooled.weights[pattern]), members.factors())
    sales = members.actuals(series.reported).reshape(len(medians), 1, -1)
    scale = mase_scale(series.reported, series.panel.freq.season)
    diagnostics = Diagnostics(
        model=model,
        weights=weights,
        scale=scale,
        mase=mae(sales, medians) / scale[:, None],
        wape=wape(sales, medians),
        failures=_failures(members, answered),
    )
    return Blend(series, ensemble, forecast, pooled.dependence, diagnostics)


def _fall_back(forecast: Forecast, panel: Panel, ensemble: Ensemble) -> Array:
    """Fill the rows without an answer from simpler models. Returns the name that answered for each row."""
    model = np.full(len(panel), ensemble.name, dtype=object)
    for name in FALLBACKS:
        rows = np.flatnonzero(~forecast.answered())
        if len(rows):
            simpler, _ = forecast_open_periods(MODELS[name].load(), panel.take(rows), ensemble)
            forecast.mean[rows], forecast.quantiles[rows], model[rows] = simpler.mean, simpler.quantiles, name
    return model


def _medians(backtests: Forecast, blended: Forecast, factors: Array) -> Array:
    """(series, members + 1, windows * horizon): each member's, then the blend's."""
    medians = np.concatenate([backtests.quantiles[..., MEDIAN], blended.quantiles[:, None, ..., MEDIAN]], axis=1)
    return (medians * factors[:, None]).reshape(*medians.shape[:2], -1)


def _failures(members: MemberForecasts, answered: Array) -> list[Failure]:
    """Each member's own, then the ensemble's for the series that every member declined."""
    ensemble = members.ensemble
    failures = [Failure(row, name, cause) for name in ensemble.members for row, cause in members.failures[name].items()]
    declined = set(np.flatnonzero(~answered.any(axis=1)).tolist()) - {failure.row for failure in failures}
    return failures + [Failure(row, ensemble.name, DECLINED) for row in sorted(declined)]
