"""The work of the DAGs' tasks. Each function opens the warehouse itself, and takes and returns only identifiers.

Users copy the DAG into their own Airflow. Copies of versions 0.1 and 0.2 call `sales_month`, `collect`, `forecast`,
`report` and `inbox.expected`, so these stay as released.
"""

from __future__ import annotations

import logging
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from datetime import UTC, date, datetime, timedelta
from typing import Any

from forecasting.errors import InputError
from forecasting.ingest import name_key
from forecasting.periods import Freq
from forecasting.pipeline.alerts import Alert, RunHeld
from forecasting.pipeline.intake import inbox
from forecasting.pipeline.monthly import refresh
from forecasting.pipeline.monthly.drift import find_drift
from forecasting.pipeline.monthly.job import Job, publish_month, run_month, store_stage
from forecasting.pipeline.monthly.load import NoSales as NoSales
from forecasting.pipeline.monthly.load import with_stored_freq
from forecasting.pipeline.monthly.scoring import score_month
from forecasting.pipeline.supply import plan_month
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


def month_to_refresh(settings: Settings) -> date | None:
    with _opened(settings) as (warehouse, settings):
        return warehouse.attempt(lambda db: refresh.month_to_refresh(db, settings))


def outdated(settings: Settings) -> dict[str, Any] | None:
    """The month whose sales have changed since its last run, that run, and the deliveries that changed them."""
    with _opened(settings) as (warehouse, settings):
        found = warehouse.attempt(lambda db: refresh.find_outdated(db, settings))
    return vars(found) | {"month": f"{found.month:%Y-%m}"} if found else None


def wait(settings: Settings, month: date, until: datetime, *, take_in: bool, tell: Tell) -> float:
    """The seconds until the next poll, or 0 once every wholesaler has reported `month` or it is past `until`.

    Only an accepted delivery is a report. So where no other DAG takes in files, the wait must (`take_in`).
    """
    with _opened(settings) as (warehouse, settings):
        if take_in and datetime.now(UTC) < until:
            taken = inbox.scan(warehouse, settings)
            _log(["The intake DAG is off, so files are taken in while waiting.", *taken.lines()])
            tell(taken.alerts)
        found = inbox.look(warehouse, settings)
        tell(found.alerts)
        expected = inbox.expected(settings)
        absent = _absent(warehouse, settings, expected, month)
    if found.unreadable and expected == [inbox.ROOT]:  # there is no telling who has a folder
        absent = expected
    return _pause(settings, month, until, absent, found.copying)


def ingest(settings: Settings, tell: Tell) -> tuple[list[int], list[str]]:
    """The deliveries that are pending once the inbox is read, and what could not be read."""
    with _opened(settings) as (warehouse, settings):
        account = inbox.ingest(warehouse, settings)
    _log(account.lines())
    tell(account.alerts)
    return account.numbers, [alert.subject for alert in account.alerts]


def validate(settings: Settings, numbers: Sequence[int], tell: Tell) -> list[str]:
    """Judge all that is pending. Names each held delivery that no good one has replaced."""
    with _opened(settings) as (warehouse, settings):
        account = inbox.validate(warehouse, settings, numbers)
    _log(account.lines())
    tell(account.alerts)
    return [alert.subject for alert in account.alerts]


def compute(settings: Settings, month: date, stage: str, *, replay: bool, as_known: bool) -> None:
    with _opened(settings) as (warehouse, settings):
        store_stage(Job(warehouse, settings), month, stage, replay=replay, as_known=as_known)


def publish(settings: Settings, month: date, *, replay: bool, as_known: bool, tell: Tell) -> int:
    """The run's number. Raises RunHeld if it is held."""
    with _opened(settings) as (warehouse, settings):
        run = publish_month(Job(warehouse, settings), month, replay=replay, as_known=as_known)
        if not replay:
            tell(_missing(warehouse, settings, run))
    _require_not_held(run)
    return run.id


def score(settings: Settings, number: int, tell: Tell) -> None:
    with _opened(settings) as (warehouse, settings):
        run = warehouse.attempt(lambda db: runs.get(db, number))
        score_month(warehouse, run)
        if not run.replay:
            tell(_drift(warehouse, settings, run))


def plan(settings: Settings) -> None:
    with _opened(settings) as (warehouse, settings):
        for line in plan_month(warehouse, settings) or ["No stock is known, so nothing is planned"]:
            log.info("%s.", line.rstrip("."))


def if_current(settings: Settings, number: int) -> dict[str, Any] | None:
    """What other DAGs are told of a run, if it is the one that planners see."""
    with _opened(settings) as (warehouse, _):
        run = warehouse.attempt(runs.current)
    if run is None or run.id != number:
        return None
    return {"run": run.id, "month": f"{run.month:%Y-%m}", "origin": str(run.origin)}


def collect(  # noqa: PLR0913 (copies of the released DAG call it so)
    settings: Settings, wholesaler: str, month: date, *, started: datetime, wait: bool, tell: Tell
) -> float:
    """Ingest what a wholesaler has sent. Returns the seconds until the next poll, or 0 when waiting is over."""
    with _opened(settings) as (warehouse, settings):
        found = inbox.scan(warehouse, settings, wholesaler)
        absent = _absent(warehouse, settings, [wholesaler], month)
    tell(found.alerts)
    until = max(settings.schedule.deadline(month), started) if wait else started
    return _pause(settings, month, until, absent, found.copying)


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
        if not run.replay:
            tell([*_missing(warehouse, settings, run), *_drift(warehouse, settings, run)])
    _require_not_held(run)


def _pause(settings: Settings, month: date, until: datetime, absent: Sequence[str], copying: Sequence[str]) -> float:
    now, schedule = datetime.now(UTC), settings.schedule
    if copying and now < until + COPY_GRACE:
        log.info("Still being copied: %s.", ", ".join(copying))
        return min(schedule.poll_seconds, max(schedule.settle_seconds, 1))
    if not absent:
        log.info("The sales of %s are in.", f"{month:%Y-%m}")
        return 0
    whose = ", ".join("anybody" if name == inbox.ROOT else name for name in absent)
    if now >= until:
        log.info("The wait is over. So far, no sales of %s are accepted from %s.", f"{month:%Y-%m}", whose)
        return 0
    log.info("Waiting until %s for the sales of %s from %s.", f"{until:%Y-%m-%d %H:%M %Z}", f"{month:%Y-%m}", whose)
    return min(schedule.poll_seconds, (until - now).total_seconds())


def _absent(warehouse: Warehouse, settings: Settings, expected: Iterable[str], month: date) -> list[str]:
    return [name for name in expected if not inbox.has_reported(warehouse, settings, name, month)]


def _missing(warehouse: Warehouse, settings: Settings, run: runs.Run) -> list[Alert]:
    absent = _absent(warehouse, settings, set(inbox.expected(settings)) - {inbox.ROOT}, run.month)
    missing = sorted({name_key(name): name for name in [*absent, *run.missing]}.values())
    text = (
        f"Nothing, or not all, came for {run.month:%Y-%m} from: {', '.join(missing)}. What is missing was imputed "
        "where there is a history. When their sales come, rxforecast_intake has the month run again."
    )
    return [Alert("missing wholesaler", f"Sales of {run.month:%Y-%m} are missing", text)] if missing else []


def _drift(warehouse: Warehouse, settings: Settings, run: runs.Run) -> list[Alert]:
    findings = find_drift(warehouse.attempt(scores.month_ahead), settings.gate)
    return [Alert("drift", "The forecasts have become less accurate", text, f"{run.month:%Y-%m}") for text in findings]


def _require_not_held(run: runs.Run) -> None:
    if run.status == "held":
        advice = f"Planners keep the last good forecast. To publish this one: rxforecast runs release {run.id}"
        raise RunHeld("\n".join([f"Run {run.id} of {run.month:%Y-%m} is held.", *run.causes, advice]))
    log.info("Run %s of %s is %s, with %s series.", run.id, f"{run.month:%Y-%m}", run.status, f"{run.series:,}")


def _log(lines: Iterable[str]) -> None:
    for line in lines:
        log.info("%s", line)


@contextmanager
def _opened(settings: Settings) -> Iterator[tuple[Warehouse, Settings]]:
    with open_warehouse(settings) as warehouse:
        yield warehouse, with_stored_freq(warehouse, settings)
