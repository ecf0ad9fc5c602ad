"""Records runs, and decides which of them is published."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime
from typing import Any, Literal

import polars as pl

from forecasting import __version__
from forecasting.errors import InputError
from forecasting.periods import Freq
from forecasting.settings.forecast import ForecastSettings
from forecasting.warehouse import stage_results
from forecasting.warehouse.deliveries import check_freq
from forecasting.warehouse.postgres.connection import Database
from forecasting.warehouse.postgres.statements import queries
from forecasting.warehouse.scores import rescore

SQL = queries("runs")


@dataclass(frozen=True)
class RunRequest:
    """What a run is asked to forecast, and from what."""

    month: date
    origin: date
    settings: ForecastSettings
    fingerprint: str  # of the inputs, the settings and the version
    deliveries: list[int]
    missing: list[str]  # wholesalers that have not reported the origin
    replay: bool = False  # it is part of a backfill
    known_by: date | None = None  # the day after which deliveries were left out


@dataclass(frozen=True)
class Run:
    id: int
    month: date
    origin: date
    freq: str
    status: Literal["running", "failed", "held", "published", "superseded", "withdrawn"]
    replay: bool
    known_by: date | None
    version: str
    missing: list[str]  # wholesalers that had not reported the origin
    causes: list[str]  # why it was held, or failed
    horizon: int
    series: int
    products: int
    started_at: datetime
    finished_at: datetime | None
    devices: list[str]  # what computed it: cpu, cuda
    notices: list[str]  # of fall-backs from a GPU
    archived_in: str | None = None  # the folder that its results were moved to
    new: bool = False  # false when it was there before the call that returns it


def listing(db: Database) -> list[Run]:
    return [Run(**row) for row in db.rows(SQL["list"], id=None)]


def get(db: Database, number: int) -> Run:
    row = db.row(SQL["list"], id=number)
    if row is None:
        raise InputError(f"There is no run {number}. `rxforecast runs` lists them.")
    return Run(**row)


def current(db: Database) -> Run | None:
    number = db.value(SQL["current"])
    return get(db, number) if number else None


def details(db: Database, number: int) -> dict[str, list[dict[str, Any]]]:
    """A run's settings and deliveries, its repairs by reason, fallbacks by model, scores, and what operators did."""
    return {part: db.rows(SQL[part], id=number) for part in ("record", "repairs", "fallbacks", "scores", "changes")}


def unseen(db: Database, number: int | None, last: date) -> list[int]:
    """The deliveries by which the sales up to `last` differ from what a run read. With no run, all that count."""
    return db.values(SQL["unseen"], id=number, last=last)


def is_stale(db: Database, number: int, delivery: int) -> bool:
    """Whether the run fails to reflect this delivery's status."""
    return bool(db.value(SQL["stale"], id=number, delivery=delivery))


def against_displaced(db: Database, run: Run, without: Sequence[str]) -> pl.DataFrame:
    """A stored run beside the one that it would replace for planners, by product, `without` some wholesalers.

    forecast, previous, previous_q10 and previous_q90 are means a period, over the series and periods that both have.
    """
    return db.frame(SQL["against_displaced"], id=run.id, origin=run.origin, replay=run.replay, without=list(without))


def fail_abandoned(db: Database, month: date) -> None:
    """Close the record of runs whose process has died. The caller holds the lock of `month`."""
    db.execute(SQL["fail_abandoned"], month=month)


def published_with(db: Database, origin: date, fingerprint: str) -> int | None:
    number: int | None = db.value(SQL["published_with"], origin=origin, fingerprint=fingerprint)
    return number


def reuse(db: Database, request: RunRequest) -> Run | None:
    """The published run of the same inputs, if there is one. It answers for any held run of inputs since undone."""
    number = published_with(db, request.origin, request.fingerprint)
    if not number:
        return None
    db.execute(SQL["supersede_held"], origin=request.origin)
    run = get(db, number)
    stage_results.discard(db, run.month)
    if not request.replay and db.value(SQL["adopt"], id=number):
        _rescore(db, run)
    return run


def start(db: Database, request: RunRequest) -> int:
    """Record that a run has begun, and return its number."""
    settings = request.settings
    stored = {"settings": settings.model_dump_json(), "freq": settings.freq.value, "horizon": settings.periods_ahead}
    number: int = db.value(SQL["start"], **vars(request) | stored, version=__version__)
    return number


def fail(db: Database, number: int, cause: str) -> None:
    db.execute(SQL["fail"], id=number, cause=cause)


def record_devices(db: Database, number: int, devices: Sequence[str], notices: Sequence[str]) -> None:
    db.execute(SQL["record_devices"], id=number, devices=list(devices), notices=list(notices))


def finish(db: Database, number: int, departures: pl.DataFrame, *, causes: Sequence[str]) -> Run:
    """Publish a run whose rows are stored, unless there are `causes` to hold it."""
    run = get(db, number)
    db.copy("warehouse.departures", departures.with_columns(run_id=number))
    db.execute(SQL["finish"], id=number, origin=run.origin, causes=list(causes))
    if not causes and get(db, number).status == "held":
        _publish(db, run)
    return replace(get(db, number), new=True)


def score(db: Database, run: Run, first: date) -> list[dict[str, Any]]:
    """Record how each earlier forecast fared on the sales from `first` to the run's origin; the latest comes first."""
    db.execute(SQL["score"], id=run.id, first=first, last=run.origin)
    return db.rows(SQL["scores"], id=run.id)


def release(db: Database, number: int, reason: str | None = None) -> Run:
    """Publish a stored run that the gate held back, or that was superseded or withdrawn."""
    run = get(db, number)
    if run.archived_in:
        raise InputError(
            f"Run {number} is archived in {run.archived_in}. "
            f"Bring it back with `rxforecast runs restore {number}`, then release it."
        )
    if run.status == "published":
        return run
    if run.status in ("running", "failed"):
        raise InputError(f"Run {number} is {run.status} and has no forecast to release. Run its month again.")
    check_freq(db, Freq(run.freq))
    db.execute(SQL["record_change"], id=number, status="published", reason=reason)
    _publish(db, run)
    return replace(get(db, number), new=True)


def withdraw(db: Database, number: int, reason: str | None = None) -> Run:
    """Take a run from the planners, or dismiss a held one. It stays on record."""
    run = get(db, number)
    if run.status == "withdrawn":
        return run
    if run.status not in ("published", "held"):
        raise InputError(f"Run {number} is {run.status}; only a published or held run can be withdrawn.")
    db.execute(SQL["withdraw"], id=number)
    db.execute(SQL["record_change"], id=number, status="withdrawn", reason=reason)
    if run.status == "published":
        _rescore(db, run)
    return replace(get(db, number), new=True)


def _publish(db: Database, run: Run) -> None:
    db.execute(SQL["publish"], id=run.id, origin=run.origin)
    stage_results.discard(db, run.month)
    _rescore(db, run)


def _rescore(db: Database, run: Run) -> None:
    # The run that it supersedes may have looked further ahead.
    horizon = max(other.horizon for other in listing(db) if other.origin == run.origin)
    freq = Freq(run.freq)
    rescore(db, freq.shift(run.origin, 1), freq.shift(run.origin, horizon), origin=run.origin)
