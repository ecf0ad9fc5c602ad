"""The monthly job: load what was known, detect, impute, train, gate and publish, score.

A command runs all of it in one process. The DAG has a task for each stage, and their results pass through the
warehouse under the fingerprint of the inputs, which each task loads anew: so none can be used with other inputs.
"""

from __future__ import annotations

import logging
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from dataclasses import dataclass, replace
from datetime import date
from typing import TYPE_CHECKING

import polars as pl

from forecasting.engine.execution.cluster import open_cluster
from forecasting.engine.result import Result
from forecasting.errors import RxError
from forecasting.ingest.messages.wording import counted
from forecasting.inputs import SERIES
from forecasting.pipeline.monthly import gate, load, sales_months, stages
from forecasting.pipeline.monthly.scoring import score_month
from forecasting.pipeline.supply import plan_month
from forecasting.runtime.progress import Progress, silent
from forecasting.settings import Settings
from forecasting.warehouse import Database, Warehouse, runs, stage_results
from forecasting.warehouse.desk import stock
from forecasting.warehouse.runs import Run
from forecasting.warehouse.snapshot import Snapshot

if TYPE_CHECKING:
    from distributed import Client

    from forecasting.engine.handover import Frames

log = logging.getLogger(__name__)

WAITING = "Waiting for another run of this month"


@dataclass(frozen=True)
class Job:
    """What the monthly job runs with, whichever the month."""

    warehouse: Warehouse
    settings: Settings
    client: Client | None = None  # None: a cluster is opened when there is something to compute
    progress: Progress = silent

    def cluster(self) -> AbstractContextManager[Client]:
        return nullcontext(self.client) if self.client else open_cluster(self.settings)


def run_month(
    job: Job, month: date | None = None, *, replay: bool = False, as_known: bool = False, force: bool = False
) -> Run:
    """Every stage, in this process: `publish_month`, then scoring and the supply plan."""
    run = publish_month(job, month, replay=replay, as_known=as_known, force=force)
    if run.status == "published":
        score_month(job.warehouse, run)
        plan_month(job.warehouse, job.settings)
    return run


def store_stage(job: Job, month: date, stage: str, *, replay: bool = False, as_known: bool = False) -> None:
    """Store the result of one of `stages.STAGES`, and of any before it that is not stored for these inputs."""
    with _locked(job, month, replay=replay, as_known=as_known) as (job, snapshot, request):

        def keep(name: str, frames: Frames) -> None:
            key = request.month, request.fingerprint, name
            job.warehouse.attempt(lambda db: stage_results.store(db, *key, frames), write=True)

        if not job.warehouse.attempt(lambda db: _reuse(db, job, request), write=True):
            # Until it is published a month has no run, so a failure gets one of its own.
            with _failure_recorded(job.warehouse, lambda db: runs.start(db, request)):
                _compute(job, snapshot, _stored(job, request, stage), stage, keep)


def publish_month(
    job: Job, month: date | None = None, *, replay: bool = False, as_known: bool = False, force: bool = False
) -> Run:
    """Forecast from the sales up to `month`, by default the last complete one. The run is published or held.

    It goes on from the last stage that is stored for the same inputs. If the month's published run had them, that run
    is returned and nothing is computed. `force` ignores both.
    A `replay` is part of a backfill. With `as_known`, deliveries received after the month's deadline are left out.
    """
    with _locked(job, month, replay=replay, as_known=as_known) as (job, snapshot, request):
        started = job.warehouse.attempt(
            lambda db: _reuse(db, job, request, force=force) or runs.start(db, request), write=True
        )
        if isinstance(started, Run):
            return started
        with _failure_recorded(job.warehouse, lambda db: started):
            stored = (0, {}) if force else _stored(job, request, stages.TRAIN)
            result = stages.to_result(_compute(job, snapshot, stored, stages.TRAIN))
            run = _gate_and_publish(job, started, snapshot, result, replay=replay)
        job.progress("Publishing", 1, 1)
        return run


@contextmanager
def _locked(
    job: Job, month: date | None, *, replay: bool, as_known: bool
) -> Iterator[tuple[Job, Snapshot, runs.RunRequest]]:
    """The month's inputs as they are now, while no other process works on it."""
    job = replace(job, settings=load.with_stored_freq(job.warehouse, job.settings))
    due = load.find_month(job.warehouse, job.settings, month)
    with job.warehouse.month_lock(due.month, on_wait=lambda: _say_waiting(job)):
        snapshot = load.load_month(job.warehouse, due, as_known=as_known)
        request = runs.RunRequest(
            due.month,
            snapshot.origin,
            job.settings.forecast,
            fingerprint=load.fingerprint(snapshot.inputs, job.settings.forecast),
            deliveries=snapshot.deliveries,
            missing=sales_months.missing_wholesalers(snapshot.inputs.sales, snapshot.origin),
            replay=replay,
            known_by=due.deadline if as_known else None,
        )
        rows, used = counted(len(snapshot.inputs.sales), "row"), len(snapshot.deliveries)
        log.info("Loaded %s of sales up to %s. Deliveries: %s.", rows, snapshot.origin, used)
        yield job, snapshot, request


def _say_waiting(job: Job) -> None:
    log.info("%s.", WAITING)
    job.progress(WAITING, 0, 1)


def _reuse(db: Database, job: Job, request: runs.RunRequest, *, force: bool = False) -> Run | None:
    """The published run of the same inputs, if it may stand for this one."""
    runs.fail_abandoned(db, request.month)
    stock.apply_settings(db, job.settings.planning)
    same = None if force else runs.reuse(db, request)
    if same:
        log.info("Nothing to do: run %s was published from the same sales and settings.", same.id)
    return same


def _stored(job: Job, request: runs.RunRequest, last: str) -> tuple[int, Frames]:
    names = stages.up_to(last)
    done, frames = job.warehouse.attempt(
        lambda db: stage_results.furthest(db, request.month, request.fingerprint, names)
    )
    if done:
        log.info("Using the stored result of %s.", names[done - 1])
    elif len(names) > 1:
        log.info("No result is stored for these sales and settings, so the work starts at %s.", names[0])
    return done, frames


def _compute(
    job: Job,
    snapshot: Snapshot,
    stored: tuple[int, Frames],
    last: str,
    keep: Callable[[str, Frames], None] = lambda name, frames: None,
) -> Frames:
    """The result of the stage `last`, from that of the stages already done. With none left, no cluster is opened."""
    done, frames = stored
    if names := stages.up_to(last)[done:]:
        with job.cluster() as client:
            work = stages.Work(snapshot, job.settings.forecast, client, job.progress)
            for name in names:
                frames = stages.STAGES[name](work, frames)
                keep(name, frames)
    return frames


def _gate_and_publish(job: Job, number: int, snapshot: Snapshot, result: Result, *, replay: bool) -> Run:
    """In one transaction, so that the forecast which the gate compares with is the one that gets replaced."""
    candidate = gate.Candidate(
        result.forecasts, snapshot.inputs.sales, snapshot.origin, job.settings.forecast.freq, result.departures
    )

    def publish(db: Database) -> Run:
        previous = runs.displaced(db, snapshot.origin, replay=replay)
        causes = [*result.lost_members, *gate.objections(candidate, previous, job.settings.gate)]
        runs.record_devices(db, number, result.devices, result.notices)
        run = runs.finish(db, number, _tables(result), causes=causes)
        if result.lost_members:  # the same inputs may well give the whole blend next time
            stage_results.discard(db, run.month, stages.TRAIN)
        return run

    job.progress("Publishing", 0, 1)
    return job.warehouse.attempt(publish, write=True)


def _tables(result: Result) -> dict[str, pl.DataFrame]:
    scales = result.series.select(*SERIES, "scale")
    return {
        "forecasts": result.forecasts.join(scales, on=SERIES, how="left", nulls_equal=True),
        "cumulative": result.cumulative,
        "cleaned": result.cleaned,
        "members": result.members,
        "fallbacks": result.fallbacks,
        "episodes": result.episodes,
        "departures": result.departures,
    }


@contextmanager
def _failure_recorded(warehouse: Warehouse, number: Callable[[Database], int]) -> Iterator[None]:
    """Mark the run as failed if the block raises or is interrupted, and the warehouse can still be reached."""
    try:
        yield
    except BaseException as error:
        with suppress(RxError), warehouse.transaction(write=True) as db:
            runs.fail(db, number(db), _cause(error))
        raise


def _cause(error: BaseException) -> str:
    if not isinstance(error, Exception):
        return "It was interrupted."
    return str(error) if isinstance(error, RxError) else f"{type(error).__name__}: {error}"
