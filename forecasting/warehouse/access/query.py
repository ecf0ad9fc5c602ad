"""Runs a person's query with the planner's rights."""

from __future__ import annotations

import csv
import io
import re
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import ExitStack
from typing import Any, BinaryIO

import psycopg2
from psycopg2 import errors
from psycopg2.extensions import new_type, register_type, string_types

from forecasting.errors import InputError, RxError
from forecasting.warehouse import connect
from forecasting.warehouse.access.roles import is_planner, planner_login
from forecasting.warehouse.postgres.connection import Database, Unreachable, Warehouse
from forecasting.warehouse.postgres.statements import queries

# What may hold a semicolon that ends nothing: comments, strings, quoted names and dollar quotes.
QUOTED = re.compile(
    r"""(?P<comment>--[^\n\r]*|/\*.*?\*/)|\b[eE]'(?:[^'\\]|\\.|'')*'|'[^']*'|"[^"]*"|(?<![\w$])(\$\w*\$).*?\2""",
    re.DOTALL,
)
# Errors in the data, the transaction, the syntax or the rights, and features that do not exist: the query's own.
QUERY_FAULTS = ("0A", "21", "22", "25", "2B", "3F", "42", "54", "55", "P0")
VIEWS_HINT = "`rxforecast sql` reads the planner schema only; without a query it lists the views."


def write_csv(url: str, query: str, out: BinaryIO) -> None:
    """Write the result of one statement, run read-only and never committed."""
    statement = _single_statement(query)
    with ExitStack() as stack:
        connection = _log_in(url, stack)
        connection.set_session(readonly=True)
        try:
            # Ctrl-C is heard neither inside psycopg2 nor, once polars is loaded, in a wait that has no time limit.
            running = stack.enter_context(ThreadPoolExecutor(1)).submit(_run, connection, statement, out)
            while not running.done():
                wait([running], timeout=0.2)
            running.result()
        except KeyboardInterrupt:
            connection.cancel()
            raise
        except psycopg2.Error as error:
            if not (error.pgcode or "").startswith(QUERY_FAULTS):
                raise
            hint = error.diag.message_hint or VIEWS_HINT
            raise InputError(f"The query failed: {error.diag.message_primary}. {hint}") from None


def _single_statement(query: str) -> str:
    bare = QUOTED.sub(lambda match: (" " if match["comment"] else "_") * len(match[0]), query)
    statement, _, rest = bare.partition(";")
    if not statement.strip() or rest.replace(";", "").strip():
        raise InputError("Give one SQL statement at a time, such as: SELECT * FROM planner.current_forecast")
    return query[: len(statement)]


def _log_in(url: str, stack: ExitStack) -> Any:
    warehouse = Warehouse(url)
    if is_planner(warehouse):
        return stack.enter_context(warehouse.session())
    warehouse = connect(url)
    for renew in (False, True):  # the role may have been dropped, or its password changed
        login = planner_login(warehouse, renew=renew)
        try:
            connection = stack.enter_context(warehouse.session(**login))
        except Unreachable as error:
            refusal = error
        else:
            _check_user(connection, login["user"])
            return connection
    raise RxError(
        f'{refusal} The server\'s pg_hba.conf must also let "{login["user"]}" log in with a password, and a pooler '
        "must look that login up on the server (PgBouncer's auth_user)."
    )


def _check_user(connection: Any, login: str) -> None:
    """A pooler may send every client to the server as one user, whose rights a query must not get."""
    user = Database(connection).value(queries("roles")["user"])
    connection.rollback()
    if user != login:
        raise RxError(
            f'Queries run as "{login}", but a pooler turned that login into "{user}". For this command, point '
            "RXFORECAST_DATABASE_URL at the server itself."
        )


def _run(connection: Any, statement: str, out: BinaryIO) -> None:
    try:
        _stream(connection, statement, out)
    except (errors.SyntaxError, errors.FeatureNotSupported):
        # COPY takes no EXPLAIN or SHOW, and would report a mistake in terms of its own wrapping.
        connection.rollback()
        _fetch(connection, statement, out)


def _begin(connection: Any) -> None:
    db = Database(connection)
    db.execute(queries("connection")["begin"])
    db.execute(queries("roles")["search_planner"])


def _stream(connection: Any, statement: str, out: BinaryIO) -> None:
    _begin(connection)
    connection.cursor().copy_expert(f"COPY ({statement}\n) TO STDOUT (FORMAT csv, HEADER)", out)


def _fetch(connection: Any, statement: str, out: BinaryIO) -> None:
    _begin(connection)
    cursor = connection.cursor()
    register_type(new_type(tuple(string_types), "AS_SENT", lambda value, _: value), cursor)
    cursor.execute(statement)
    if cursor.description:
        text = io.StringIO()
        csv.writer(text, lineterminator="\n").writerows([[column.name for column in cursor.description], *cursor])
        out.write(text.getvalue().encode())
