"""What a delivery is, and what is on record of those that have arrived."""

from __future__ import annotations

import hashlib
import io
import json
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import date, datetime
from functools import cached_property
from typing import Any, Literal, Protocol

import polars as pl

from forecasting.errors import InputError
from forecasting.periods import Freq
from forecasting.warehouse.postgres.connection import Database
from forecasting.warehouse.postgres.statements import queries

SQL = queries("deliveries")
KEYS = ["period", "wholesaler", "product"]
OPTIONAL = ["open", "promotion", "holiday", "school_holiday", "price", "days_out_of_stock"]  # the rest goes in `other`

Kind = Literal["sales", "future", "attributes"]


class Parts(Protocol):
    """Rows that may be too many for memory."""

    def by_period(self) -> Iterator[pl.DataFrame]:
        """In the order of KEYS."""

    def by_product(self) -> Iterator[pl.DataFrame]:
        """Each part has whole products."""

    def outline(self) -> pl.DataFrame:
        """At least one row of each period and wholesaler."""


@dataclass(frozen=True)
class Arrival:
    """A file that has been read, with its names spelt as the warehouse spells them."""

    kind: Kind
    name: str
    received: date
    freq: Freq
    sha256: str
    rows: pl.DataFrame | Parts
    rows_read: int
    rows_stored: int
    rows_quarantined: int = 0
    quarantined: pl.DataFrame | None = None
    form: dict[str, list[str]] | None = None  # how its sales were read

    @cached_property
    def outline(self) -> pl.DataFrame:
        return self.rows if isinstance(self.rows, pl.DataFrame) else self.rows.outline()

    def by_product(self) -> Iterable[pl.DataFrame]:
        return [self.rows] if isinstance(self.rows, pl.DataFrame) else self.rows.by_product()

    @cached_property
    def rows_sha256(self) -> str:
        """The same however the rows are cut into parts."""
        rows, digest = self.rows, hashlib.sha256()
        keys = [key for key in KEYS if key in self.outline]
        parts = [rows.sort(keys, maintain_order=True)] if isinstance(rows, pl.DataFrame) else rows.by_period()
        for index, part in enumerate(parts):
            buffer = io.BytesIO()
            part.write_csv(buffer, include_header=index == 0)
            digest.update(buffer.getbuffer())
        # With no readable row, only the quarantine can tell whose delivery it is.
        digest.update(json.dumps(self.wholesalers).encode())
        return digest.hexdigest()

    @property
    def wholesalers(self) -> list[str]:
        frame = self.quarantined if self.outline.is_empty() and self.quarantined is not None else self.outline
        return frame["wholesaler"].drop_nulls().unique().sort().to_list()


@dataclass(frozen=True)
class Delivery:
    id: int
    kind: Kind
    status: Literal["pending", "stored", "held", "withdrawn"]
    name: str
    wholesalers: list[str]
    received: date
    sha256: str
    rows_sha256: str
    freq: str
    first_period: date | None
    last_period: date | None
    rows_read: int
    rows_stored: int
    rows_quarantined: int
    notices: list[str]
    causes: list[str]  # why it was held
    loaded_at: datetime
    replaced: bool  # it is held, and a good one has come in its place
    new: bool = False  # false when the same bytes had arrived before
    restated: int = 0  # cells of other deliveries that this change took out of force, or put back


def listing(db: Database) -> list[Delivery]:
    return [Delivery(**row) for row in db.rows(SQL["list"], id=None)]


def get(db: Database, number: int) -> Delivery:
    row = db.row(SQL["list"], id=number)
    if row is None:
        raise InputError(f"There is no delivery {number}. `rxforecast deliveries` lists them.")
    return Delivery(**row)


def details(db: Database, number: int) -> dict[str, list[dict[str, Any]]]:
    """A delivery's changes of status, quarantined rows and restatements."""
    return {part: db.rows(SQL[part], id=number) for part in ("changes", "quarantine", "restatements")}


def stored_freq(db: Database) -> Freq | None:
    freq = db.value(SQL["freq"])
    return Freq(freq) if freq else None


def reports(db: Database) -> pl.DataFrame:
    """wholesaler, period, quantity: the total of every period that a wholesaler has reported."""
    return db.frame(SQL["reports"])


def reported(db: Database, month: date) -> set[str]:
    """The wholesalers that have sales in force for a period that starts in `month`."""
    return set(db.values(SQL["reported"], first=month, last=Freq.DAY.shift(Freq.MONTH.shift(month, 1), -1)))


def future_columns(db: Database) -> list[str]:
    return db.values(SQL["future_columns"])


def data_docs(db: Database, number: int) -> str | None:
    """The page with a delivery's validation results."""
    page: str | None = db.value(SQL["data_docs"], id=number)
    return page


def find_same(db: Database, arrival: Arrival) -> Delivery | None:
    """The delivery of the same bytes and wholesalers.

    One that does not count may be read anew to other rows, and a withdrawn one may be given an earlier date.
    """
    number = db.value(
        SQL["same_bytes"],
        kind=arrival.kind,
        sha256=arrival.sha256,
        rows_sha256=arrival.rows_sha256,
        wholesalers=arrival.wholesalers,
        received=arrival.received,
    )
    return get(db, number) if number else None


def displacing(db: Database, delivery: Delivery, received: date) -> set[str]:
    """The sha256 of each delivery that `delivery` would undo, were it sent again on the day `received`."""
    if delivery.status not in ("pending", "stored"):
        return set()
    return set(db.values(SQL["displacing"], id=delivery.id, received=received))
