"""The planner role, which reads the planner schema and nothing else, and a login that has only that role."""

from __future__ import annotations

import secrets
from typing import Any

import polars as pl
from psycopg2.errors import InsufficientPrivilege
from psycopg2.extensions import encrypt_password
from psycopg2.sql import SQL, Identifier, Literal

from forecasting.errors import RxError
from forecasting.warehouse.postgres.connection import Database, Warehouse
from forecasting.warehouse.postgres.statements import queries

STATEMENTS = queries("roles")


def grant_planner(warehouse: Warehouse) -> None:
    """Make the role and let it read every view, as after a migration or a restore. The pipeline works without it."""
    with warehouse.transaction() as db:
        state = _state(db)
    if state["lacking"] or _should_create(state):
        with warehouse.transaction(write=True) as db:
            _grant(db)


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


def _grant(db: Database) -> None:
    state = _state(db)
    if _should_create(state):
        _execute(db, "create_planner", planner=state["planner"])
    for reader in _state(db)["lacking"]:
        _execute(db, "grant", reader=reader)


def _set_login(db: Database, planner: str, login: str, password: str) -> None:
    """A member of the planner role; or, where that is an administrator's to give, a login with the same grants."""
    if not db.value(STATEMENTS["exists"], role=login):
        _execute(db, "create_login", login=login)
    _set_password(db, login, password)
    joins = db.value(STATEMENTS["may_add_members"], role=planner)
    if joins:
        _execute(db, "add_member", planner=planner, login=login)
    _execute(db, "let_connect", database=db.value(STATEMENTS["database"]), reader=planner if joins else login)
    _grant(db)


def _set_password(db: Database, login: str, password: str) -> None:
    # A verifier and COPY, so that the password is in no statement that the server might log.
    verifier = encrypt_password(password, login, db.connection, "scram-sha-256")
    try:
        _execute(db, "set_login", login=login, verifier=Literal(verifier))
    except InsufficientPrivilege:
        raise RxError(
            f'Queries run as "{login}", a role that somebody else made, so its password cannot be set. Ask the '
            f'database\'s administrator to run: GRANT "{login}" TO "{db.connection.info.user}" WITH ADMIN OPTION'
        ) from None
    db.copy("warehouse.planner_login", pl.DataFrame({"role": [login], "password": [password]}))


def _state(db: Database) -> dict[str, Any]:
    return db.rows(STATEMENTS["state"])[0]


def _should_create(state: dict[str, Any]) -> bool:
    return bool(state["may_create"] and not state["present"])


def _execute(db: Database, name: str, **parts: str | Literal) -> None:
    """A part that is a string is the name of a role or database."""
    quoted = {key: Identifier(part) if isinstance(part, str) else part for key, part in parts.items()}
    db.execute(SQL(STATEMENTS[name]).format(**quoted))
