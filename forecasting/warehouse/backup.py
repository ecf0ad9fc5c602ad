"""Backs the warehouse up with pg_dump and restores it with pg_restore.

Owners, grants and the planner's password stay out of the file, so that it restores under any user on any server.
"""

from __future__ import annotations

import os
import re
import shutil
import subprocess
import tempfile
from pathlib import Path

from psycopg2.extensions import make_dsn, parse_dsn

from forecasting.errors import InputError, RxError
from forecasting.warehouse import connect
from forecasting.warehouse.embedded.programs import installations
from forecasting.warehouse.postgres.connection import Database, Warehouse
from forecasting.warehouse.postgres.statements import queries

SQL = queries("backup")
MAGIC = b"PGDMP"


def backup(url: str, file: Path) -> None:
    """One consistent snapshot, taken while others work. It migrates nothing, so it can precede an upgrade."""
    warehouse = Warehouse(url)
    with warehouse.transaction() as db:
        if not _has_warehouse(db):
            raise InputError("There is no warehouse to back up. Check RXFORECAST_HOME or RXFORECAST_DATABASE_URL.")
    if file.exists() and not _is_backup(file):
        raise InputError(f"{file} exists and is not a backup. Choose another name.")
    try:
        descriptor, draft = tempfile.mkstemp(prefix=".rxforecast-backup-", dir=file.parent)
    except OSError as error:
        raise InputError(f"{file.parent}: {error.strerror}. Choose a folder that you can write to.") from None
    os.close(descriptor)
    try:
        contents = ["--schema=warehouse", "--schema=planner", "--exclude-table-data=warehouse.planner_login"]
        run_program(warehouse, "pg_dump", "--format=custom", "--no-acl", *contents, f"--file={Path(draft).absolute()}")
        Path(draft).replace(file)
    finally:
        Path(draft).unlink(missing_ok=True)


def restore(url: str, file: Path) -> Warehouse:
    """All or nothing, and only into a warehouse that holds nothing. Roles are then made, and migrations applied."""
    if not _is_backup(file):
        problem = "is not a file from `rxforecast db backup`" if file.exists() else "does not exist"
        raise InputError(f"{file} {problem}. Check the path.")
    warehouse = Warehouse(url)
    listing = subprocess.run([installations()[-1] / "pg_restore", "--list", file.absolute()], capture_output=True)
    if b" TABLE DATA warehouse migrations " not in listing.stdout:
        raise InputError(f"{file} is damaged, or is the backup of something else. Use another backup.")
    with warehouse.transaction(write=True) as db:
        _make_room(db)
    run_program(warehouse, "pg_restore", "--single-transaction", "--no-owner", "--no-acl", str(file.absolute()))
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


def _is_backup(file: Path) -> bool:
    if not file.is_file():
        return False
    with file.open("rb") as opened:
        return opened.read(len(MAGIC)) == MAGIC


def run_program(warehouse: Warehouse, name: str, *arguments: str) -> None:
    """Run pg_dump or pg_restore on the warehouse, in a version that suits its server."""
    parameters = parse_dsn(warehouse.url)
    environment = dict(os.environ)
    if password := parameters.pop("password", None):
        environment["PGPASSWORD"] = password  # every user can read a command line
    with warehouse.transaction() as db:
        server = db.connection.server_version // 10_000
        encrypted = db.connection.info.ssl_in_use
    command = [_program(name, server, encrypted), "--no-password", f"--dbname={make_dsn(**parameters)}", *arguments]
    done = subprocess.run(command, env=environment, capture_output=True, errors="replace")
    if done.returncode:
        raise RxError(f"{name} failed, and nothing was kept of its work: {done.stderr.strip()}")


def _program(name: str, server: int, encrypted: bool) -> str:
    """The oldest that is as new as the server: a newer one writes what the server cannot read back."""
    # The bundled programs are built without TLS, and must not quietly send in the clear what was encrypted.
    paths = [] if encrypted else [str(folder / name) for folder in installations()]
    paths += filter(None, [shutil.which(name)])
    majors = {path: _major(path) for path in paths}
    fit = [path for path in paths if majors[path] >= server]
    if not fit:
        raise RxError(f"This server needs {name} {server} or later on the PATH. Install postgresql-client-{server}.")
    return min(fit, key=majors.__getitem__)


def _major(program: str) -> int:
    found = re.search(r"\) (\d+)", subprocess.run([program, "--version"], capture_output=True, text=True).stdout)
    return int(found[1]) if found else 0
