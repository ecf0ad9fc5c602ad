"""Which month a late or corrected delivery puts out of date."""

from __future__ import annotations

from dataclasses import dataclass
from datetime import UTC, date

from forecasting.periods import Freq
from forecasting.pipeline.monthly import sales_months
from forecasting.settings import Settings
from forecasting.warehouse import Database, deliveries, runs


@dataclass(frozen=True)
class Outdated:
    month: date
    run: int | None  # its last run
    deliveries: list[int]  # those that have come or gone since


def month_to_refresh(db: Database, settings: Settings) -> date | None:
    """The latest month with sales that is past its deadline, or has been forecast since it ended.

    So it is never one that is still waited for. Earlier months keep the forecasts that planners had at the time.
    """
    periods = deliveries.reports(db)["period"].unique()
    reported = {sales_months.month_of(period, settings.forecast.freq) for period in periods}
    overdue = {month for month in reported if sales_months.last_day_for(month, settings) < sales_months.today()}
    forecast = {
        run.month
        for run in runs.listing(db)
        if run.status in ("published", "held") and run.month < Freq.MONTH.floor(run.started_at.astimezone(UTC).date())
    }
    return max(overdue | (forecast & reported), default=None)


def find_outdated(db: Database, settings: Settings) -> Outdated | None:
    """That month, if its sales are no longer those of its last run."""
    month = month_to_refresh(db, settings)
    if month is None:
        return None
    last_run = max((run.id for run in runs.listing(db) if run.month == month), default=None)
    changed = runs.unseen(db, last_run, sales_months.periods_of(month, settings.forecast.freq)[1])
    if last_run is None:  # what came in time is left to the scheduled run, which may be at work on it
        deadline = sales_months.last_day_for(month, settings)
        changed = [one.id for one in deliveries.listing(db) if one.id in changed and one.received > deadline]
    return Outdated(month, last_run, changed) if changed else None
