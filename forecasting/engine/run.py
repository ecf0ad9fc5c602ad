"""The whole forecast, from tidy sales to a Result, part by part.

Separate processes may take the steps in turn, with the same source and settings, and get the numbers of `run_forecast`.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass
from datetime import date
from functools import cached_property

import numpy as np
import polars as pl

from forecasting.engine.ensemble.lost import lost_members
from forecasting.engine.ensemble.spec import check_models, members_of
from forecasting.engine.execution.compiling import compile_missing
from forecasting.engine.execution.compute import Compute, is_on_this_machine, open_workers
from forecasting.engine.execution.threads import open_threads
from forecasting.engine.execution.workers import Workers
from forecasting.engine.frames import history_frame, in_product_order
from forecasting.engine.handover import Frames
from forecasting.engine.parts import cut_into_parts, has_slow_model, inputs_of, periods_of
from forecasting.engine.prepare.assemble import Reports
from forecasting.engine.result import FACTS, FAILURES, STEPS, Result
from forecasting.engine.steps import Done, Lessons, Part
from forecasting.inputs import Inputs, Source
from forecasting.runtime.progress import Progress, silent
from forecasting.settings.forecast import ForecastSettings


@dataclass(frozen=True)
class Forecasting:
    source: Source
    settings: ForecastSettings
    compute: Compute
    progress: Progress = silent

    @cached_property
    def parts(self) -> list[pl.DataFrame]:
        check_models(self.settings)
        return cut_into_parts(self.source, self.settings)

    @property
    def cells(self) -> float:
        """The size of the job. With a slow model, any job is large."""
        if has_slow_model(self.settings):
            return math.inf
        return len(self.source.series) * periods_of(self.source, self.settings)

    def take(self, steps: Sequence[str], earlier: Callable[[int], Frames] = lambda part: {}) -> Iterator[Done]:
        """Each part in turn, as it is finished. `earlier` gives a part's frames from the step before these."""
        core, *others = self.parts
        with self._workers(steps) as workers:
            lessons = Lessons(self.settings, Reports.of(self.source, self.settings.freq))
            yield Part(self.source.inputs(core), lessons, workers).take(steps, earlier(0))
            calls = ((inputs_of(self.source, part), steps, earlier(number)) for number, part in enumerate(others, 1))
            for number, done in enumerate(workers.stream(_forecast_part, lessons, calls) if others else (), 1):
                yield done
                self.progress("Further products", number, len(others))

    def cleaned(self) -> pl.DataFrame:
        """Every cell from its series' launch on: period, wholesaler, product, quantity, cleaned, reason."""
        lessons, frames = Lessons(self.settings, Reports.of(self.source, self.settings.freq), cutoffs=()), []
        with self._workers(STEPS[:-1]) as workers:
            for series in self.parts:
                part = Part(self.source.inputs(series), lessons, workers)
                (history,) = part.histories(part.impute(part.detect()))
                frames.append({"cells": history_frame(history, np.isfinite(history.cleaned.values))})
        return in_product_order(frames)["cells"]

    def _workers(self, steps: Sequence[str]) -> AbstractContextManager[Workers]:
        settings = self.settings
        models = members_of(settings) if "train" in steps and is_on_this_machine(self.compute) else ()
        compile_missing(models, clean=settings.clean, fill=settings.fill, progress=self.progress)
        return open_workers(self.compute, self.cells, self.progress)


def run_forecast(
    inputs: Inputs,
    settings: ForecastSettings,
    compute: Compute,
    *,
    origin: date | None = None,
    progress: Progress = silent,
) -> Result:
    """Forecast every series and product total from `origin`, by default the last period with sales."""
    source = Source.of(inputs, origin)
    trained = [done.frames for done in Forecasting(source, settings, compute, progress).take(STEPS)]
    return to_result(source.origin, trained)


def clean_history(
    inputs: Inputs, settings: ForecastSettings, compute: Compute, *, progress: Progress = silent
) -> pl.DataFrame:
    return Forecasting(Source.of(inputs), settings, compute, progress).cleaned()


def to_result(origin: date, trained: Sequence[Frames]) -> Result:
    """From each part's frames. The core's facts and departures hold for all."""
    core = trained[0]
    by_product = in_product_order([{name: part[name] for name in core if "product" in core[name]} for part in trained])
    devices, notices = map(tuple, core[FACTS].row(0))
    lost = lost_members(pl.concat(part[FAILURES] for part in trained))
    return Result(
        origin, **by_product, departures=core["departures"], devices=devices, notices=notices, lost_members=lost
    )


def _forecast_part(lessons: Lessons, inputs: Inputs, steps: Sequence[str], earlier: Frames) -> Done:
    with open_threads(1) as workers:
        return Part(inputs, lessons, workers).take(steps, earlier)
