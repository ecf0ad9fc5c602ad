"""The stages that clean the history, as Dask tasks on batches of whole products."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import chain, islice

import numpy as np
from distributed import Future

from forecasting import cleaning
from forecasting.engine.execution.batching import batch_rows
from forecasting.engine.execution.workers import Workers
from forecasting.engine.prepare.history import History, planners_marks
from forecasting.engine.prepare.lives.wholesalers import Departure, find_departures, without_mergers
from forecasting.inputs import Inputs
from forecasting.panel import Array, Panel
from forecasting.settings.forecast import ForecastSettings

CLEANING_SERIES = 512  # cleaning is quick, so its batches are larger than those of the models


def clean(vintages: Sequence[Panel], inputs: Inputs, settings: ForecastSettings, workers: Workers) -> list[History]:
    """Repair faults and fill gaps in the sales as they stood at each origin, so that no backtest has hindsight."""
    started = [_start_cleaning(reported, inputs, settings, workers) for reported in vintages]
    done = iter(workers.gather("Cleaning", [future for _, futures in started for future in futures]))
    histories = []
    for reported, (departures, futures) in zip(vintages, started, strict=True):
        values, reasons, episodes = zip(*islice(done, len(futures)), strict=True)
        cleaned = reported.with_values(np.concatenate(values))
        found = without_mergers(chain(*episodes), reported, departures)
        histories.append(History(reported, cleaned, np.concatenate(reasons), found, departures))
    return histories


def _start_cleaning(
    reported: Panel, inputs: Inputs, settings: ForecastSettings, workers: Workers
) -> tuple[list[Departure], list[Future]]:
    """A fault of a whole report, or a merger, shows only across products, so they are found first."""
    if settings.clean:
        faults = cleaning.find_report_faults(reported)
    else:
        faults = cleaning.ReportFaults.none(reported.values.shape)
    departures = find_departures(reported, inputs.wholesalers)
    marks = planners_marks(reported, inputs, departures)
    return departures, [
        workers.submit(_clean_batch, reported.take(rows), faults.take(rows), marks.take(rows), settings)
        for rows in batch_rows(reported, CLEANING_SERIES)
    ]


def _clean_batch(
    panel: Panel, faults: cleaning.ReportFaults, marks: cleaning.Marks, settings: ForecastSettings
) -> tuple[Array, Array, list[cleaning.Episode]]:
    cleaned = cleaning.clean(panel, faults, marks, detect=settings.clean, fill=settings.fill)
    return cleaned.panel.values, cleaned.reasons, cleaned.episodes
