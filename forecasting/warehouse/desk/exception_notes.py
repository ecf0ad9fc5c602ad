"""Records what planners do about exceptions. The view planner.exceptions tells from it which are open."""

from __future__ import annotations

import math
from dataclasses import KW_ONLY, dataclass
from typing import Literal

from forecasting.errors import InputError
from forecasting.planning.corrections import LONGEST_TEXT, is_plain_text
from forecasting.warehouse.postgres.connection import Database
from forecasting.warehouse.postgres.statements import queries

SQL = queries("exception_notes")
LONGEST_SNOOZE = 366  # days
Action = Literal["acknowledge", "snooze", "comment", "reopen"]


@dataclass(frozen=True)
class Note:
    action: Action
    kind: str
    product: str | None
    wholesaler: str | None = None
    _: KW_ONLY
    by: str
    comment: str = ""
    days: int | None = None  # of a snooze
    seen: float | None = None  # observed minus expected, as its author was shown it


def add(db: Database, note: Note) -> None:
    _check(note)
    exception = db.row(SQL["exception"], **vars(note))
    if exception is None:
        raise InputError("That exception is no longer raised, so nothing was saved. The list is up to date.")
    hides = note.action in ("acknowledge", "snooze")
    if hides and note.seen is not None and not math.isclose(note.seen, exception["gap"], rel_tol=0.01):
        raise InputError("That exception has changed since you saw it, so nothing was saved. Look at it again.")
    details = {"comment": note.comment.strip(), "days": note.days if note.action == "snooze" else None}
    db.execute(SQL["append"], **vars(note) | exception | details)


def lapse(db: Database) -> None:
    """An exception that was gone by the end of its month is a new one if it comes back.

    Call it before the runs of record and the exceptions follow a change.
    """
    db.execute(SQL["lapse"])


def _check(note: Note) -> None:
    if not all(is_plain_text(name) for name in (note.kind, note.product, note.wholesaler) if name):
        raise InputError("A name holds bytes that are not text. Reload the page and try again.")
    if any(len(text) > LONGEST_TEXT or not is_plain_text(text) for text in (note.comment, note.by)):
        raise InputError(f"A comment or a name must be plain text of at most {LONGEST_TEXT} characters.")
    if note.action == "comment" and not note.comment.strip():
        raise InputError("The comment is empty. Type it, then save it.")
    if note.action == "snooze" and not 1 <= (note.days or 0) <= LONGEST_SNOOZE:
        raise InputError(f"A snooze lasts from 1 to {LONGEST_SNOOZE} days. Choose how long.")
