"""The monthly job: load what was known, detect, impute, train, gate and publish, score.

A command runs all of it in one process. The DAG has a task for each stage, and their results pass through the
warehouse under the fingerprint of the inputs, which each task loads anew: so none can be used with other inputs.
"""

from __future__ import annotations

import logging
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from dataclasses import dataclass, replace
from datetime import date
from typing import TYPE_CHECKING, TypeAlias

from forecasting.engine.execution.compute import Compute, open_compute
from forecasting.engine.result import STEPS
from forecasting.errors import RxError
from forecasting.ingest.messages.wording import counted
from forecasting.pipeline.monthly import load, sales_months
from forecasting.pipeline.monthly.scoring import score_month
from forecasting.pipeline.monthly.stages import TRAIN, Stages
from forecasting.pipeline.supply import plan_month
from forecasting.runtime.progress import Progress, silent
from forecasting.settings import Settings
from forecasting.warehouse import Database, Warehouse, runs
from forecasting.warehouse.desk import stock
from forecasting.warehouse.runs import Run
from forecasting.warehouse.snapshot import Snapshot

if TYPE_CHECKING:
    from forecasting.engine.steps import Done

log = logging.getLogger(__name__)

Computed: TypeAlias = "dict[str, list[Done]]"  # a month's parts, by the fingerprint of their inputs
WAITING = "Waiting for another run of this month"


@dataclass(frozen=True)
class Job:
    """What the monthly job runs with, whichever the month."""

    warehouse: Warehouse
    settings: Settings
    compute: Compute | None = None  # None: each month has its own
    progress: Progress = silent
    ahead: Future[Computed] | None = None  # what a backfill has begun for the month, before its turn

    def open_compute(self) -> AbstractContextManager[Compute]:
        return nullcontext(self.compute) if self.compute else open_compute(self.settings)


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
    """Store the result of one of `STEPS`, and of any before it that is not stored for these inputs."""
    with _locked(job, month, replay=replay, as_known=as_known) as (job, snapshot, request):
        if job.warehouse.attempt(lambda db: _reuse(db, job, request), write=True):
            return
        # Until it is published a month has no run, so a failure gets one of its own.
        with (
            _failure_recorded(job.warehouse, lambda db: runs.start(db, request)),
            _stages(job, snapshot, request) as stages,
        ):
            for name in stages.to_do(stage):
                stages.store(name)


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
        with _failure_recorded(job.warehouse, lambda db: started), _stages(job, snapshot, request) as stages:
            from forecasting.pipeline.monthly.publish import publish

            return publish(stages, STEPS if force else stages.to_do(TRAIN), started, job.settings.gate)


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
            fingerprint=load.fingerprint(snapshot, job.settings.forecast),
            deliveries=snapshot.deliveries,
            missing=sales_months.missing_wholesalers(snapshot.source.reports, snapshot.origin),
            replay=replay,
            known_by=due.deadline if as_known else None,
        )
        rows, used = counted(snapshot.rows, "row"), len(snapshot.deliveries)
        log.info("There are %s of sales up to %s. Deliveries: %s.", rows, snapshot.origin, used)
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


@contextmanager
def _stages(job: Job, snapshot: Snapshot, request: runs.RunRequest) -> Iterator[Stages]:
    from forecasting.engine.run import Forecasting

    computed = job.ahead.result().get(request.fingerprint) if job.ahead else None
    with job.open_compute() as compute:
        forecasting = Forecasting(snapshot.source, job.settings.forecast, compute, job.progress)
        yield Stages(job.warehouse, request, forecasting, computed)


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
