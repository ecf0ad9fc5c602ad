"""One run of a month at a time.

The lock belongs to a transaction that stays open, which even a pooler keeps on one connection and ends when its client
goes. Any lock can be lost with its connection. So each taker draws the month's next turn (a fencing token), and may
write only while that turn is the last.
"""

from __future__ import annotations

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from contextvars import ContextVar
from dataclasses import dataclass
from datetime import date
from functools import cache
from typing import TYPE_CHECKING

import psycopg2

from forecasting.errors import RxError
from forecasting.warehouse.postgres.statements import queries

if TYPE_CHECKING:
    from forecasting.warehouse.postgres.connection import Database, Warehouse

SQL = queries("connection")
POLL_SECONDS = 0.2  # polled: psycopg2 cannot be interrupted while it waits
HEARTBEAT_SECONDS = 5.0  # well within the time after which poolers and firewalls drop an idle connection
LEASE_SECONDS = (
    600.0  # after this long without a heartbeat the server frees the lock, as of a machine that has vanished
)
RELEASE_SECONDS = 20  # how long a finished run waits for a server that does not answer


@dataclass(frozen=True)
class Turn:
    url: str
    month: date
    number: int

    def is_last(self, db: Database) -> bool:
        return bool(db.value(SQL["turn"], month=self.month) == self.number)


_turns: ContextVar[tuple[Turn, ...]] = ContextVar("turns", default=())


class _Lock:
    def __init__(self, warehouse: Warehouse, month: date) -> None:
        self.warehouse, self.month = warehouse, month
        self.transaction = ExitStack()
        self.db: Database | None = None

    def take(self, wait: Callable[[], bool]) -> None:
        """`wait` pauses between tries, and says whether to try again."""
        with ExitStack() as stack:
            # READ COMMITTED keeps no snapshot between statements, so the open transaction holds no vacuum back.
            db = stack.enter_context(self.warehouse.bare_transaction("READ COMMITTED", readonly=True))
            while not db.value(SQL["try_lock_month"], month=self.month):
                db.connection.rollback()  # gives a pooler its connection back
                if not wait():
                    return
                db.begin()
            self.db, self.transaction = db, stack.pop_all()
        self.renew()

    def renew(self) -> bool:
        """False if the lock is not held."""
        try:
            if self.db:
                self.db.execute(SQL["renew_lease"], milliseconds=round(LEASE_SECONDS * 1000))
        except psycopg2.Error:
            self.release()
        return self.db is not None

    def release(self) -> None:
        self.db = None
        with suppress(RxError):  # the connection has gone, and the lock with it
            self.transaction.close()


@contextmanager
def hold_month(warehouse: Warehouse, month: date, on_wait: Callable[[], None]) -> Iterator[None]:
    announce = cache(on_wait)  # once

    def wait() -> bool:
        announce()
        time.sleep(POLL_SECONDS)
        return True

    lock = _Lock(warehouse, month)
    try:
        lock.take(wait)
        number = warehouse.attempt(lambda db: db.value(SQL["next_turn"], month=month), write=True)
    except BaseException:
        lock.release()
        raise
    turn, done = Turn(warehouse.url, month, number), threading.Event()
    keeper = threading.Thread(target=_keep, args=(lock, turn, done), name="month lock", daemon=True)
    keeper.start()
    earlier = _turns.set((*_turns.get(), turn))
    try:
        yield
    finally:
        _turns.reset(earlier)
        done.set()
        keeper.join(RELEASE_SECONDS)


def check_turns(warehouse: Warehouse, db: Database) -> None:
    """Refuse a writer whose month another run has taken. `db` has the writers' lock, under which turns are drawn."""
    for turn in _turns.get():
        if turn.url == warehouse.url and not turn.is_last(db):
            raise RxError(
                f"This run lost its connection to the warehouse, and another has taken over {turn.month:%Y-%m}, so "
                "this one stops. `rxforecast runs` shows how the other ends."
            )


def _keep(lock: _Lock, turn: Turn, done: threading.Event) -> None:
    """Renew the lock until `done`. If it is lost, as when the server restarts, take it back unless another run has."""
    try:
        while not done.wait(HEARTBEAT_SECONDS):
            if lock.renew():
                continue
            with suppress(RxError):
                with lock.warehouse.transaction() as db:
                    if not turn.is_last(db):
                        return
                lock.take(wait=lambda: False)
    finally:
        lock.release()
