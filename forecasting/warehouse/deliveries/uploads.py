"""Files sent through the pages, which count for nothing until a planner stores them."""

from __future__ import annotations

from dataclasses import dataclass
from datetime import timedelta
from typing import Any, Literal

from forecasting.errors import InputError
from forecasting.warehouse.postgres.connection import Database
from forecasting.warehouse.postgres.statements import queries
from forecasting.warehouse.postgres.values import as_jsonb, as_text

SQL = queries("uploads")
KEPT = timedelta(days=7)  # long enough to ask the wholesaler a question

Kind = Literal["sales", "products", "stock", "orders"]


@dataclass(frozen=True)
class Upload:
    id: int
    kind: Kind
    name: str
    wholesaler: str | None  # who sent the sales
    made_by: str
    content: memoryview | None  # None once it is stored
    answers: list[dict[str, Any]]  # each with its label, wholesaler and settings
    outcome: list[str] | None
    delivery_id: int | None


def add(db: Database, kind: Kind, name: str, content: bytes, *, by: str) -> int:
    """Forgets the files that have waited too long."""
    number: int = db.value(SQL["add"], kind=kind, name=as_text(name), content=content, made_by=by, kept=KEPT)
    return number


def get(db: Database, number: int) -> Upload:
    row = db.row(SQL["get"], id=number)
    if row is None:
        raise InputError(f"This file was discarded, or waited for over {KEPT.days} days. Upload it again.")
    return Upload(**row)


def revise(db: Database, upload: Upload) -> None:
    """Keep its sender and its answers."""
    db.execute(SQL["revise"], id=upload.id, wholesaler=upload.wholesaler, answers=as_jsonb(upload.answers))


def close(db: Database, number: int, outcome: list[str], delivery: int | None, *, by: str) -> None:
    db.execute(SQL["close"], id=number, outcome=list(map(as_text, outcome)), delivery=delivery, by=by)


def discard(db: Database, number: int) -> None:
    db.execute(SQL["discard"], id=number)
