"""The planner role, which reads the planner schema and nothing else, and a login that has only that role."""

from __future__ import annotations

import secrets
from typing import Any

import polars as pl
from psycopg2.extensions import encrypt_password
from psycopg2.sql import SQL, Identifier, Literal

from forecasting.errors import RxError
from forecasting.warehouse.postgres.connection import Database, Warehouse
from forecasting.warehouse.postgres.statements import queries

STATEMENTS = queries("roles")


def grant_planner(warehouse: Warehouse) -> None:
    """Make the role and let it read every view, as after a migration or a restore. The pipeline works without it."""
    with warehouse.transaction() as db:
        if not _needs_grant(_state(db)):
            return
    with warehouse.transaction(write=True) as db:
        state = _state(db)
        if not state["present"]:
            _execute(db, "create_planner", planner=state["planner"])
        _execute(db, "grant", planner=state["planner"])


def planner_login(warehouse: Warehouse, *, renew: bool = False) -> dict[str, str]:
    """A user and password with the planner's rights alone. SET ROLE would not do: a query can undo it."""
    with warehouse.transaction() as db:
        state = _state(db)
        login = f"{state['planner']}_cli"
        seen = db.value(STATEMENTS["password"], role=login)
    if seen and not renew:
        return {"user": login, "password": seen}
    if not state["may_create"]:
        raise RxError(
            f'Queries run as the role "{state["planner"]}", and the warehouse\'s user may not create roles. Ask the '
            "database's administrator to give it CREATEROLE, or to make that role and a login of your own in it, to "
            "put in RXFORECAST_DATABASE_URL. docs/reference/warehouse.md has the statements."
        )
    with warehouse.transaction(write=True) as db:
        password = db.value(STATEMENTS["password"], role=login)
        if password == seen:  # else another process has just set one
            password = secrets.token_urlsafe(32)
            _set_login(db, state["planner"], login, password)
    return {"user": login, "password": password}


def is_planner(warehouse: Warehouse) -> bool:
    """Whether the URL's own user can read the planner schema but not the pipeline's."""
    with warehouse.transaction() as db:
        return bool(db.value(STATEMENTS["is_planner"]))


def _set_login(db: Database, planner: str, login: str, password: str) -> None:
    if not db.value(STATEMENTS["exists"], role=login):
        _execute(db, "create_login", login=login)
    # A verifier and COPY, so that the password is in no statement that the server might log.
    verifier = encrypt_password(password, login, db.connection, "scram-sha-256")
    names = {"login": login, "planner": planner, "database": db.value(STATEMENTS["database"])}
    _execute(db, "set_login", verifier=Literal(verifier), **names)
    db.copy("warehouse.planner_login", pl.DataFrame({"role": [login], "password": [password]}))


def _state(db: Database) -> dict[str, Any]:
    return db.rows(STATEMENTS["state"])[0]


def _needs_grant(state: dict[str, Any]) -> bool:
    return not state["granted"] and (state["present"] or state["may_create"])


def _execute(db: Database, name: str, **parts: str | Literal) -> None:
    """A part that is a string is the name of a role or database."""
    quoted = {key: Identifier(part) if isinstance(part, str) else part for key, part in parts.items()}
    db.execute(SQL(STATEMENTS[name]).format(**quoted))
