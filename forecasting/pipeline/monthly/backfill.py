"""The monthly job for a range of past months."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from datetime import date

from forecasting.pipeline.monthly.job import Job, run_month
from forecasting.pipeline.monthly.load import NoSales, with_stored_freq
from forecasting.warehouse.runs import Run


def backfill(
    job: Job,
    months: Sequence[date],
    *,
    as_known: bool = False,
    force: bool = False,
    on_month: Callable[[date, Run | NoSales], None] = lambda month, outcome: None,
) -> list[Run]:
    """Run each month on one cluster, skipping those that nobody reported.

    Each month is published by itself and one that is up to date is not computed, so calling this again resumes.
    """
    job = replace(job, settings=with_stored_freq(job.warehouse, job.settings))
    outcomes: list[Run | NoSales] = []
    with job.open_compute() as compute:
        job = replace(job, compute=compute)
        for month in months:
            job.progress("Months", len(outcomes), len(months))
            try:
                outcomes.append(run_month(job, month, replay=True, as_known=as_known, force=force))
            except NoSales as error:
                outcomes.append(error)
            on_month(month, outcomes[-1])
    job.progress("Months", len(months), len(months))
    done = [outcome for outcome in outcomes if isinstance(outcome, Run)]
    if not done:
        raise NoSales(f"No month from {months[0]:%Y-%m} to {months[-1]:%Y-%m} could be run. {outcomes[-1]}")
    return done
