"""Stores a run's parts as they are finished, and then gates and publishes it, all in one transaction."""

from __future__ import annotations

from collections.abc import Generator, Iterable
from contextlib import closing
from dataclasses import replace
from typing import NamedTuple

import polars as pl

from forecasting.engine.ensemble.lost import lost_members
from forecasting.engine.handover import Frames
from forecasting.engine.result import FACTS, FAILURES
from forecasting.inputs import SERIES
from forecasting.pipeline.monthly import gate
from forecasting.pipeline.monthly.stages import TRAIN, Stages
from forecasting.settings.gate import GateSettings
from forecasting.warehouse import Database, run_rows, runs, stage_results
from forecasting.warehouse.runs import Run


class _Trained(NamedTuple):
    frames: Frames
    series: pl.DataFrame  # with their numbers in the warehouse
    sales: pl.DataFrame


def publish(stages: Stages, to_do: list[str], number: int, settings: GateSettings) -> Run:
    """The gate has the writers' turn, so that the forecast which it compares with is the one that gets replaced."""
    warehouse, request, forecasting = stages.warehouse, stages.request, stages.forecasting

    def trained() -> Generator[_Trained]:
        with closing(stages.compute(to_do)) as parts:
            for sales, frames, _ in parts:
                yield _Trained(frames, run_rows.number_series(warehouse, frames["series"]), sales)

    def write(db: Database, parts: Iterable[_Trained]) -> Run:
        run = runs.get(db, number)
        if run.finished_at:  # the commit went through, but its answer was lost
            return replace(run, new=True)
        evidence, failures, facts = [], [], []
        for frames, series, sales in parts:
            run_rows.store(db, number, _tables(frames), series)
            candidate = gate.Candidate(
                request.origin, request.settings.freq, forecasting.source.reports, frames["departures"]
            )
            evidence.append(gate.against_sales(candidate, frames["forecasts"], sales))
            failures.append(frames[FAILURES])
            facts.append(frames[FACTS])
        forecasting.progress("Publishing", 0, 1)
        warehouse.take_turn(db)
        run_rows.analyze(db)
        lost, displaced = lost_members(pl.concat(failures)), runs.against_displaced(db, run, candidate.moved)
        causes = [*lost, *gate.objections(pl.concat(evidence), displaced, settings, candidate.freq)]
        runs.record_devices(db, number, *facts[0].row(0))  # only the core trains
        run = runs.finish(db, number, candidate.departures, causes=causes)
        if lost:  # the same inputs may well give the whole blend next time
            stage_results.discard(db, run.month, TRAIN)
        return run

    run = stages.in_one_transaction(trained, write)
    forecasting.progress("Publishing", 1, 1)
    return run


def _tables(frames: Frames) -> Frames:
    scales = frames["series"].select(*SERIES, "scale")
    return frames | {"forecasts": frames["forecasts"].join(scales, on=SERIES, how="left", nulls_equal=True)}
