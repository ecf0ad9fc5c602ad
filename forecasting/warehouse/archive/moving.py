"""Archives a run and restores it. Its rows are whole in the warehouse or in its files, wherever the work stops."""

from __future__ import annotations

from datetime import date
from pathlib import Path

from forecasting.errors import RxError
from forecasting.warehouse import runs
from forecasting.warehouse.archive import choice, files, tables
from forecasting.warehouse.archive.files import RunFolder
from forecasting.warehouse.postgres.connection import Database, Warehouse
from forecasting.warehouse.postgres.statements import queries

SQL = queries("archive")
PATH_HORIZONS = 48  # keeps a row of four arrays below the 2 kB at which PostgreSQL stores them apart, and reads slowly


def archive(warehouse: Warehouse, number: int, parent: Path, before: date | None) -> RunFolder:
    """Planners and runs go on while the files are written, and wait only while the rows are removed."""
    with warehouse.transaction() as db:
        _chosen(db, number, before)
        folder = _write(db, number, parent.resolve())
    with warehouse.transaction(write=True) as db:
        run = _chosen(db, number, before)  # it may have been released meanwhile
        _check_counts(db, number, folder)
        db.execute(SQL["record_archived"], run=number, folder=str(folder.path), sha256=folder.sha256)
        if run.is_scored:
            db.execute(SQL["keep_scored_columns"], run=number, path_horizons=PATH_HORIZONS)
        db.execute(SQL["lift_protection"])
        for table in tables.TABLES:
            tables.remove(db, table, number)
    return folder


def restore(db: Database, number: int, moved_to: Path | None = None) -> RunFolder | None:
    """In a writing transaction. None if the run is not archived. Its files stay, and no score changes."""
    location = db.row(SQL["location"], run=runs.get(db, number).id)
    if location is None:
        return None
    folder = files.find(Path(location["folder"]), moved_to and moved_to.resolve(), location["sha256"])
    db.execute(SQL["lift_protection"])
    for table in folder.rows:
        tables.put_back(db, table, number, folder.batches(table))
    _check_counts(db, number, folder)
    db.execute(SQL["record_restored"], run=number, folder=str(folder.path))
    return folder


def vacuum(warehouse: Warehouse) -> None:
    """Lets later runs use the space. The embedded server is seldom up for long enough to see to that itself."""
    with warehouse.session() as connection:
        connection.autocommit = True
        for table in tables.TABLES:
            Database(connection).execute(tables.statement("vacuum", table))


def _chosen(db: Database, number: int, before: date | None) -> choice.Candidate:
    run = next((run for run in choice.candidates(db) if run.id == number), None)
    if run is None or choice.reason_to_keep(run, before):
        raise RxError(f"Run {number} was changed by another command meanwhile, and is left as it is. Repeat this one.")
    return run


def _write(db: Database, number: int, parent: Path) -> RunFolder:
    description = db.rows(SQL["description"], run=number)[0]
    try:
        return files.write(parent, description, {table: tables.read(db, table, number) for table in tables.TABLES})
    except OSError as error:
        raise RxError(
            f"Cannot write to {parent}: {error.strerror or error}. Run {number} stays in the warehouse. "
            "Repeat the command with a folder that you can write to, on a disk with room."
        ) from None


def _check_counts(db: Database, number: int, folder: RunFolder) -> None:
    for table, rows in folder.rows.items():
        if (stored := tables.count(db, table, number)) != rows:
            raise RxError(
                f"Run {number} has {stored:,} rows of {table} in the warehouse, but {rows:,} in {folder.path}. "
                "Nothing was changed. Repeat the command once nothing else is editing the warehouse's tables."
            )
