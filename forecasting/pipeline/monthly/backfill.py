"""The monthly job for a range of past months."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import nullcontext
from datetime import date
from typing import TYPE_CHECKING

from forecasting.engine.execution.cluster import open_cluster
from forecasting.errors import InputError
from forecasting.periods import Freq
from forecasting.pipeline.monthly.job import NoSales, run_month, with_stored_freq
from forecasting.runtime.progress import Progress, silent
from forecasting.settings import Settings
from forecasting.warehouse import Warehouse
from forecasting.warehouse.runs import Run

if TYPE_CHECKING:
    from distributed import Client


def backfill(
    warehouse: Warehouse,
    settings: Settings,
    first: date,
    last: date,
    *,
    client: Client | None = None,
    as_known: bool = False,
    force: bool = False,
    progress: Progress = silent,
    on_month: Callable[[date, Run | NoSales], None] = lambda month, outcome: None,
) -> list[Run]:
    """Run each month on one cluster, oldest first, passing over those that nobody reported.

    Each month is published by itself and one that is up to date is not computed, so calling this again resumes.
    """
    if first > last:
        raise InputError(f"The range runs backwards, from {first:%Y-%m} to {last:%Y-%m}. Swap the two months.")
    settings = with_stored_freq(warehouse, settings)
    months = [Freq.MONTH.shift(first, step) for step in range(Freq.MONTH.steps(first, last) + 1)]
    outcomes: list[Run | NoSales] = []
    with nullcontext(client) if client else open_cluster(settings) as workers:
        for month in months:
            progress("Months", len(outcomes), len(months))
            try:
                options = {"replay": True, "as_known": as_known, "force": force}
                outcomes.append(run_month(warehouse, settings, month, client=workers, progress=progress, **options))
            except NoSales as error:
                outcomes.append(error)
            on_month(month, outcomes[-1])
    progress("Months", len(months), len(months))
    done = [outcome for outcome in outcomes if isinstance(outcome, Run)]
    if not done:
        raise NoSales(f"No month from {first:%Y-%m} to {last:%Y-%m} could be run. {outcomes[-1]}")
    return done
