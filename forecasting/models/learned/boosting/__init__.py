"""Gradient boosting across series, on top of each series' own regression.

1. `regression`: log sales on the calendar and on what is known ahead, shrunk towards the other series.
2. `replay`: that regression is refitted at many past origins, so its errors are those of real forecasts.
3. `trees`: LightGBM learns from them what to add, how wide the error is, and how likely a sale is at all.
4. `distribution`: the three become a mean and quantiles.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import expit, logit

from forecasting.models.interface import Forecaster, Options
from forecasting.models.learned.boosting.design import Design
from forecasting.models.learned.boosting.distribution import distribution, learn_lift, own_shapes, pooled_shape
from forecasting.models.learned.boosting.examples import chances, examples_at
from forecasting.models.learned.boosting.regression import Fit, differences_of, fit
from forecasting.models.learned.boosting.replay import Baseline, designs, learn_baseline, replay
from forecasting.models.learned.boosting.trees import FOLDS, Correction, Problem, learn_correction
from forecasting.panel import Array, Forecast, Panel
from forecasting.periods import Freq

LONGEST_HISTORY = {Freq.DAY: 5 * 365, Freq.WEEK: 8 * 52, Freq.MONTH: 15 * 12}
CLOSED = 0.03  # a day with less than this share of the best day's chance of a sale is taken to be closed
SURE = 1e-3  # a baseline chance stays this far from 0 and 1, where its logit is infinite


@dataclass(frozen=True)
class Boosting:
    baseline: Baseline
    centre: Correction  # added to log sales
    spread: Correction  # added to the log of the mean absolute error
    chance: Correction  # added to the logit of a sale
    widening: Array  # by periods ahead: the mean absolute error over the baseline's own estimate
    shape: Array  # of all series' standardised errors
    lift: float  # see `learn_lift`

    def __call__(self, panel: Panel, horizon: int, options: Options) -> Forecast:
        panel = _recent_part(panel)
        forecast = Forecast.blank(len(panel), horizon)
        for rows, design in designs(panel, horizon, self.baseline.covariates):
            part = self._forecast(design, self.baseline.encoding(panel.take(rows)), horizon)
            forecast.mean[rows], forecast.quantiles[rows] = part.mean, part.quantiles
        forecast.mean[panel.lengths == 0] = forecast.quantiles[panel.lengths == 0] = np.nan
        return forecast

    def _forecast(self, design: Design, attributes: Array, horizon: int) -> Forecast:
        origin = design.logs.shape[1]
        fitted = fit(differences_of(design), origin, self.baseline.prior_for(attributes))
        examples = examples_at(design, fitted, origin, horizon, attributes)
        opens = _chance_open(design) * design.sold.any(axis=1, keepdims=True)

        def added(correction: Correction) -> Array:
            values = np.zeros(opens.shape)
            values[opens > 0] = correction(examples.features[opens > 0])
            return values

        widening = self.widening[np.minimum(np.arange(horizon), len(self.widening) - 1)]
        spread = np.hypot(examples.noise * widening * np.exp(added(self.spread)), _unknown_effects(design, fitted))
        chance = expit(_logit(examples.chance) + added(self.chance))
        chance = opens * np.clip((chance - SURE) / (1 - 2 * SURE), 0, 1)
        chance[chance < CLOSED * chance.max(axis=1, keepdims=True)] = 0
        return distribution(
            examples.baseline + added(self.centre), spread, own_shapes(fitted.errors, self.shape), chance, self.lift
        )


def train(panel: Panel, horizon: int, options: Options) -> Forecaster:
    panel = _recent_part(panel)
    # In the order of their names' hashes, any first part of the series is a fair sample.
    panel = panel.take(np.argsort(panel.seeds(), kind="stable"))
    baseline = learn_baseline(panel)
    past = replay(panel, horizon, baseline)
    features, sold = past.features, past.sold
    recency = 0.5 ** ((panel.periods - past.period) / (2 * panel.freq.per_year))
    stretch = max(min(panel.freq.per_year // 4, panel.periods // (2 * FOLDS)), 1)
    fold = past.period // stretch % FOLDS
    categorical = len(baseline.encoding.categories)

    chance = Correction()
    if len(sold) and 0.002 < sold.mean() < 0.998:
        start = _logit(past.chance)
        sale = Problem(features, categorical, 1.0 * sold, start, recency, fold, "binary")
        chance, _ = learn_correction(sale, rounds=60, leaves=24)

    features, noise, recency, fold = features[sold], past.noise[sold], recency[sold], fold[sold]
    errors = past.logs[sold] - past.baseline[sold]
    huber = {"alpha": 1.5 * np.median(noise) if len(noise) else 1}
    weights = recency / np.maximum(noise, np.quantile(noise, 0.2) if len(noise) else 0)
    size = Problem(features, categorical, errors, 0 * errors, weights, fold, "huber", huber)
    centre, unseen = learn_correction(size, rounds=150, leaves=63)
    errors = errors - unseen

    widening = _widening(np.abs(errors) / noise, past.lead[sold], recency, horizon)
    expected = noise * widening[past.lead[sold]]
    misses = np.clip(np.abs(errors) / expected, 0.01, 6)
    width = Problem(features, categorical, misses, 0 * misses, recency, fold, "gamma")
    spread, unseen = learn_correction(width, rounds=50, leaves=16)
    expected = expected * np.exp(unseen)
    shape = pooled_shape(errors / expected, recency, len(errors) / min(horizon, 6))
    return Boosting(baseline, centre, spread, chance, widening, shape, learn_lift(errors, expected, shape))


def _recent_part(panel: Panel) -> Panel:
    skip = max(panel.periods - LONGEST_HISTORY[panel.freq], 0)
    return replace(
        panel,
        start=panel.freq.shift(panel.start, skip),
        values=panel.values[:, skip:],
        launch=np.maximum(panel.launch - skip, 0),
        covariates={name: column[:, skip:] for name, column in panel.covariates.items()},
    )


def _widening(misses: Array, lead: Array, weights: Array, horizon: int) -> Array:
    """A power law in the periods ahead, which never falls."""
    leads = np.log(np.arange(1, horizon + 1))
    weight = np.bincount(lead, weights, horizon) + 2
    # Two imaginary errors at each lead keep the curve sensible where the history is too short to say.
    ratio = (np.bincount(lead, weights * np.minimum(misses, 8), horizon) + 2 * 0.85 * np.exp(0.1 * leads)) / weight
    power = np.clip(np.polyfit(leads, np.log(ratio), 1, w=np.sqrt(weight))[0], 0, 0.6) if horizon > 1 else 0
    curve = np.exp(power * leads)
    return curve * (weight @ ratio) / (weight @ curve)


def _chance_open(design: Design) -> Array:
    """As given; where it is not, how often the series has opened on such days."""
    origin = design.logs.shape[1]
    past, ahead = design.opening[:, :origin], design.opening[:, origin:]
    counted = design.trading | (past == 0)
    closes, _ = chances(past == 0, counted, design.slot, design.freq, steady=True)
    return np.where(np.isnan(ahead), 1 - closes, ahead != 0)


def _unknown_effects(design: Design, fitted: Fit) -> Array:
    """The error to expect from covariates whose future was not given: their effects' usual size."""
    origin = design.logs.shape[1]
    variance = np.zeros(design.opening[:, origin:].shape)
    for group, guessed in design.guessed.items():
        (index,) = np.flatnonzero(design.groups == group)
        effect = (
            design.terms[:, max(origin - design.freq.per_year, 0) : origin, index] * fitted.coefficients[:, [index]]
        )
        variance += guessed[:, origin:] * effect.var(axis=1, keepdims=True)
    return np.sqrt(2 / np.pi * variance)  # as a mean absolute error


def _logit(chance: Array) -> Array:
    return logit(SURE + (1 - 2 * SURE) * chance)
