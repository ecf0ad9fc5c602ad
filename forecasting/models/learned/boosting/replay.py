"""Learn the regression's prior, then replay the past with it, so that the trees learn from real forecast errors.

Both take their sample from the first series of the panel, which the caller has shuffled.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from forecasting.models.learned.boosting.attributes import Encoding
from forecasting.models.learned.boosting.calendar import calendar_of
from forecasting.models.learned.boosting.design import Design, Kind, covariates_of, design_of
from forecasting.models.learned.boosting.examples import examples_at
from forecasting.models.learned.boosting.regression import Prior, differences_of, fit, learn_prior
from forecasting.panel import Array, Panel
from forecasting.periods import Freq

SHORTEST_HISTORY = {Freq.DAY: 14, Freq.WEEK: 6, Freq.MONTH: 6}  # that a past origin needs
CELLS_A_CHUNK = 16_000  # series times periods in one design
SERIES_FOR_PRIOR = 400
MOST_ROWS = 150_000
MOST_FITTED_CELLS = 2_500_000  # series times periods, summed over the past origins
MOST_ORIGINS = 80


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

    features: Array  # this and the next three as in Examples
    baseline: Array
    noise: Array
    chance: Array
    logs: Array
    sold: Array
    lead: Array  # periods ahead, from 0
    period: Array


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
    return Baseline(
        covariates, encoding, learn_prior(np.concatenate(grams), np.concatenate(moments), design.groups, traits)
    )


def replay(panel: Panel, horizon: int, baseline: Baseline) -> Outcomes:
    """Forecast from past origins with the regression alone. Each chunk of series gets other origins."""
    periods = panel.periods
    first = min(max(SHORTEST_HISTORY[panel.freq], min(periods // 4, panel.freq.per_year)), periods)
    # Pairs of a series and an origin; the average origin has about 60% of the history before it.
    pairs = max(min(MOST_ROWS // min(horizon, periods), int(MOST_FITTED_CELLS / (0.6 * periods))), 1)
    panel = panel.take(slice(max(pairs // 3, 1)))
    count = max(min(pairs // len(panel), MOST_ORIGINS, periods - first), 1)
    parts = []
    for index, (rows, design) in enumerate(designs(panel, horizon, baseline.covariates)):
        differences, attributes = differences_of(design), baseline.encoding(panel.take(rows))
        prior = baseline.prior_for(attributes)
        # Steps of the golden ratio spread the chunks' offsets evenly, however many there are.
        places = (np.arange(count) + (0.5 + index * 0.618) % 1) / count
        for origin in np.unique(first + (places * (periods - first)).astype(int)).tolist():
            examples = examples_at(design, fit(differences, origin, prior), origin, horizon, attributes)
            has_sold = design.sold[:, :origin].any(axis=1, keepdims=True)
            series, lead = np.nonzero(design.trading[:, origin : origin + horizon] & has_sold)
            cells = (series, origin + lead)
            given = (examples.features, examples.baseline, examples.noise, examples.chance)
            parts.append(
                [*(array[series, lead] for array in given), design.logs[cells], design.sold[cells], lead, cells[1]]
            )
    return Outcomes(*(np.concatenate(column) for column in zip(*parts, strict=True)))
