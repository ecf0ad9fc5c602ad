"""The monthly job for a range of past months."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import closing
from dataclasses import replace
from datetime import date

from forecasting.engine.execution.compute import OnDemand, open_compute
from forecasting.engine.result import STEPS
from forecasting.errors import RxError
from forecasting.pipeline.monthly import load
from forecasting.pipeline.monthly.job import Computed, Job, run_month
from forecasting.pipeline.monthly.load import NoSales
from forecasting.warehouse import runs
from forecasting.warehouse.runs import Run


def backfill(
    job: Job,
    months: Sequence[date],
    *,
    as_known: bool = False,
    force: bool = False,
    on_month: Callable[[date, Run | NoSales], None] = lambda month, outcome: None,
) -> list[Run]:
    """Run each month in turn, skipping those that nobody reported.

    Each month is published by itself and one that is up to date is not computed, so calling this again resumes.
    """
    job = replace(job, settings=load.with_stored_freq(job.warehouse, job.settings))
    outcomes: list[Run | NoSales] = []
    with job.open_compute() as compute:
        job = replace(job, compute=compute)
        with closing(_computing_ahead(job, months, as_known, force)) as coming:
            for month, ahead in zip(months, coming, strict=True):
                job.progress("Months", len(outcomes), len(months))
                try:
                    run = run_month(replace(job, ahead=ahead), month, replay=True, as_known=as_known, force=force)
                    outcomes.append(run)
                except NoSales as error:
                    outcomes.append(error)
                on_month(month, outcomes[-1])
    job.progress("Months", len(months), len(months))
    done = [outcome for outcome in outcomes if isinstance(outcome, Run)]
    if not done:
        raise NoSales(f"No month from {months[0]:%Y-%m} to {months[-1]:%Y-%m} could be run. {outcomes[-1]}")
    return done


def _computing_ahead(
    job: Job, months: Sequence[date], as_known: bool, force: bool
) -> Generator[Future[Computed] | None]:
    """One small month leaves cores idle, most of all while it is published. So each core computes a coming month."""
    if not (isinstance(job.compute, OnDemand) and 1 < job.compute.threads <= len(months)):
        yield from [None] * len(months)
        return
    from forecasting.engine.ensemble.attempt import quiet
    from forecasting.engine.run import Forecasting

    compute, settings = job.compute, job.settings.forecast
    under_way: deque[Future[Computed]] = deque()

    def compute_month(month: date) -> Computed:
        try:
            due = load.find_month(job.warehouse, job.settings, month)
            snapshot = load.load_month(job.warehouse, due, as_known=as_known)
        except RxError:  # the month's own turn will say so
            return {}
        fingerprint = load.fingerprint(snapshot, settings)
        if not force and job.warehouse.attempt(lambda db: runs.published_with(db, snapshot.origin, fingerprint)):
            return {}
        with open_compute(job.settings.model_copy(update={"workers": 1})) as one_thread:
            forecasting = Forecasting(snapshot.source, settings, one_thread)
            is_small = len(forecasting.parts) == 1 and not compute.needs_cluster(forecasting.cells)
            return {fingerprint: list(forecasting.take(STEPS))} if is_small else {}

    with quiet():  # as in `open_threads`
        pool = ThreadPoolExecutor(compute.threads)
        try:
            for month in months:
                under_way.append(pool.submit(compute_month, month))
                if len(under_way) > compute.threads:
                    yield under_way.popleft()
            yield from under_way
        finally:
            pool.shutdown(cancel_futures=True)
