"""The steps of the monthly DAG. Each opens the warehouse itself, and takes and returns only identifiers.

Users copy the DAG into their own Airflow, so the signatures here stay as released, and so does `schedule.inbox`.
"""

from __future__ import annotations

import logging
import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from datetime import UTC, date, datetime, timedelta

from forecasting.errors import InputError
from forecasting.ingest import name_key
from forecasting.periods import Freq
from forecasting.pipeline.alerts import Alert, RunHeld
from forecasting.pipeline.intake import inbox
from forecasting.pipeline.monthly.drift import find_drift
from forecasting.pipeline.monthly.job import Job, run_month
from forecasting.pipeline.monthly.load import NoSales, with_stored_freq
from forecasting.settings import Settings
from forecasting.warehouse import Warehouse, open_warehouse, runs, scores

log = logging.getLogger(__name__)

Tell = Callable[[Iterable[Alert]], None]  # sends alerts to the operators
COPY_GRACE = timedelta(hours=1)  # how long past its time a run still waits for a file that is being copied


def sales_month(asked: str | None, logical_date: datetime | None, run_after: datetime) -> date:
    """The month that was asked for, else that of the logical date, but never one that had not ended when due.

    Data intervals are not used: Airflow derives them differently for each way of starting a run.
    """
    if asked:
        if not re.fullmatch(r"[12]\d{3}-(0[1-9]|1[0-2])", asked):
            raise InputError(f'The month "{asked}" cannot be read. Write it as YYYY-MM.')
        return date.fromisoformat(f"{asked}-01")
    ended = Freq.MONTH.shift(run_after.astimezone(UTC).date(), -1)
    if logical_date is None:
        return ended
    return min(Freq.MONTH.floor(logical_date.astimezone(UTC).date()), ended)


def collect(  # noqa: PLR0913 (copies of the released DAG call it so)
    settings: Settings, wholesaler: str, month: date, *, started: datetime, wait: bool, tell: Tell
) -> float:
    """Ingest what a wholesaler has sent. Returns the seconds until the next poll, or 0 when waiting is over."""
    with _opened(settings) as (warehouse, settings):
        found = inbox.scan(warehouse, settings, wholesaler)
        reported = inbox.has_reported(warehouse, settings, wholesaler, month)
    tell(found.alerts)
    now, schedule = datetime.now(UTC), settings.schedule
    until = max(schedule.deadline(month), started) if wait else started
    if found.copying and now < until + COPY_GRACE:
        log.info("Still being copied: %s", ", ".join(map(str, found.copying)))
        return min(schedule.poll_seconds, max(schedule.settle_seconds, 1))
    if reported or now >= until:
        return 0
    log.info("Waiting until %s for the sales of %s.", until, f"{month:%Y-%m}")
    return min(schedule.poll_seconds, (until - now).total_seconds())


def forecast(settings: Settings, month: date, *, replay: bool, as_known: bool, tell: Tell) -> int | None:
    """Run the month, with any correction that came while others were waited for. A replay may find nothing to run."""
    with _opened(settings) as (warehouse, settings):
        tell(inbox.scan(warehouse, settings).alerts)
        try:
            return run_month(Job(warehouse, settings), month, replay=replay, as_known=as_known).id
        except NoSales as error:
            if not replay:
                raise
            log.warning("%s", error)
            return None


def report(settings: Settings, number: int, tell: Tell) -> None:
    """Send alerts of missing wholesalers and drift, unless the run is a replay. Raises RunHeld if the run is held."""
    with _opened(settings) as (warehouse, settings):
        run = warehouse.attempt(lambda db: runs.get(db, number))
        month = f"{run.month:%Y-%m}"
        if not run.replay:
            if missing := _missing(warehouse, settings, run):
                text = (
                    f"Nothing, or not all, came for {month} from: {', '.join(missing)}. What is missing was imputed "
                    "where there is a history. When their sales come, run the month again."
                )
                tell([Alert("missing wholesaler", f"Sales of {month} are missing", text)])
            drift = find_drift(warehouse.attempt(scores.month_ahead), settings.gate)
            tell(Alert("drift", "The forecasts have become less accurate", text, month) for text in drift)
    if run.status == "held":
        advice = f"Planners keep the last good forecast. To publish this one: rxforecast runs release {run.id}"
        raise RunHeld("\n".join([f"Run {run.id} of {month} is held.", *run.causes, advice]))
    log.info("Run %s of %s is %s, with %s series.", run.id, month, run.status, run.series)


def _missing(warehouse: Warehouse, settings: Settings, run: runs.Run) -> list[str]:
    expected = [name for name in inbox.expected(settings) if name != inbox.ROOT]
    absent = [name for name in expected if not inbox.has_reported(warehouse, settings, name, run.month)]
    return sorted({name_key(name): name for name in [*absent, *run.missing]}.values())


@contextmanager
def _opened(settings: Settings) -> Iterator[tuple[Warehouse, Settings]]:
    with open_warehouse(settings) as warehouse:
        yield warehouse, with_stored_freq(warehouse, settings)
