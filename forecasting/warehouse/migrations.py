"""Applies the numbered files of sql/migrations that a warehouse still lacks, all in one transaction."""

from __future__ import annotations

from pathlib import Path

from forecasting import __version__
from forecasting.errors import RxError
from forecasting.runtime.bundled import bundled
from forecasting.warehouse.connection import Database, Warehouse
from forecasting.warehouse.statements import queries

SQL = queries("migrations")


def migrate(warehouse: Warehouse) -> None:
    files = {int(file.name.partition("_")[0]): file for file in (bundled("sql") / "migrations").glob("[0-9]*.sql")}
    with warehouse.transaction() as db:
        pending = _pending(db, files)
    if pending:
        with warehouse.transaction(write=True) as db:
            # Asked again under the lock: another process may have got here first.
            if not db.value(SQL["has_ledger"]):
                db.execute(SQL["create_ledger"])
            for number in _pending(db, files):
                db.execute(files[number].read_text(encoding="utf-8"))
                db.execute(SQL["record"], number=number, name=files[number].stem, version=__version__)
    warehouse.before_writing = lambda db: _pending(db, files)


def _pending(db: Database, files: dict[int, Path]) -> list[int]:
    """The migrations still to apply. Refuses a warehouse that has one unknown to this version."""
    applied = db.rows(SQL["applied"]) if db.value(SQL["has_ledger"]) else []
    if unknown := [row for row in applied if row["number"] not in files]:
        raise RxError(
            f"The warehouse is newer than this rxforecast ({__version__}): version {unknown[-1]['version']} applied "
            f"migration {unknown[-1]['number']} to it. Upgrade rxforecast, or restore a backup from before the upgrade."
        )
    return sorted(files.keys() - {row["number"] for row in applied})
