"""The detector: a cheap, robust screen for points far from their series' level and season.

A sale is a candidate if its residual reaches a margin that grows with the series' noise, and a zero if it is a brief
gap in steady sales. A candidate is a suspect unless a rule explains it as real demand.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from forecasting.cleaning.detection.kernels.baseline import Baseline, fit_baseline
from forecasting.cleaning.detection.kernels.gaps import isolated_zeros
from forecasting.cleaning.detection.kernels.robust import upper_deviations
from forecasting.cleaning.detection.sale_rules import SALE_RULES, Candidate, Rule
from forecasting.cleaning.detection.series import HIGH, LOW, Series
from forecasting.cleaning.detection.zero_rules import ZERO_RULES
from forecasting.panel import Array
from forecasting.periods import Freq

# All of these trade missed faults against repairs of real demand.
LEAST_FACTOR = 3.0  # a suspect is at least this many times too high or too low,
DEVIATIONS_UP, DEVIATIONS_DOWN = 2.5, 4.0  # and this many deviations: in logarithms, sales stray further down than up
WIDEST_FACTOR = 12.0  # however lumpy a long series is, this many times too high is a candidate
SHORT_SERIES_WIDENING = 4  # with n sales, that widest margin grows by 1 + this / n
ZERO_FACTOR = 12.0  # a zero is a candidate only in a series where this many times too low would be
ZERO_RESIDUAL = -2 * np.log(ZERO_FACTOR)  # stands in for the logarithm that a zero lacks, well beyond that margin


@dataclass(frozen=True)
class Criteria:
    least_factor: float = LEAST_FACTOR
    sale_rules: tuple[Rule, ...] = SALE_RULES


FOR_SALES = Criteria()


@dataclass(frozen=True)
class Screened:
    """Each is (series, periods); the logarithms are NaN where there is nothing to judge."""

    residual: Array  # against level and season
    jump: Array  # against the adjacent sales
    suspect: Array  # int8: HIGH, LOW or 0


def screen(values: Array, positions: Array, explained: Array, freq: Freq, criteria: Criteria = FOR_SALES) -> Screened:
    """Each array is (series, periods), as in `Calendar`. `values` are NaN where they are not to be judged."""
    values = np.ascontiguousarray(values, float)
    baseline, least_margin = fit_baseline(values, positions, freq), float(np.log(criteria.least_factor))
    up, down = _margin_up(baseline, least_margin), _margin_down(baseline, least_margin)
    high, low = baseline.residual >= up[:, None], baseline.residual <= -down[:, None]
    zeros = isolated_zeros(values, freq.per_year) & (down < np.log(ZERO_FACTOR))[:, None]

    suspect = np.zeros(values.shape, np.int8)
    for row in np.flatnonzero((high | low | zeros).any(axis=1)).tolist():
        series = Series(values[row], explained[row], baseline.of_series(row), freq, least_margin)
        for sign, far, margin in ((HIGH, high, up), (LOW, low, down)):
            for period in far[row].nonzero()[0].tolist():
                sale = Candidate.at(series, period, sign, margin.item(row))
                if not any(rule(sale) for rule in criteria.sale_rules):
                    suspect[row, period] = sign
        for period in zeros[row].nonzero()[0].tolist():
            if not any(rule(series, period) for rule in ZERO_RULES):
                suspect[row, period] = LOW
                baseline.residual[row, period] = baseline.jump[row, period] = ZERO_RESIDUAL
    return Screened(baseline.residual, baseline.jump, suspect)


def _margin_up(baseline: Baseline, least_margin: float) -> Array:
    """(series,) in logarithms."""
    sales = np.maximum(np.isfinite(baseline.logs).sum(axis=1), 1)
    widest = np.log(WIDEST_FACTOR) * (1 + SHORT_SERIES_WIDENING / sales)
    return np.minimum(np.maximum(least_margin, DEVIATIONS_UP * upper_deviations(baseline.residual)), widest)


def _margin_down(baseline: Baseline, least_margin: float) -> Array:
    """(series,) in logarithms. In a seasonal trough sales are few and their ratios wild, so those are left out."""
    in_trough = baseline.logs - baseline.adjusted < -least_margin / 2
    falls = np.where(in_trough, np.nan, -baseline.residual)
    return np.maximum(least_margin, DEVIATIONS_DOWN * upper_deviations(falls))
