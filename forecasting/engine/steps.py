"""The three steps of a forecast, on one part of the products.

On the core, a step spreads its work over the workers and keeps in `Lessons` what it learns across products. On any
other part, it is given them and runs within one task.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import polars as pl

from forecasting.cleaning import REASONS
from forecasting.engine.ensemble.lost import count_failures
from forecasting.engine.ensemble.spec import backtest_cutoffs
from forecasting.engine.execution import cleaning_stages, stages
from forecasting.engine.execution.cleaning_stages import Survey
from forecasting.engine.execution.workers import Workers
from forecasting.engine.frames import result_frames
from forecasting.engine.handover import FLAGS, REPAIRS, Findings, Frames, from_frames, to_frames
from forecasting.engine.prepare.assemble import Reports, as_known_at, prepare
from forecasting.engine.prepare.history import History, Market, series_to_forecast
from forecasting.engine.result import FACTS, FAILURES
from forecasting.inputs import Inputs
from forecasting.panel import Array
from forecasting.settings.forecast import ForecastSettings


@dataclass
class Lessons:
    """What the core teaches the other parts. Lists are by vintage."""

    settings: ForecastSettings
    reports: Reports
    cutoffs: tuple[int, ...] | None = None  # periods seen by each backtest
    surveys: list[Survey] | None = None
    markets: list[Market] | None = None
    learnt: stages.Learnt | None = None


class Done(NamedTuple):
    """One part, after some steps."""

    sales: pl.DataFrame
    frames: Frames  # of the last step
    counts: dict[str, Counter[str]]  # at the origin: the FLAGS and REPAIRS by reason, and the "episodes" by kind


class Part:
    def __init__(self, inputs: Inputs, lessons: Lessons, workers: Workers) -> None:
        self.inputs, self.lessons, self.settings, self.workers = inputs, lessons, lessons.settings, workers
        reported = prepare(inputs, lessons.reports, self.settings)
        if lessons.cutoffs is None:
            lessons.cutoffs = backtest_cutoffs(reported, self.settings)
        # The sales as reported at each backtest's origin, then at the real one.
        self.vintages = [*(as_known_at(reported, cutoff) for cutoff in lessons.cutoffs), reported]
        self.sold = [vintage for vintage in self.vintages if len(vintage)]  # a part may have only new products

    def take(self, steps: Sequence[str], earlier: Frames) -> Done:
        """Some of detect, impute and train, in this order. `earlier` are the frames of the step before them."""
        counts, cells = {}, FLAGS if FLAGS in earlier else REPAIRS
        findings = from_frames(cells, self.sold, earlier) if earlier else []
        if "detect" in steps:
            findings, cells = self.detect(), FLAGS
            counts[cells] = _by_reason(findings[-1].cells.reasons)
            counts["episodes"] = _by_reason(np.array([episode.kind for episode in findings[-1].episodes], int))
        if "impute" in steps:
            findings, cells = self.impute(findings), REPAIRS
            counts[cells] = _by_reason(findings[-1].cells.reasons)
        frames = self.train(findings) if "train" in steps else to_frames(cells, self.sold, findings)
        return Done(self.inputs.sales, frames, counts)

    def detect(self) -> list[Findings]:
        """The points to distrust, with their reasons, and the episodes and departures."""
        given = self.lessons.surveys and self.lessons.surveys[-len(self.sold) :]
        flagged, surveys = cleaning_stages.flag(self.sold, self.inputs, self.settings, self.workers, given)
        self.lessons.surveys = self.lessons.surveys or surveys
        return flagged

    def impute(self, flagged: Sequence[Findings]) -> list[Findings]:
        """The same, with repairs in the place of the flags."""
        return cleaning_stages.repair(self.sold, flagged, self.settings, self.workers)

    def histories(self, repaired: Sequence[Findings]) -> list[History]:
        return [
            History(reported, reported.with_values(cells.values), cells.reasons, episodes, departures)
            for reported, (cells, episodes, departures) in zip(self.sold, repaired, strict=True)
        ]

    def train(self, repaired: Sequence[Findings]) -> Frames:
        """Fit the models to the repaired sales, and blend their forecasts."""
        lessons, histories = self.lessons, self.histories(repaired)
        given = lessons.markets and lessons.markets[-len(self.sold) :]
        series, markets = series_to_forecast(histories, self.inputs, self.settings.periods_ahead, given)
        series = series.with_earlier([vintage.periods for vintage in self.vintages[: -len(self.sold)]])
        if lessons.learnt:
            outcomes = stages.apply(series, lessons.learnt)
        else:
            blends = stages.combine(stages.train(series, self.settings, self.workers), self.workers)
            outcomes = stages.reconcile(blends, self.workers)
            lessons.markets = markets
            for work in blends:
                if work.ensemble.name == self.settings.model:
                    lessons.learnt = stages.learnt_by(work, self.workers)
        facts = pl.DataFrame({"devices": [sorted(self.workers.devices)], "notices": [self.workers.notices]})
        return result_frames(histories[-1], outcomes) | {FAILURES: count_failures(outcomes), FACTS: facts}


def _by_reason(codes: Array) -> Counter[str]:
    return +Counter(dict(zip(REASONS[1:], np.bincount(codes.ravel())[1:].tolist(), strict=False)))
