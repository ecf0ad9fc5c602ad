"""The stages that clean the history, as tasks on batches of whole products.

They take the sales as they stood at each origin, so that no backtest has hindsight.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from itertools import chain, islice
from typing import Any, NamedTuple

import numpy as np

from forecasting import cleaning
from forecasting.engine import parts
from forecasting.engine.execution.batching import batch_rows
from forecasting.engine.execution.workers import Future, Workers
from forecasting.engine.handover import Findings
from forecasting.engine.prepare.history import planners_marks
from forecasting.engine.prepare.lives.wholesalers import Departure, find_departures, without_mergers
from forecasting.inputs import Inputs
from forecasting.panel import Panel
from forecasting.settings.forecast import ForecastSettings

CLEANING_SERIES = 512  # cleaning is quick, so its batches are larger than those of the models


class Survey(NamedTuple):
    """What only many products together show at one origin, and each of them is then cleaned by."""

    faults: dict[str, cleaning.ReportFaults]  # by wholesaler: (periods,)
    departures: list[Departure]
    detector: cleaning.Detector | None = None  # None if there is nothing to judge


def flag(
    vintages: Sequence[Panel],
    inputs: Inputs,
    settings: ForecastSettings,
    workers: Workers,
    surveys: Sequence[Survey] | None = None,
) -> tuple[list[Findings], list[Survey]]:
    """Find the faults, gaps, episodes and departures. Without `surveys`, these products are surveyed."""
    known = surveys or [_survey(reported, inputs, settings) for reported in vintages]
    futures = [_start_screening(*pair, inputs, settings, workers) for pair in zip(vintages, known, strict=True)]
    screened = [cleaning.Screened.join(batches) for batches in _gather("Screening", futures, workers)]
    if not surveys:
        detectors = _fit_detectors(vintages, screened, settings, workers)
        known = [survey._replace(detector=detector) for survey, detector in zip(known, detectors, strict=True)]
    findings = []
    for reported, survey, found in zip(vintages, known, screened, strict=True):
        is_fault = survey.detector.judge(found.candidates.features) if survey.detector else np.zeros(0, bool)
        cells, episodes = cleaning.flag(reported, found, is_fault)
        findings.append(Findings(cells, without_mergers(episodes, reported, survey.departures), survey.departures))
    return findings, list(known)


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


def _survey(reported: Panel, inputs: Inputs, settings: ForecastSettings) -> Survey:
    if settings.clean:
        faults = cleaning.find_report_faults(reported)
    else:
        faults = cleaning.ReportFaults.none(reported.values.shape)
    names, rows = np.unique(reported.wholesalers, return_index=True)
    by_wholesaler = {name: faults.take(row) for name, row in zip(names, rows, strict=True)}
    return Survey(by_wholesaler, find_departures(reported, inputs.wholesalers))


def _start_screening(
    reported: Panel, survey: Survey, inputs: Inputs, settings: ForecastSettings, workers: Workers
) -> list[Future]:
    faults = cleaning.ReportFaults.stack([survey.faults[name] for name in reported.wholesalers])
    marks, screen = planners_marks(reported, inputs, survey.departures), partial(cleaning.screen, detect=settings.clean)
    return [
        workers.submit(screen, reported.take(rows), faults.take(rows), marks.take(rows))
        for rows in batch_rows(reported, CLEANING_SERIES)
    ]


def _fit_detectors(
    vintages: Sequence[Panel], screened: Sequence[cleaning.Screened], settings: ForecastSettings, workers: Workers
) -> list[cleaning.Detector | None]:
    """It is fitted twice: at the first backtest's origin, for all backtests, and at the real one."""
    is_whole = len(vintages[-1]) < parts.CORE_SERIES  # or further parts may have candidates
    if not settings.clean or (is_whole and not any(len(found.candidates.features) for found in screened)):
        return [None] * len(vintages)
    fit = partial(cleaning.fit_detector, name=settings.detector)
    futures = [
        workers.submit(fit, screened[at].candidates.ordinary, settings.freq, vintages[at].periods)
        for at in sorted({0, len(vintages) - 1})
    ]
    fitted = workers.gather("Detecting", futures)
    return [fitted[0]] * (len(vintages) - 1) + [fitted[-1]]


def _gather(stage: str, futures: Sequence[Sequence[Future]], workers: Workers) -> list[list[Any]]:
    """The results of each vintage's batches."""
    done = iter(workers.gather(stage, list(chain(*futures))))
    return [list(islice(done, len(batches))) for batches in futures]
