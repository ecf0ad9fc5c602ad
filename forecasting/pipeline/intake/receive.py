"""From a file to a stored delivery: read, store, validate."""

from __future__ import annotations

import hashlib
from dataclasses import dataclass, replace
from datetime import date
from functools import partial
from pathlib import Path

import polars as pl

from forecasting.ingest import Reading, name_key, read_attributes, read_future
from forecasting.ingest.parts.reading import read_any_size
from forecasting.periods import Freq
from forecasting.pipeline.intake import arrivals
from forecasting.pipeline.intake.judging import judge_pending
from forecasting.pipeline.monthly import sales_months
from forecasting.settings import Settings
from forecasting.warehouse import Database, Warehouse, deliveries
from forecasting.warehouse.deliveries import KEYS, Arrival, Delivery, Kind, inbox_files
from forecasting.warehouse.deliveries.inbox_files import InboxFile
from forecasting.warehouse.names import all_series, respell


@dataclass(frozen=True)
class Receipt:
    """What is known of a file of sales apart from its content."""

    name: str
    wholesaler: str | None = None  # who sent it
    received: date | None = None  # by default, today
    future: Path | None = None  # what is known ahead, where that comes with it and is yet to be stored
    just_sent: bool = True  # false for a file that has merely been lying in the inbox
    along_with: frozenset[str] = frozenset()  # the sha256 of the files that came with it
    in_inbox: InboxFile | None = None  # what to remember of it there


def ingest(
    warehouse: Warehouse, settings: Settings, path: Path, *, wholesaler: str | None = None, received: date | None = None
) -> Delivery:
    """Store a file of sales and validate it; it is held back if it fails."""
    receipt = Receipt(path.name, wholesaler, received)
    return store(warehouse, settings, read(warehouse, settings, path, receipt), receipt)


def read(warehouse: Warehouse, settings: Settings, path: Path, receipt: Receipt) -> Reading:
    """Read sales, with the history of every column that is known ahead."""
    with warehouse.transaction() as db:
        deliveries.check_freq(db, settings.forecast.freq)
        also = deliveries.future_columns(db)
    if receipt.future:
        also += [name for name in read_future(receipt.future, settings).columns if name not in (*KEYS, *also)]
    received = receipt.received or sales_months.today()
    return read_any_size(path, settings, wholesaler=receipt.wholesaler, also=also, received=received, restates=True)


def store(warehouse: Warehouse, settings: Settings, reading: Reading, receipt: Receipt) -> Delivery:
    """Store sales and validate them, after any that are waiting."""
    number = store_pending(warehouse, settings, reading, receipt).id
    judged = {delivery.id: delivery for delivery in judge_pending(warehouse, settings)}
    return judged.get(number) or warehouse.attempt(lambda db: deliveries.get(db, number))


def store_pending(warehouse: Warehouse, settings: Settings, reading: Reading, receipt: Receipt) -> Delivery:
    """Store sales that do not count yet. The same bytes again change nothing, unless they undo a later delivery."""

    def write(db: Database) -> Delivery:
        arrival = Arrival(
            kind="sales",
            name=receipt.name,
            received=receipt.received or sales_months.today(),
            freq=settings.forecast.freq,
            sha256=reading.sha256,
            rows=reading.parts.respelt(partial(respell, db, key=name_key, learn=False)),
            rows_read=reading.rows_read,
            rows_stored=reading.rows_stored,
            rows_quarantined=reading.rows_quarantined,
            quarantined=respell(db, reading.quarantined, name_key, learn=False),
            form=reading.form,
        )
        delivery = deliveries.find_same(db, arrival)
        if delivery is None or restores(db, delivery, receipt):
            reading.parts.respelt(partial(respell, db, key=name_key))  # the warehouse learns the new names
            delivery = deliveries.store_pending(db, arrival, reading.notices)
        if receipt.in_inbox:
            inbox_files.remember(db, replace(receipt.in_inbox, delivery_id=delivery.id))
        return delivery

    return warehouse.attempt(write, write=True)


def restores(db: Database, same: Delivery, receipt: Receipt) -> bool:
    """Whether a file is sent again to undo a later one. If that one comes with it, both are only being copied."""
    if not receipt.just_sent or (receipt.in_inbox and inbox_files.is_remembered(db, receipt.in_inbox)):
        return False
    later = deliveries.displacing(db, same, receipt.received or sales_months.today())
    return bool(later) and later.isdisjoint(receipt.along_with)


def ingest_future(
    warehouse: Warehouse, settings: Settings, path: Path, *, received: date | None = None, month: date | None = None
) -> Delivery:
    """Store what is known ahead. It serves `month`, or else the month now due, and later ones."""
    freq = settings.forecast.freq
    rows = read_future(path, settings, like=_stored_series(warehouse))
    arrival = _side_arrival("future", path, rows, freq, received)

    def write(db: Database) -> Delivery:
        due = sales_months.due_origin(deliveries.reports(db), freq) or freq.shift(min(rows["period"]), -1)
        known_from = sales_months.periods_of(month, freq)[0] if month else due
        return deliveries.store_side_table(
            db, replace(arrival, rows=respell(db, rows, name_key)), known_from=known_from
        )

    return warehouse.attempt(write, write=True)


def ingest_attributes(
    warehouse: Warehouse, settings: Settings, path: Path, *, received: date | None = None
) -> Delivery:
    rows = read_attributes(path, settings, like=_stored_series(warehouse))
    arrival = _side_arrival("attributes", path, rows, settings.forecast.freq, received)

    def write(db: Database) -> Delivery:
        return deliveries.store_side_table(db, replace(arrival, rows=respell(db, rows, name_key)), known_from=None)

    return warehouse.attempt(write, write=True)


def _stored_series(warehouse: Warehouse) -> pl.DataFrame | None:
    """They tell a key column from an attribute with a key's name."""
    series = warehouse.attempt(all_series)
    return series if len(series) else None


def _side_arrival(kind: Kind, path: Path, rows: pl.DataFrame, freq: Freq, received: date | None) -> Arrival:
    files = sorted(arrivals.files_in(path)) if path.is_dir() else [path]
    sha256 = hashlib.sha256(b"".join(file.read_bytes() for file in files)).hexdigest()
    return Arrival(kind, path.name, received or sales_months.today(), freq, sha256, rows, len(rows), len(rows))
