"""Backs the warehouse up to one file, and restores it.

Owners, grants and the planner's password stay out of the file, so that it restores under any user on any server.
"""

from __future__ import annotations

import os
import tempfile
from pathlib import Path

from forecasting.errors import InputError
from forecasting.warehouse import connect
from forecasting.warehouse.postgres import archives
from forecasting.warehouse.postgres.connection import Database, Warehouse, check_encoding
from forecasting.warehouse.postgres.statements import queries

SQL = queries("backup")
CONTENTS = [
    "--schema=warehouse",
    "--schema=planner",
    "--exclude-table-data=warehouse.planner_login",
    "--exclude-table-data=warehouse.stage_results",  # passed between the tasks of a run that is under way
]


def backup(url: str, file: Path) -> None:
    """One consistent snapshot, taken while others work. It migrates nothing, so it can precede an upgrade."""
    warehouse = Warehouse(url)
    with warehouse.transaction() as db:
        if not _has_warehouse(db):
            raise InputError("There is no warehouse to back up. Check RXFORECAST_HOME or RXFORECAST_DATABASE_URL.")
    if file.exists() and not archives.is_archive(file):
        raise InputError(f"{file} exists and is not a backup. Choose another name.")
    try:
        descriptor, draft = tempfile.mkstemp(prefix=".rxforecast-backup-", dir=file.parent)
    except OSError as error:
        raise InputError(f"{file.parent}: {error.strerror}. Choose a folder that you can write to.") from None
    os.close(descriptor)
    try:
        archives.dump(warehouse, Path(draft), CONTENTS)
        Path(draft).replace(file)
    finally:
        Path(draft).unlink(missing_ok=True)


def restore(url: str, file: Path) -> Warehouse:
    """All or nothing, and only into a warehouse that holds nothing. Roles are then made, and migrations applied."""
    if not archives.is_archive(file):
        problem = "is not a file from `rxforecast db backup`" if file.exists() else "does not exist"
        raise InputError(f"{file} {problem}. Check the path.")
    if " TABLE DATA warehouse migrations " not in archives.listing(file):
        raise InputError(f"{file} is damaged, or is the backup of something else. Use another backup.")
    with Warehouse(url).transaction(write=True) as db:
        check_encoding(db)
        _make_room(db)
        archives.load(db, file)
    restored = connect(url)
    with restored.transaction(write=True) as db:
        db.execute(SQL["analyze"])
    return restored


def _make_room(db: Database) -> None:
    """Any command makes an empty warehouse by opening it, and that must not stand in the way."""
    if not _has_warehouse(db):
        return
    others = db.value(SQL["count_others"])
    if not db.value(SQL["holds_data"]):
        db.execute(SQL["drop"])
        if db.value(SQL["count_others"]) == others:  # else somebody's own view went with it; the error rolls back
            return
    raise InputError(
        "This warehouse is in use, and a restore overwrites nothing. "
        "Point RXFORECAST_HOME at a new folder, or RXFORECAST_DATABASE_URL at an empty database."
    )


def _has_warehouse(db: Database) -> bool:
    return bool(db.value(queries("migrations")["has_ledger"]))
