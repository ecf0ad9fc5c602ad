"""What is remembered of the files in the inbox."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import asdict, dataclass

from forecasting.warehouse.deliveries.records import SQL
from forecasting.warehouse.postgres.connection import Database
from forecasting.warehouse.postgres.values import as_text


@dataclass(frozen=True)
class InboxFile:
    name: str
    stamp: str  # its size and time of modification
    sha256: str
    read_with: str  # a digest of the settings
    delivery_id: int | None = None
    refusal: str | None = None  # why it is no delivery


def remembered(db: Database) -> dict[str, InboxFile]:
    return {row["name"]: InboxFile(**row) for row in db.rows(SQL["inbox_files"], name=None)}


def is_remembered(db: Database, file: InboxFile) -> bool:
    """Whether it has become a delivery as it is, perhaps through another process a moment ago."""
    row = db.row(SQL["inbox_files"], name=file.name)
    return row is not None and row["stamp"] == file.stamp and row["delivery_id"] is not None


def remember(db: Database, file: InboxFile) -> None:
    db.execute(SQL["remember_file"], **asdict(file) | {"refusal": file.refusal and as_text(file.refusal)})


def forget(db: Database, names: Collection[str]) -> None:
    db.execute(SQL["forget_files"], names=list(names))
