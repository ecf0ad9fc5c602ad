"""Brings a warehouse up to date in one transaction: the numbered files of sql/migrations, then the views."""

from __future__ import annotations

from pathlib import Path

from packaging.version import Version

from forecasting import __version__
from forecasting.errors import RxError
from forecasting.runtime.bundled import bundled
from forecasting.warehouse.postgres.connection import Database, Warehouse, check_encoding
from forecasting.warehouse.postgres.statements import queries
from forecasting.warehouse.schema import views

SQL = queries("migrations")


def migrate(warehouse: Warehouse, folder: Path | None = None) -> None:
    """`folder` holds `migrations` and `views`; by default it is the sql folder of this version."""
    folder = folder or bundled("sql")
    files = {int(file.name.partition("_")[0]): file for file in (folder / "migrations").glob("[0-9]*.sql")}
    planner_views = views.read_views(folder / "views")
    with warehouse.transaction() as db:
        behind = _pending(db, files) or views.outdated(db, planner_views)
    if behind:
        with warehouse.bare_transaction("READ COMMITTED", readonly=False) as db:
            db.execute(queries("connection")["lock_schema"])
            warehouse.take_turn(db)
            _apply(db, files)
            views.update(db, planner_views)
    warehouse.before_writing = lambda db: _pending(db, files)


def _apply(db: Database, files: dict[int, Path]) -> None:
    """Asks again what is pending, now under the writers' lock: another process may have got here first."""
    pending = _pending(db, files)
    if not db.value(SQL["has_ledger"]):
        check_encoding(db)
        db.execute(SQL["create_ledger"])
    for number in pending:
        db.execute(files[number].read_text(encoding="utf-8"))
        db.execute(SQL["record"], number=number, name=files[number].stem, version=__version__)


def _pending(db: Database, files: dict[int, Path]) -> list[int]:
    """The migrations still to apply. Refuses a warehouse that a later version has upgraded."""
    applied = db.rows(SQL["applied"]) if db.value(SQL["has_ledger"]) else []
    if unknown := [row for row in applied if row["number"] not in files]:
        raise _newer(f"version {unknown[-1]['version']} applied migration {unknown[-1]['number']} to it")
    pending = sorted(files.keys() - {row["number"] for row in applied})
    if not pending and (version := views.latest_version(db)) > Version(__version__):
        raise _newer(f"version {version} defined its planner views")
    return pending


def _newer(evidence: str) -> RxError:
    return RxError(
        f"The warehouse is newer than this rxforecast ({__version__}): {evidence}. "
        "Upgrade rxforecast, or restore a backup from before the upgrade."
    )
