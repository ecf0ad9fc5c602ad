"""Stores deliveries, and keeps track of which of their cells are in force."""

from __future__ import annotations

import hashlib
import io
import json
import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from typing import Any, Literal

import polars as pl

from forecasting.errors import InputError
from forecasting.periods import Freq
from forecasting.warehouse import names
from forecasting.warehouse.connection import Database
from forecasting.warehouse.scores import rescore
from forecasting.warehouse.statements import queries

SQL = queries("deliveries")
KEYS = ["period", "wholesaler", "product"]
OPTIONAL = ["open", "promotion", "holiday", "school_holiday", "price", "days_out_of_stock"]  # the rest goes in `other`

Kind = Literal["sales", "future", "attributes"]


@dataclass(frozen=True)
class Arrival:
    """A file that has been read, with its names spelt as the warehouse spells them."""

    kind: Kind
    name: str
    received: date
    freq: Freq
    sha256: str
    rows: pl.DataFrame
    rows_read: int
    rows_stored: int
    rows_quarantined: int = 0
    quarantined: pl.DataFrame | None = None
    rows_sha256: str = field(init=False)

    def __post_init__(self) -> None:
        buffer = io.BytesIO()
        self.rows.sort([key for key in KEYS if key in self.rows], maintain_order=True).write_csv(buffer)
        # With no readable row, only the quarantine can tell whose delivery it is.
        buffer.write(json.dumps(self.wholesalers).encode())
        object.__setattr__(self, "rows_sha256", hashlib.sha256(buffer.getbuffer()).hexdigest())

    @property
    def wholesalers(self) -> list[str]:
        frame = self.quarantined if self.rows.is_empty() and self.quarantined is not None else self.rows
        return frame["wholesaler"].drop_nulls().unique().sort().to_list()


@dataclass(frozen=True)
class Delivery:
    id: int
    kind: Kind
    status: Literal["stored", "held", "withdrawn"]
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


def check_freq(db: Database, freq: Freq) -> None:
    stored = stored_freq(db)
    if stored not in (None, freq):
        raise InputError(
            f"This warehouse holds sales by {stored}, not by {freq}. Pass --freq {stored} or set freq under "
            f"[forecast]; for sales by {freq}, use another RXFORECAST_HOME or database."
        )


def reports(db: Database) -> pl.DataFrame:
    """wholesaler, period, quantity: the total of every period that a wholesaler has reported."""
    return db.frame(SQL["reports"])


def reported(db: Database, month: date) -> set[str]:
    """The wholesalers that have sales in force for a period that starts in `month`."""
    return set(db.values(SQL["reported"], first=month, last=Freq.DAY.shift(Freq.MONTH.shift(month, 1), -1)))


def future_columns(db: Database) -> list[str]:
    return db.values(SQL["future_columns"])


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


def store_sales(
    db: Database, arrival: Arrival, *, notices: Sequence[str] = (), causes: Sequence[str] = (), checks: Any = ()
) -> Delivery:
    """Store a delivery of sales, held back if there are `causes`, and score the forecasts that it answers."""
    if same := find_same(db, arrival):
        return same
    check_fit(db, arrival)
    delivery = _insert(db, arrival, notices, causes, checks)
    if arrival.quarantined is not None:
        bad = arrival.quarantined.rename({"column": "column_name", "text": "row_text"})
        db.copy("warehouse.quarantine", bad.with_columns(delivery_id=delivery.id))
    rows = arrival.rows
    if other := [name for name in rows.columns if name not in (*KEYS, "quantity", *OPTIONAL)]:
        rows = rows.select(pl.exclude(other), other=pl.struct(other).struct.json_encode())
    cells = names.numbered(rows, names.register_series(db, rows)).sort("series_id", "period")
    db.copy("warehouse.delivered", cells.with_columns(delivery_id=delivery.id, in_force=not causes))
    if causes:
        return delivery
    return _apply(db, delivery, settle=db.value(SQL["overlaps"], **_span(delivery)))


def store_side_table(db: Database, arrival: Arrival, *, known_from: date | None) -> Delivery:
    """Store what is known ahead, or what is fixed."""
    if same := find_same(db, arrival):
        db.execute(SQL["known_earlier"], id=same.id, known_from=known_from)
        return same
    if arrival.kind == "future":
        check_freq(db, arrival.freq)
    delivery = _insert(db, arrival)
    buffer = io.BytesIO()
    arrival.rows.write_parquet(buffer)
    db.execute(SQL["insert_side_table"], id=delivery.id, known_from=known_from, parquet=buffer.getvalue())
    return delivery


def check_fit(db: Database, arrival: Arrival) -> None:
    """Refuse sales that cannot stand beside those in the warehouse."""
    check_freq(db, arrival.freq)
    unnamed = arrival.rows["wholesaler"].null_count()
    if 0 < unnamed < len(arrival.rows):
        raise InputError(f"{arrival.name}: some rows name a wholesaler and some do not. Pass --wholesaler NAME.")
    if not arrival.rows.is_empty():
        _check_naming(db, arrival.name, named=not unnamed)


def withdraw(db: Database, number: int, reason: str | None = None) -> Delivery:
    """Take a delivery out of force: the values that it restated count again."""
    delivery = get(db, number)
    if delivery.status == "withdrawn":
        return delivery
    db.execute(SQL["set_status"], id=number, status="withdrawn", reason=reason)
    withdrawn = replace(delivery, status="withdrawn", new=True)
    return _apply(db, withdrawn) if (delivery.kind, delivery.status) == ("sales", "stored") else withdrawn


def release(db: Database, number: int, reason: str | None = None) -> Delivery:
    """Let a held or withdrawn delivery count, in the place that its date of receipt gives it."""
    delivery = get(db, number)
    if delivery.status == "stored":
        return delivery
    if delivery.kind == "sales" and delivery.first_period is None:
        raise InputError(f"Delivery {number} has no row that could be read. Withdraw it and ask for a corrected file.")
    if delivery.kind != "attributes":
        check_freq(db, Freq(delivery.freq))
    if delivery.kind == "sales":
        _check_naming(db, f"Delivery {number}", named=bool(delivery.wholesalers))
    db.execute(SQL["set_status"], id=number, status="stored", reason=reason)
    released = replace(delivery, status="stored", new=True)
    return _apply(db, released) if delivery.kind == "sales" else released


def _check_naming(db: Database, name: str, *, named: bool) -> None:
    """Sales without a wholesaler are the product's total, so they would count twice beside wholesalers' own."""
    stored = db.value(SQL["names_wholesalers"])
    if stored and not named:
        raise InputError(f"{name} names no wholesaler, and the sales in the warehouse do. Pass --wholesaler NAME.")
    if stored is False and named:
        raise InputError(
            f"{name} names a wholesaler, and the sales in the warehouse name none. "
            "Withdraw those (`rxforecast deliveries`) and ingest them again with --wholesaler NAME."
        )


def _insert(
    db: Database, arrival: Arrival, notices: Sequence[str] = (), causes: Sequence[str] = (), checks: Any = ()
) -> Delivery:
    periods = arrival.rows.get_column("period", default=pl.Series(dtype=pl.Date))
    status = "held" if causes else "stored"
    number = db.value(
        SQL["insert"],
        kind=arrival.kind,
        status=status,
        name=_storable(arrival.name),
        wholesalers=arrival.wholesalers,
        received=arrival.received,
        sha256=arrival.sha256,
        rows_sha256=arrival.rows_sha256,
        freq=arrival.freq.value,
        first_period=periods.min(),
        last_period=periods.max(),
        columns=[name for name in arrival.rows.columns if name not in (*KEYS, "quantity")],
        rows_read=arrival.rows_read,
        rows_stored=arrival.rows_stored,
        rows_quarantined=arrival.rows_quarantined,
        notices=[_storable(notice) for notice in notices],
        causes=[_storable(cause) for cause in causes],
        checks=_jsonb(checks),
    )
    db.execute(SQL["set_status"], id=number, status=status, reason=None)
    return replace(get(db, number), new=True)


def _apply(db: Database, delivery: Delivery, *, settle: bool = True) -> Delivery:
    """Bring all that derives from the sales up to date with this delivery's status."""
    if delivery.first_period is None or delivery.last_period is None:
        return delivery
    db.execute(SQL["analyze"])
    span, withdrawing = _span(delivery), delivery.status == "withdrawn"
    restated = db.value(SQL["settle"], id=delivery.id, withdrawing=withdrawing, **span) if settle else 0
    db.execute(SQL["refresh_reports"], **span)
    rescore(db, delivery.first_period, delivery.last_period)
    return replace(delivery, restated=restated)


def _span(delivery: Delivery) -> dict[str, Any]:
    return {"first": delivery.first_period, "last": delivery.last_period, "wholesalers": delivery.wholesalers}


def _storable(text: str) -> str:
    """A file's name may hold bytes that are no UTF-8, and PostgreSQL's text takes no zero."""
    return re.sub("[\0\ud800-\udfff]", "\N{REPLACEMENT CHARACTER}", text)


def _jsonb(value: Any) -> str:
    """jsonb takes neither NaN nor a zero character."""
    finite = json.loads(json.dumps(value, default=str), parse_constant=lambda _: None)
    return _storable(re.sub(r"(?<!\\)((?:\\\\)*)\\u0000", r"\1", json.dumps(finite, ensure_ascii=False)))
