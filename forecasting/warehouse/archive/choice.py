"""Which runs may be archived, and why the others stay."""

from __future__ import annotations

from dataclasses import dataclass
from datetime import date

from forecasting.errors import InputError
from forecasting.warehouse.postgres.connection import Database
from forecasting.warehouse.postgres.statements import queries

SQL = queries("archive")
LATEST_ORIGINS = 3  # the current one, the one that it is compared with, and one more in case the current is withdrawn


@dataclass(frozen=True)
class Candidate:
    """A run whose results are in the warehouse."""

    id: int
    month: date
    origin: date
    status: str
    is_current: bool
    is_approved_plan: bool
    is_scored: bool  # or could come to be without `runs release`
    is_recent: bool  # of the LATEST_ORIGINS
    awaits_sales: bool


def candidates(db: Database) -> list[Candidate]:
    return [Candidate(**row) for row in db.rows(SQL["candidates"], latest_origins=LATEST_ORIGINS)]


def reason_to_keep(run: Candidate, before: date | None) -> str | None:
    """None if it may go. With `before` that is asked of the earlier months' runs, else of those that are not scored."""
    reasons = [
        (run.is_current, "it is the current forecast"),
        (run.is_approved_plan, "it is the approved plan"),
        (run.status == "held", "it waits to be released or withdrawn"),
        (run.is_scored and run.is_recent, f"it counts for one of the latest {LATEST_ORIGINS} origins"),
        (run.is_scored and run.awaits_sales, "some of its forecasts await their sales"),
        (run.is_scored and before is None, "it counts for its origin, so only --before archives it"),
        (before is not None and run.month >= before, "its month is not earlier than --before"),
    ]
    return next((reason for applies, reason in reasons if applies), None)


def refuse_if_needed(db: Database) -> None:
    """Stop a change, such as one withdrawal after another, that would leave planners with an archived run."""
    if number := db.value(SQL["needed"]):
        raise InputError(
            f"After this change planners would need run {number}, which is archived, so nothing was changed. "
            f"Bring it back with `rxforecast runs restore {number}`, then repeat the command."
        )
