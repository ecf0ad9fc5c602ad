"""One series as the screen's rules see it."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from forecasting.cleaning.detection.kernels.baseline import Baseline
from forecasting.cleaning.detection.kernels.other_years import precedent
from forecasting.panel import Array
from forecasting.periods import Freq

HIGH, LOW = 1, -1
DRIFT = {Freq.MONTH: 1, Freq.WEEK: 2, Freq.DAY: 4}  # periods by which a yearly event may come early or late


class Sales(NamedTuple):
    """The periods that sold something, and their values in `Baseline`. Each is (sales,)."""

    periods: Array
    logs: Array
    adjusted: Array


@dataclass(frozen=True)
class Series:
    values: Array  # (periods,); NaN where not to be judged
    explained: Array  # (periods,); by a promotion, a price cut or a holiday
    baseline: Baseline  # of this series alone
    freq: Freq
    least_margin: float  # in logarithms: the margin of a series without noise

    @cached_property
    def sales(self) -> Sales:
        periods = (self.values > 0).nonzero()[0]
        return Sales(periods, self.baseline.logs[periods], self.baseline.adjusted[periods])

    @property
    def year(self) -> int:
        return self.freq.per_year

    @property
    def closure_drift(self) -> int:
        """Closures and troughs are held to their date more closely than peaks: in monthly data, to the month."""
        return DRIFT[self.freq] - 1

    def precedent(self, period: int, sign: int) -> float:
        """How far above (HIGH) or below (LOW) the trend half of the other years go around this date."""
        return precedent(self.baseline.detrended, period, sign, self.year, DRIFT[self.freq])

    def trough_depth(self, period: int) -> float:
        """How far below the trend half of the other years go at this date."""
        return precedent(self.baseline.detrended, period, LOW, self.year, self.closure_drift)
