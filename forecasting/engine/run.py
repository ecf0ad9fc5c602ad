"""The whole forecast, from tidy sales to a Result.

`detect`, `impute` and `train` are its steps. Separate processes may call them in turn, with the same inputs, settings
and origin, and get the numbers of `run_forecast`.
"""

from __future__ import annotations

from dataclasses import dataclass
from datetime import date
from typing import TYPE_CHECKING

import numpy as np
import polars as pl

from forecasting.engine.ensemble.spec import backtest_cutoffs, check_models
from forecasting.engine.execution import cleaning_stages, stages
from forecasting.engine.execution.workers import Workers
from forecasting.engine.frames import history_frame, to_result
from forecasting.engine.handover import FLAGS, REPAIRS, Frames, from_frames, to_frames
from forecasting.engine.prepare.assemble import as_known_at, prepare
from forecasting.engine.prepare.history import History
from forecasting.engine.result import Result
from forecasting.inputs import Inputs
from forecasting.panel import Panel
from forecasting.runtime.progress import Progress, silent
from forecasting.settings.forecast import ForecastSettings

if TYPE_CHECKING:
    from distributed import Client


def run_forecast(
    inputs: Inputs,
    settings: ForecastSettings,
    client: Client,
    *,
    origin: date | None = None,
    progress: Progress = silent,
) -> Result:
    """Forecast every series and product total from `origin`, by default the last period with sales."""
    run = _Run.at(origin, inputs, settings, Workers(client, progress))
    return run.train(run.impute(run.detect()))


def detect(
    inputs: Inputs,
    settings: ForecastSettings,
    client: Client,
    *,
    origin: date | None = None,
    progress: Progress = silent,
) -> Frames:
    """The points to distrust, with their reasons, and the episodes and departures."""
    return _Run.at(origin, inputs, settings, Workers(client, progress)).detect()


def impute(  # noqa: PLR0913 (those of `run_forecast`, and the step before)
    inputs: Inputs,
    settings: ForecastSettings,
    client: Client,
    detected: Frames,
    *,
    origin: date | None = None,
    progress: Progress = silent,
) -> Frames:
    """What `detect` found, with repairs in the place of its flags."""
    return _Run.at(origin, inputs, settings, Workers(client, progress)).impute(detected)


def train(  # noqa: PLR0913 (those of `run_forecast`, and the step before)
    inputs: Inputs,
    settings: ForecastSettings,
    client: Client,
    imputed: Frames,
    *,
    origin: date | None = None,
    progress: Progress = silent,
) -> Result:
    """Fit the models to the sales as `impute` repaired them, and blend their forecasts."""
    return _Run.at(origin, inputs, settings, Workers(client, progress)).train(imputed)


def clean_history(
    inputs: Inputs, settings: ForecastSettings, client: Client, *, progress: Progress = silent
) -> pl.DataFrame:
    """Every cell from its series' launch on: period, wholesaler, product, quantity, cleaned, reason."""
    run = _Run([prepare(inputs, settings)], inputs, settings, Workers(client, progress))
    (history,) = run.histories(run.impute(run.detect()))
    return history_frame(history, np.isfinite(history.cleaned.values))


@dataclass(frozen=True)
class _Run:
    vintages: list[Panel]  # the sales as reported at each backtest's origin, then at the real one
    inputs: Inputs
    settings: ForecastSettings
    workers: Workers

    @classmethod
    def at(cls, origin: date | None, inputs: Inputs, settings: ForecastSettings, workers: Workers) -> _Run:
        check_models(settings)
        reported = prepare(inputs, settings, origin)
        earlier = [as_known_at(reported, cutoff) for cutoff in backtest_cutoffs(reported, settings)]
        return cls([*earlier, reported], inputs, settings, workers)

    def detect(self) -> Frames:
        flagged = cleaning_stages.flag(self.vintages, self.inputs, self.settings, self.workers)
        return to_frames(FLAGS, self.vintages, flagged)

    def impute(self, detected: Frames) -> Frames:
        flagged = from_frames(FLAGS, self.vintages, detected)
        repaired = cleaning_stages.repair(self.vintages, flagged, self.settings, self.workers)
        return to_frames(REPAIRS, self.vintages, repaired)

    def histories(self, imputed: Frames) -> list[History]:
        repaired = from_frames(REPAIRS, self.vintages, imputed)
        return [
            History(reported, reported.with_values(cells.values), cells.reasons, episodes, departures)
            for reported, (cells, episodes, departures) in zip(self.vintages, repaired, strict=True)
        ]

    def train(self, imputed: Frames) -> Result:
        histories = self.histories(imputed)
        members = stages.train(histories, self.inputs, self.settings, self.workers)
        blends = stages.combine(members, self.workers)
        outcomes = stages.reconcile(blends, self.workers)
        return stages.with_account(to_result(histories[-1], outcomes), outcomes, self.workers)
