"""The whole forecast, from tidy sales to a Result."""

from __future__ import annotations

from datetime import date
from typing import TYPE_CHECKING

import numpy as np
import polars as pl

from forecasting.engine.ensemble.spec import backtest_cutoffs, check_models
from forecasting.engine.execution.cleaning_stages import clean
from forecasting.engine.execution.stages import combine, reconcile, train
from forecasting.engine.execution.workers import Workers
from forecasting.engine.frames import history_frame, to_result
from forecasting.engine.prepare.assemble import as_known_at, prepare
from forecasting.engine.result import Result
from forecasting.inputs import Inputs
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
    check_models(settings)
    workers = Workers(client, progress)

    reported = prepare(inputs, settings, origin)
    earlier = [as_known_at(reported, cutoff) for cutoff in backtest_cutoffs(reported, settings)]
    histories = clean([*earlier, reported], inputs, settings, workers)
    members = train(histories, inputs, settings, workers)
    blends = combine(members, workers)
    outcomes = reconcile(blends, workers)
    return to_result(histories[-1], outcomes)


def clean_history(
    inputs: Inputs, settings: ForecastSettings, client: Client, *, progress: Progress = silent
) -> pl.DataFrame:
    """Every cell from its series' launch on: period, wholesaler, product, quantity, cleaned, reason."""
    (history,) = clean([prepare(inputs, settings)], inputs, settings, Workers(client, progress))
    return history_frame(history, np.isfinite(history.cleaned.values))
