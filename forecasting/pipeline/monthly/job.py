"""The monthly job: load what was known, forecast, gate and publish. Publishing also scores earlier forecasts."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from dataclasses import dataclass, replace
from datetime import date
from typing import TYPE_CHECKING

import polars as pl

from forecasting.engine.execution.cluster import open_cluster
from forecasting.engine.result import Result
from forecasting.errors import RxError
from forecasting.inputs import SERIES
from forecasting.pipeline.monthly import gate, load, sales_months
from forecasting.runtime.progress import Progress, silent
from forecasting.settings import Settings
from forecasting.warehouse import Database, Warehouse, runs
from forecasting.warehouse.desk import stock
from forecasting.warehouse.runs import Run
from forecasting.warehouse.snapshot import Snapshot

if TYPE_CHECKING:
    from distributed import Client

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
    """Forecast from the sales up to `month`, by default the last complete one. The run is published or held.

    If the month's published run had the same inputs, that run is returned and nothing is computed, unless `force`.
    A `replay` is part of a backfill. With `as_known`, deliveries received after the month's deadline are left out.
    """
    job = replace(job, settings=load.with_stored_freq(job.warehouse, job.settings))
    due = load.find_month(job.warehouse, job.settings, month)
    with job.warehouse.month_lock(due.month, on_wait=lambda: job.progress(WAITING, 0, 1)):
        snapshot = load.load_month(job.warehouse, due, as_known=as_known)
        request = _request(job, due, snapshot, replay=replay, as_known=as_known)
        started = _reuse_or_start(job, request, force=force)
        if isinstance(started, Run):
            return started
        with _failure_recorded(job.warehouse, started):
            result = _forecast(job, snapshot)
            run = _gate_and_publish(job, started, snapshot, result, replay=replay)
        job.progress("Publishing", 1, 1)
        return run


def _request(job: Job, due: load.SalesMonth, snapshot: Snapshot, *, replay: bool, as_known: bool) -> runs.RunRequest:
    """What the warehouse records of a run before it is computed."""
    return runs.RunRequest(
        due.month,
        snapshot.origin,
        job.settings.forecast,
        fingerprint=load.fingerprint(snapshot.inputs, job.settings.forecast),
        deliveries=snapshot.deliveries,
        missing=sales_months.missing_wholesalers(snapshot.inputs.sales, snapshot.origin),
        replay=replay,
        known_by=due.deadline if as_known else None,
    )


def _reuse_or_start(job: Job, request: runs.RunRequest, *, force: bool) -> Run | int:
    """The published run of the same inputs, or else the number of a new run."""

    def start(db: Database) -> Run | int:
        runs.fail_abandoned(db, request.month)
        stock.apply_settings(db, job.settings.planning)
        if not force and (same := runs.reuse(db, request.origin, request.fingerprint)):
            return same
        return runs.start(db, request)

    return job.warehouse.attempt(start, write=True)


def _forecast(job: Job, snapshot: Snapshot) -> Result:
    from forecasting.engine.run import run_forecast  # slow to import, and not needed if the month is up to date

    with job.cluster() as client:
        return run_forecast(
            snapshot.inputs, job.settings.forecast, client, origin=snapshot.origin, progress=job.progress
        )


def _gate_and_publish(job: Job, number: int, snapshot: Snapshot, result: Result, *, replay: bool) -> Run:
    """In one transaction, so that the forecast which the gate compares with is the one that gets replaced."""
    candidate = gate.Candidate(
        result.forecasts, snapshot.inputs.sales, snapshot.origin, job.settings.forecast.freq, result.departures
    )

    def publish(db: Database) -> Run:
        previous = runs.displaced(db, snapshot.origin, replay=replay)
        causes = gate.objections(candidate, previous, job.settings.gate)
        return runs.finish(db, number, _tables(result), causes=causes)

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
def _failure_recorded(warehouse: Warehouse, number: int) -> Iterator[None]:
    """Mark the run as failed if the block raises or is interrupted, and the warehouse can still be reached."""
    try:
        yield
    except BaseException as error:
        with suppress(RxError), warehouse.transaction(write=True) as db:
            runs.fail(db, number, _cause(error))
        raise


def _cause(error: BaseException) -> str:
    if not isinstance(error, Exception):
        return "It was interrupted."
    return str(error) if isinstance(error, RxError) else f"{type(error).__name__}: {error}"
