"""Writes and loads pg_dump's archives, whichever versions of PostgreSQL are at the two ends.

pg_restore only turns an archive into SQL, which runs in a transaction of ours. Left to connect by itself, it would send
an older server a setting that this refuses, and leave its other settings behind in a pooled session.
"""

from __future__ import annotations

import os
import re
import shutil
import subprocess
from collections.abc import Iterator, Sequence
from itertools import takewhile
from pathlib import Path

import psycopg2
from psycopg2.extensions import make_dsn, parse_dsn

from forecasting.errors import RxError
from forecasting.warehouse.embedded.programs import environment, installations
from forecasting.warehouse.postgres.connection import Database, Warehouse
from forecasting.warehouse.postgres.statements import queries

MAGIC = b"PGDMP"
HEADING = re.compile(rb"-- (Data for )?Name: .*; Type: ")  # of each object in the script
COPY = re.compile(rb"COPY .* FROM stdin;$")
END_OF_ROWS = b"\\.\n"
# Commands for psql, and a setting from PostgreSQL 17 that our transactions make anyway.
LEFT_OUT = re.compile(rb"\\(un)?restrict \w+$|SET transaction_timeout = 0;$")


def is_archive(file: Path) -> bool:
    if not file.is_file():
        return False
    with file.open("rb") as opened:
        return opened.read(len(MAGIC)) == MAGIC


def dump(warehouse: Warehouse, file: Path, contents: Sequence[str]) -> None:
    """`contents` are pg_dump's options for what to include."""
    parameters = parse_dsn(warehouse.url)
    variables = dict(os.environ)
    if password := parameters.pop("password", None):
        variables["PGPASSWORD"] = password  # every user can read a command line
    with warehouse.transaction() as db:
        program = _pg_dump(db)
    options = ["--format=custom", "--no-acl", "--no-password", f"--dbname={make_dsn(**parameters)}", *contents]
    command = [program, *options, f"--file={file.absolute()}"]
    done = subprocess.run(command, env=variables, capture_output=True, errors="replace")
    if done.returncode:
        raise RxError(f"pg_dump failed, and nothing was kept of its work: {done.stderr.strip()}")


def listing(file: Path) -> str:
    """The archive's table of contents; empty if that is damaged."""
    program = _pg_restore()
    done = subprocess.run(
        [program, "--list", file.absolute()], env=environment(), capture_output=True, errors="replace"
    )
    if "unsupported version" in done.stderr:
        raise RxError(
            f"{file} was written by a PostgreSQL later than {_major(program)}, the latest whose pg_restore is here. "
            "Put the pg_restore of the version that wrote it on the PATH."
        )
    return done.stdout


def load(db: Database, file: Path) -> None:
    """Make the archive's objects as `db`'s user. It resets every setting, so it comes last in its transaction."""
    command = [_pg_restore(), "--no-owner", "--no-acl", "--file=-", str(file.absolute())]
    with subprocess.Popen(command, env=environment(), stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        assert process.stdout
        try:
            _run_script(db, process.stdout)
        except (psycopg2.ProgrammingError, psycopg2.NotSupportedError) as error:
            _blame_version(db, file, error)
            raise
        except (psycopg2.DataError, psycopg2.IntegrityError) as error:  # as from a row that breaks off
            raise _damaged(file, error.diag.message_primary) from None
        complaint = process.communicate()[1].decode(errors="replace").strip()
    if process.returncode:
        raise _damaged(file, complaint)
    db.execute(queries("backup")["reset"])


def _run_script(db: Database, lines: Iterator[bytes]) -> None:
    """One object at a time, and as bytes: the script begins by naming its encoding."""
    statements = b""
    with db.connection.cursor() as cursor:
        for line in lines:
            if HEADING.match(line):
                cursor.execute(statements + b"SELECT")  # psycopg2 refuses a text that has only comments
                statements = b""
            elif COPY.match(line):
                cursor.copy_expert(line, _Rows(lines), size=1 << 18)
            elif not LEFT_OUT.match(line):
                statements += line
        cursor.execute(statements + b"SELECT")


class _Rows:
    """The script's lines up to the end of one table's rows, as a file for COPY to read."""

    def __init__(self, lines: Iterator[bytes]) -> None:
        self.rows = takewhile(END_OF_ROWS.__ne__, lines)

    def read(self, size: int) -> bytes:
        block = bytearray()
        while len(block) < size and (row := next(self.rows, None)):
            block += row
        return bytes(block)


def _damaged(file: Path, evidence: str | None) -> RxError:
    return RxError(f"{file} is damaged, and nothing was restored: {evidence}. Use another backup.")


def _blame_version(db: Database, file: Path, error: psycopg2.Error) -> None:
    found = re.search(r"Dumped from database version: (\d+)", listing(file))
    if found and int(found[1]) > _server_major(db):
        raise RxError(
            f"{file} is from PostgreSQL {found[1]}, and this server, version {_server_major(db)}, refuses a part of "
            f"it: {error.diag.message_primary}. Nothing was restored. Point RXFORECAST_DATABASE_URL at an empty "
            f"database on PostgreSQL {found[1]} or later."
        ) from None


def _pg_dump(db: Database) -> str:
    """The oldest that is as new as the server, so that the most versions of pg_restore can read its archive."""
    server = _server_major(db)
    # The bundled programs are built without TLS, and must not quietly send in the clear what was encrypted.
    majors = _programs("pg_dump", bundled=not db.connection.info.ssl_in_use)
    fit = [path for path, major in majors.items() if major >= server]
    if not fit:
        raise RxError(f"This server needs pg_dump {server} or later on the PATH. Install postgresql-client-{server}.")
    return min(fit, key=majors.__getitem__)


def _pg_restore() -> str:
    """The newest, which reads the archives of all before it."""
    majors = _programs("pg_restore", bundled=True)
    return max(majors, key=majors.__getitem__)


def _programs(name: str, *, bundled: bool) -> dict[str, int]:
    """Each path of this program, with its major version."""
    paths = [str(folder / name) for folder in installations()] if bundled else []
    paths += filter(None, [shutil.which(name)])
    return {path: _major(path) for path in paths}


def _major(program: str) -> int:
    found = re.search(r"\) (\d+)", subprocess.run([program, "--version"], capture_output=True, text=True).stdout)
    return int(found[1]) if found else 0


def _server_major(db: Database) -> int:
    return int(db.connection.server_version) // 10_000
