"""Connections and transactions. Every failure leaves here as one of our errors, without the password."""

from __future__ import annotations

import io
import re
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, closing, contextmanager
from datetime import date
from typing import Any, TypeAlias, TypeVar

import polars as pl
import psycopg2
from psycopg2.errors import UntranslatableCharacter
from psycopg2.extensions import parse_dsn
from psycopg2.extras import RealDictCursor
from psycopg2.sql import SQL, Composable, Identifier

from forecasting.errors import InputError, RxError
from forecasting.settings import Settings
from forecasting.warehouse.postgres.month_lock import check_turns, hold_month
from forecasting.warehouse.postgres.statements import queries
from forecasting.warehouse.postgres.values import BIGINT, BOOLEAN, DATE, DOUBLE, INTEGER, NUMERIC, REAL, SMALLINT

T = TypeVar("T")
Statement: TypeAlias = str | Composable

RECONNECT_SECONDS = 120  # how long work that is under way waits for a restarting server
COPY_ROWS = 100_000  # bounds the buffer of one COPY
DEFAULTS = {"connect_timeout": 20, "application_name": "rxforecast", "keepalives_idle": 60}
ENCODING = "UTF8"
NEW_DATABASE = f"CREATE DATABASE name TEMPLATE template0 ENCODING '{ENCODING}' LOCALE 'C'"
POLARS_TYPES = {  # any other is read as text
    **dict.fromkeys([SMALLINT, INTEGER], pl.Int32),
    BIGINT: pl.Int64,
    **dict.fromkeys([REAL, DOUBLE, NUMERIC], pl.Float64),
    DATE: pl.Date,
}


class Unreachable(RxError):
    """The server does not answer, refuses the login, or went away."""


class Database:
    """One open transaction. Parameters are written %(name)s."""

    def __init__(self, connection: Any) -> None:
        self.connection = connection

    def begin(self) -> None:
        """Start the transaction, with our settings."""
        self.execute(";".join(queries("connection")[name] for name in ("begin", "begin_own")))

    def execute(self, statement: Statement, /, **parameters: Any) -> None:
        with self.connection.cursor() as cursor:
            cursor.execute(statement, parameters or None)

    def rows(self, statement: Statement, /, **parameters: Any) -> list[dict[str, Any]]:
        with self.connection.cursor(cursor_factory=RealDictCursor) as cursor:
            cursor.execute(statement, parameters or None)
            return [dict(row) for row in cursor]

    def row(self, statement: Statement, /, **parameters: Any) -> dict[str, Any] | None:
        return next(iter(self.rows(statement, **parameters)), None)

    def values(self, statement: Statement, /, **parameters: Any) -> list[Any]:
        """The first column."""
        return [next(iter(row.values())) for row in self.rows(statement, **parameters)]

    def value(self, statement: Statement, /, **parameters: Any) -> Any:
        """The first column of the first row, or None."""
        return next(iter(self.values(statement, **parameters)), None)

    def frame(self, statement: Statement, /, **parameters: Any) -> pl.DataFrame:
        """A query's result through COPY: numbers, dates and booleans typed, anything else as text."""
        buffer = io.BytesIO()
        with self.connection.cursor() as cursor:
            query = cursor.mogrify(statement, parameters or None).rstrip().rstrip(b";")
            cursor.execute(b"SELECT * FROM (%b\n) described LIMIT 0" % query)
            types = {column.name: column.type_code for column in cursor.description}
            cursor.copy_expert(b"COPY (%b\n) TO STDOUT (FORMAT csv, HEADER)" % query, buffer)
        schema = {name: POLARS_TYPES.get(code, pl.String) for name, code in types.items()}
        frame = pl.read_csv(buffer.getvalue(), schema=schema)
        return frame.with_columns(pl.col(name) == "t" for name, code in types.items() if code == BOOLEAN)

    def copy(self, table: str, frame: pl.DataFrame) -> None:
        """Append a frame to the columns of the same names."""
        from forecasting.warehouse.postgres.binary_copy import encode  # readers need not wait for pyarrow to load

        name, columns = Identifier(*table.split(".")), SQL(", ").join(map(Identifier, frame.columns))
        with self.connection.cursor() as cursor:
            cursor.execute(SQL("SELECT {} FROM {} LIMIT 0").format(columns, name))
            types = [column.type_code for column in cursor.description]
            statement = SQL("COPY {} ({}) FROM STDIN (FORMAT binary)").format(name, columns)
            for part in frame.iter_slices(COPY_ROWS):
                cursor.copy_expert(statement, encode(part, types), size=1 << 18)


class Warehouse:
    """Where the warehouse is. Each transaction has its own connection, so threads may share one of these."""

    def __init__(self, url: str) -> None:
        self.url = re.sub(r"^(postgres(?:ql)?)\+\w+://", r"\1://", url.strip())  # SQLAlchemy's spelling
        self._parameters = _parse(self.url)
        # Set once the schema is known to fit; a process that outlives an upgrade must not write on.
        self.before_writing: Callable[[Database], object] = lambda db: None
        self.revive: Callable[[], object] = lambda: None  # starts the server again, where it is ours to start

    @contextmanager
    def transaction(self, *, write: bool = False, turn: bool = True) -> Iterator[Database]:
        """A reader sees one snapshot throughout. Writers take turns, and commit all of their work or none.

        Without `turn`, a writer lets the others go on while it adds rows of its own, and calls `take_turn` after that.
        """
        with self.bare_transaction("READ COMMITTED" if write else "REPEATABLE READ", readonly=not write) as db:
            if write and turn:
                self.take_turn(db)
            elif write:
                db.execute(queries("connection")["hold_schema"])
            yield db

    def take_turn(self, db: Database) -> None:
        db.execute(queries("connection")["lock_writers"])
        self.before_writing(db)
        check_turns(self, db)

    @contextmanager
    def bare_transaction(self, isolation: str, *, readonly: bool) -> Iterator[Database]:
        """Without the writers' lock and their checks."""
        with self.session() as connection:
            connection.set_session(isolation, readonly=readonly)
            db = Database(connection)
            db.begin()
            yield db
            connection.commit()

    def attempt(self, work: Callable[[Database], T], *, write: bool = False, turn: bool = True) -> T:
        """Do `work` in a transaction, and again if the server restarts: perhaps after it has committed."""
        give_up = None
        while True:
            try:
                with self.transaction(write=write, turn=turn) as db:
                    return work(db)
            except Unreachable:
                give_up = give_up or time.monotonic() + RECONNECT_SECONDS
                if time.monotonic() > give_up:
                    raise
                time.sleep(0.5)
                self.revive()

    def month_lock(self, month: date, on_wait: Callable[[], None]) -> AbstractContextManager[None]:
        """Keep other runs of this month waiting. The lock goes with the process, however that ends.

        If it is lost with its connection and another run takes the month, this thread's writes are refused.
        """
        return hold_month(self, month, on_wait)

    @contextmanager
    def session(self, **login: str) -> Iterator[Any]:
        """A bare psycopg2 connection, as the URL's user unless `login` names another."""
        try:
            connection = psycopg2.connect(**DEFAULTS | self._parameters | login | {"client_encoding": ENCODING})
        except psycopg2.Error as error:
            raise Unreachable(
                f"Cannot connect to the warehouse: {self.explain(error)}. "
                "Check RXFORECAST_DATABASE_URL and that the server is running."
            ) from None
        with closing(connection):
            try:
                yield connection
            except psycopg2.Error as error:
                raise self._translate(error, connection) from None

    def _translate(self, error: psycopg2.Error, connection: Any) -> RxError:
        cause = self.explain(error)
        if "query_wait_timeout" in (connection.info.error_message or ""):  # PgBouncer's, which psycopg2 leaves out
            return Unreachable(
                "The pooler had no connection to spare. Make its pool larger: a month that is running keeps one "
                "connection for its lock, and works on one or two more."
            )
        # Class 57P is a server that is shutting down; it says so before it hangs up.
        if connection.closed or (error.pgcode or "").startswith(("08", "57P")):
            return Unreachable(
                f"The connection to the warehouse was lost: {cause}. "
                "Nothing was half-written; repeat the command once the server is back."
            )
        refusal = f"The warehouse refused: {cause}. Nothing was half-written."
        if isinstance(error, UntranslatableCharacter) and encoding(connection) != ENCODING:
            refusal += (
                " Move the warehouse to a database that can hold any name: run `rxforecast db backup FILE`, make one "
                f"with `{NEW_DATABASE}`, point RXFORECAST_DATABASE_URL at it, and run `rxforecast db restore FILE`."
            )
        return RxError(refusal)

    def explain(self, error: psycopg2.Error) -> str:
        text = (error.diag.message_primary or str(error)).strip().partition("\n")[0].rstrip(".")
        password = self._parameters.get("password")
        return re.sub(rf"(?<!\w){re.escape(password)}(?!\w)", "***", text) if password else text


def encoding(connection: Any) -> str:
    """That of the database, in which it stores text."""
    return str(connection.info.parameter_status("server_encoding"))


def check_encoding(db: Database) -> None:
    """For a new warehouse. One that exists opens in any encoding, so that its data stays within reach."""
    if (found := encoding(db.connection)) != ENCODING:
        raise InputError(
            f'The database "{db.connection.info.dbname}" has the encoding {found}, and a warehouse needs {ENCODING} '
            f"to hold any name. Make a database with `{NEW_DATABASE}`, and point RXFORECAST_DATABASE_URL at it."
        )


def _parse(url: str) -> dict[str, Any]:
    """libpq quotes the parts of a URL that it cannot use, and a stray @ or / puts some of the password in them."""
    try:
        parameters = parse_dsn(url)
    except (psycopg2.Error, ValueError):
        parameters = {}
    hosts = [host for host in parameters.get("host", "").split(",") if not host.startswith("/")]
    misplaced = any("@" in part for part in [*hosts, parameters.get("dbname", "")])
    if not parameters or misplaced or not re.fullmatch(r"[\d,]*", parameters.get("port", "")):
        raise InputError(
            "RXFORECAST_DATABASE_URL is not a PostgreSQL URL. Write it as postgresql://USER:PASSWORD@HOST:PORT/DATABASE"
            ", with any @, /, ? or % in the password percent-encoded."
        )
    return dict(parameters)


@contextmanager
def address(settings: Settings) -> Iterator[str]:
    """The warehouse's URL. With none set, the embedded server runs for as long as this is open."""
    if settings.database_url:
        yield settings.database_url.get_secret_value()
        return
    from forecasting.warehouse.embedded import serve

    with serve(settings.home) as url:
        yield url
