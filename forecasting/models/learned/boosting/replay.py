"""Learn the regression's prior, then replay the past with it, so that the trees learn from real forecast errors.

Both take their sample from the first series of the panel, which the caller has shuffled.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, fields

import numpy as np

from forecasting.models.learned.boosting.attributes import Encoding
from forecasting.models.learned.boosting.calendar_terms import calendar_of
from forecasting.models.learned.boosting.design import Design, Kind, covariates_of, design_of
from forecasting.models.learned.boosting.regression import Prior, differences_of, fit, learn_prior
from forecasting.models.learned.boosting.tree_inputs import TreeInputs, inputs_at
from forecasting.panel import Array, Panel
from forecasting.periods import Freq

SHORTEST_HISTORY = {Freq.DAY: 14, Freq.WEEK: 6, Freq.MONTH: 6}  # that a past origin needs
# These bound the time and memory of training, whatever the size of the panel.
CELLS_A_CHUNK = 16_000  # series times periods in one design
SERIES_FOR_PRIOR = 400
MOST_ROWS = 150_000
MOST_FITTED_CELLS = 2_500_000  # series times periods, summed over the past origins
MOST_ORIGINS = 80

FEWEST_ORIGINS = 3  # for each series; a larger panel gives up series instead
SHARE_BEFORE_ORIGIN = 0.6  # of the history, at the average origin
GOLDEN_RATIO = 0.618  # steps of it spread the chunks' offsets evenly, however many there are
RECENCY_YEARS = 2  # half-life of an outcome's weight
FOLDS = 3


@dataclass(frozen=True)
class Baseline:
    """All that the regression keeps from training."""

    covariates: dict[str, Kind]
    encoding: Encoding
    prior: Prior

    def prior_for(self, attributes: Array) -> Prior:
        return self.prior.for_series(self.encoding.traits(attributes))


@dataclass(frozen=True)
class Outcomes:
    """Past forecasts beside what happened, one row for each series, origin and period ahead."""

    features: Array  # this and the next three as in TreeInputs
    baseline: Array
    noise: Array
    chance: Array
    logs: Array
    sold: Array
    lead: Array  # periods ahead, from 0
    recency: Array
    fold: Array  # whole stretches of time share one, since neighbouring errors are alike

    @classmethod
    def join(cls, parts: Sequence[Outcomes]) -> Outcomes:
        return cls(*(np.concatenate([getattr(part, field.name) for part in parts]) for field in fields(cls)))

    def take(self, rows: Array) -> Outcomes:
        return Outcomes(*(getattr(self, field.name)[rows] for field in fields(self)))


def designs(panel: Panel, horizon: int, covariates: dict[str, Kind]) -> Iterator[tuple[slice, Design]]:
    calendar = calendar_of(panel.freq, panel.dates(horizon))
    size = max(CELLS_A_CHUNK // (panel.periods + horizon), 1)
    for first in range(0, len(panel), size):
        rows = slice(first, first + size)
        yield rows, design_of(panel.take(rows), horizon, calendar, covariates)


def learn_baseline(panel: Panel) -> Baseline:
    covariates, sample = covariates_of(panel), panel.take(slice(SERIES_FOR_PRIOR))
    grams, moments = [], []
    for _, design in designs(sample, 0, covariates):
        fitted = fit(differences_of(design), sample.periods, Prior.vague(design.groups))
        grams.append(fitted.gram)
        moments.append(fitted.moment)
    encoding = Encoding.of(panel)
    traits = encoding.traits(encoding(sample))
    prior = learn_prior(np.concatenate(grams), np.concatenate(moments), design.groups, traits)
    return Baseline(covariates, encoding, prior)


def replay(panel: Panel, horizon: int, baseline: Baseline) -> Outcomes:
    """Forecast from past origins with the regression alone. Each chunk of series gets other origins."""
    periods = panel.periods
    first = min(max(SHORTEST_HISTORY[panel.freq], min(periods // 4, panel.freq.per_year)), periods)
    # How many pairs of a series and an origin the bounds allow.
    pairs = max(min(MOST_ROWS // min(horizon, periods), int(MOST_FITTED_CELLS / (SHARE_BEFORE_ORIGIN * periods))), 1)
    panel = panel.take(slice(max(pairs // FEWEST_ORIGINS, 1)))
    count = max(min(pairs // len(panel), MOST_ORIGINS, periods - first), 1)
    parts = []
    for chunk, (rows, design) in enumerate(designs(panel, horizon, baseline.covariates)):
        differences, attributes = differences_of(design), baseline.encoding(panel.take(rows))
        prior = baseline.prior_for(attributes)
        places = (np.arange(count) + (0.5 + chunk * GOLDEN_RATIO) % 1) / count
        for origin in np.unique(first + (places * (periods - first)).astype(int)).tolist():
            inputs = inputs_at(design, fit(differences, origin, prior), origin, horizon, attributes)
            parts.append(_outcomes(design, inputs, origin, horizon))
    return Outcomes.join(parts)


def _outcomes(design: Design, inputs: TreeInputs, origin: int, horizon: int) -> Outcomes:
    """For the trading periods after `origin`, of the series that had sold before it."""
    has_sold = design.sold[:, :origin].any(axis=1, keepdims=True)
    series, lead = np.nonzero(design.trading[:, origin : origin + horizon] & has_sold)
    period, year = origin + lead, design.freq.per_year
    stretch = max(min(year // 4, design.periods // (2 * FOLDS)), 1)  # a quarter, or less so that each fold has two
    return Outcomes(
        features=inputs.features[series, lead],
        baseline=inputs.baseline[series, lead],
        noise=inputs.noise[series, lead],
        chance=inputs.chance[series, lead],
        logs=design.logs[series, period],
        sold=design.sold[series, period],
        lead=lead,
        recency=0.5 ** ((design.periods - period) / (RECENCY_YEARS * year)),
        fold=period // stretch % FOLDS,
    )
