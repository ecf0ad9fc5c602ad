"""Gradient boosting across series, on top of each series' own regression.

1. `regression`: log sales on the calendar and on what is known ahead, shrunk towards the other series.
2. `replay`: that regression is refitted at many past origins, so its errors are those of real forecasts.
3. `trees`: LightGBM learns from them what to add, how wide the error is, and how likely a sale is at all.
4. `error_shape`: the three become a mean and quantiles.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import expit, logit

from forecasting.models.interface import Forecaster, Options
from forecasting.models.learned.boosting.design import Design
from forecasting.models.learned.boosting.error_shape import (
    hurdle_forecast,
    learn_lift,
    learn_widening,
    own_shapes,
    pooled_shape,
)
from forecasting.models.learned.boosting.regression import Fit, differences_of, fit
from forecasting.models.learned.boosting.replay import Baseline, Outcomes, designs, learn_baseline, replay
from forecasting.models.learned.boosting.tree_inputs import chances, inputs_at
from forecasting.models.learned.boosting.trees import Correction, Problem, learn_correction
from forecasting.panel import Array, Forecast, Panel
from forecasting.periods import Freq

LONGEST_HISTORY = {Freq.DAY: 5 * 365, Freq.WEEK: 8 * 52, Freq.MONTH: 15 * 12}  # 2.5 half-lives of the fit, or more
CLOSED = 0.03  # a day with less than this share of the best day's chance of a sale is taken to be closed
CHANCE_MARGIN = 1e-3  # a baseline chance stays this far from 0 and 1, where its logit is infinite
RARE = 0.002  # with a smaller share of sales, or of periods without one, there is no chance to learn
HUBER_NOISES = 1.5  # an error beyond this many of the median noise pulls no harder
CALMEST_SHARE = 0.2  # errors are weighted by 1 / noise, but the calmest all alike, or a few would decide
LEAST_MISS, MOST_MISS = 0.01, 6  # of the expected error: the gamma loss needs it positive, and is swayed by outliers
MOST_REPEATS = 6  # forecasts of one period from several origins share its error, and count as one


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
        fitted = fit(differences_of(design), design.periods, self.baseline.prior_for(attributes))
        inputs = inputs_at(design, fitted, design.periods, horizon, attributes)
        opens = _chance_open(design) * design.sold.any(axis=1, keepdims=True)

        def added(correction: Correction) -> Array:
            values = np.zeros(opens.shape)
            values[opens > 0] = correction(inputs.features[opens > 0])
            return values

        widening = self.widening[np.minimum(np.arange(horizon), len(self.widening) - 1)]
        spread = np.hypot(inputs.noise * widening * np.exp(added(self.spread)), _unknown_effects(design, fitted))
        chance = opens * _from_logit(_to_logit(inputs.chance) + added(self.chance))
        chance[chance < CLOSED * chance.max(axis=1, keepdims=True)] = 0
        shapes = own_shapes(fitted.errors, self.shape)
        return hurdle_forecast(inputs.baseline + added(self.centre), spread, shapes, chance, self.lift)


def train(panel: Panel, horizon: int, options: Options) -> Forecaster:
    panel = _recent_part(panel)
    # In the order of their names' hashes, any first part of the series is a fair sample.
    panel = panel.take(np.argsort(panel.seeds(), kind="stable"))
    baseline = learn_baseline(panel)
    categorical = len(baseline.encoding.categories)
    past = replay(panel, horizon, baseline)
    chance = _learn_chance(past, categorical)

    sales = past.take(past.sold)
    centre, errors = _learn_centre(sales, categorical)
    widening = learn_widening(np.abs(errors) / sales.noise, sales.lead, sales.recency, horizon)
    spread, expected = _learn_spread(sales, categorical, errors, sales.noise * widening[sales.lead])
    shape = pooled_shape(errors / expected, sales.recency, len(errors) / min(horizon, MOST_REPEATS))
    return Boosting(baseline, centre, spread, chance, widening, shape, learn_lift(errors, expected, shape))


def _learn_chance(past: Outcomes, categorical: int) -> Correction:
    if not (len(past.sold) and RARE < past.sold.mean() < 1 - RARE):
        return Correction()
    start = _to_logit(past.chance)
    problem = Problem(past.features, categorical, past.sold.astype(float), start, past.recency, past.fold, "binary")
    correction, _ = learn_correction(problem, rounds=60, leaves=24)
    return correction


def _learn_centre(sales: Outcomes, categorical: int) -> tuple[Correction, Array]:
    """The correction, and the errors that it leaves in periods that it has not seen."""
    errors = sales.logs - sales.baseline
    if not len(errors):
        return Correction(), errors
    huber = {"alpha": HUBER_NOISES * np.median(sales.noise)}
    weights = sales.recency / np.maximum(sales.noise, np.quantile(sales.noise, CALMEST_SHARE))
    problem = Problem(sales.features, categorical, errors, np.zeros_like(errors), weights, sales.fold, "huber", huber)
    correction, out_of_fold = learn_correction(problem, rounds=150, leaves=63)
    return correction, errors - out_of_fold


def _learn_spread(sales: Outcomes, categorical: int, errors: Array, expected: Array) -> tuple[Correction, Array]:
    """The correction, and what it makes of the `expected` absolute errors in periods that it has not seen."""
    misses = np.clip(np.abs(errors) / expected, LEAST_MISS, MOST_MISS)
    problem = Problem(sales.features, categorical, misses, np.zeros_like(misses), sales.recency, sales.fold, "gamma")
    correction, out_of_fold = learn_correction(problem, rounds=50, leaves=16)
    return correction, expected * np.exp(out_of_fold)


def _recent_part(panel: Panel) -> Panel:
    skip = max(panel.periods - LONGEST_HISTORY[panel.freq], 0)
    return replace(
        panel,
        start=panel.freq.shift(panel.start, skip),
        values=panel.values[:, skip:],
        launch=np.maximum(panel.launch - skip, 0),
        observed=panel.demand[:, skip:],
        covariates={name: column[:, skip:] for name, column in panel.covariates.items()},
    )


def _chance_open(design: Design) -> Array:
    """As given; where it is not, how often the series has opened on such days."""
    past, ahead = design.opening[:, : design.periods], design.opening[:, design.periods :]
    closing = chances(past == 0, design.trading | (past == 0), design.day_type, design.freq)
    return np.where(np.isnan(ahead), 1 - closing.long_run, ahead != 0)


def _unknown_effects(design: Design, fitted: Fit) -> Array:
    """The error to expect from covariates whose future was not given: their effects' usual size."""
    last_year = slice(max(design.periods - design.freq.per_year, 0), design.periods)
    variance = np.zeros(design.opening[:, design.periods :].shape)
    for group, guessed in design.guessed.items():
        (index,) = np.flatnonzero(design.groups == group)
        effect = design.terms[:, last_year, index] * fitted.coefficients[:, [index]]
        variance += guessed[:, design.periods :] * effect.var(axis=1, keepdims=True)
    return np.sqrt(2 / np.pi * variance)  # as a mean absolute error


def _to_logit(chance: Array) -> Array:
    return logit(CHANCE_MARGIN + (1 - 2 * CHANCE_MARGIN) * chance)


def _from_logit(logits: Array) -> Array:
    return np.clip((expit(logits) - CHANCE_MARGIN) / (1 - 2 * CHANCE_MARGIN), 0, 1)
