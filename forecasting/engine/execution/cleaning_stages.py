"""The stages that clean the history, as Dask tasks on batches of whole products.

They take the sales as they stood at each origin, so that no backtest has hindsight.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from itertools import chain, islice, pairwise
from typing import Any

import numpy as np
from distributed import Future

from forecasting import cleaning
from forecasting.engine.execution.batching import batch_rows
from forecasting.engine.execution.workers import Workers
from forecasting.engine.handover import Findings
from forecasting.engine.prepare.history import planners_marks
from forecasting.engine.prepare.lives.wholesalers import Departure, find_departures, without_mergers
from forecasting.inputs import Inputs
from forecasting.panel import Array, Panel
from forecasting.settings.forecast import ForecastSettings

CLEANING_SERIES = 512  # cleaning is quick, so its batches are larger than those of the models


def flag(vintages: Sequence[Panel], inputs: Inputs, settings: ForecastSettings, workers: Workers) -> list[Findings]:
    """Find the faults, gaps, episodes and departures."""
    departures, futures = zip(*(_start_screening(one, inputs, settings, workers) for one in vintages), strict=True)
    screened = [cleaning.Screened.join(batches) for batches in _gather("Screening", futures, workers)]
    verdicts = _judge(vintages, screened, settings.detector, workers)
    findings = []
    for reported, gone, found, is_fault in zip(vintages, departures, screened, verdicts, strict=True):
        cells, episodes = cleaning.flag(reported, found, is_fault)
        findings.append(Findings(cells, without_mergers(episodes, reported, gone), gone))
    return findings


def repair(
    vintages: Sequence[Panel], findings: Sequence[Findings], settings: ForecastSettings, workers: Workers
) -> list[Findings]:
    """Put estimates in the place of what is flagged."""
    fill = settings.fill if settings.clean or settings.fill == "forward" else "seasonal"
    futures = [
        [
            workers.submit(cleaning.repair, reported.take(rows), found.cells.take(rows), fill)
            for rows in batch_rows(reported, CLEANING_SERIES)
        ]
        for reported, found in zip(vintages, findings, strict=True)
    ]
    repaired = _gather("Imputing", futures, workers)
    return [found._replace(cells=cleaning.Flagged.join(cells)) for found, cells in zip(findings, repaired, strict=True)]


def _start_screening(
    reported: Panel, inputs: Inputs, settings: ForecastSettings, workers: Workers
) -> tuple[list[Departure], list[Future]]:
    """A fault of a whole report, or a merger, shows only across products, so they are found first."""
    if settings.clean:
        faults = cleaning.find_report_faults(reported)
    else:
        faults = cleaning.ReportFaults.none(reported.values.shape)
    departures = find_departures(reported, inputs.wholesalers)
    marks, screen = planners_marks(reported, inputs, departures), partial(cleaning.screen, detect=settings.clean)
    return departures, [
        workers.submit(screen, reported.take(rows), faults.take(rows), marks.take(rows))
        for rows in batch_rows(reported, CLEANING_SERIES)
    ]


def _judge(
    vintages: Sequence[Panel], screened: Sequence[cleaning.Screened], detector: str, workers: Workers
) -> list[Array]:
    """The detector is fitted twice: at the first backtest's origin, for all backtests, and at the real one."""
    features, real, futures = [one.candidates.features for one in screened], len(vintages) - 1, []
    for first, end in pairwise(sorted({0, real, real + 1})):
        learnt = screened[first].candidates.ordinary, vintages[first].freq, vintages[first].periods
        futures.append(workers.submit(cleaning.judge, np.concatenate(features[first:end]), *learnt, detector))
    is_fault = np.concatenate(workers.gather("Detecting", futures))
    return np.split(is_fault, np.cumsum([len(one) for one in features[:-1]], dtype=int))


def _gather(stage: str, futures: Sequence[Sequence[Future]], workers: Workers) -> list[list[Any]]:
    """The results of each vintage's batches."""
    done = iter(workers.gather(stage, list(chain(*futures))))
    return [list(islice(done, len(batches))) for batches in futures]
