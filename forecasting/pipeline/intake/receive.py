"""From a file to a stored delivery: read, validate, store."""

from __future__ import annotations

import hashlib
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path

import polars as pl

from forecasting.ingest import Reading, differences, name_key, read_attributes, read_future, read_sales
from forecasting.periods import Freq
from forecasting.pipeline.intake import arrivals
from forecasting.pipeline.monthly import sales_months
from forecasting.settings import Settings
from forecasting.validation import validate
from forecasting.warehouse import Database, Warehouse, deliveries
from forecasting.warehouse.deliveries import KEYS, Arrival, Delivery, Kind
from forecasting.warehouse.names import all_series, respell


@dataclass(frozen=True)
class Receipt:
    """What is known of a file of sales apart from its content."""

    wholesaler: str | None = None  # who sent it
    received: date | None = None  # by default, today
    future: Path | None = None  # what is known ahead, where that comes with it and is yet to be stored


def expand(paths: Iterable[Path], settings: Settings) -> Iterator[tuple[Path, str, str | None]]:
    """Each delivery's path, name and inbox folder, if it has one. In the inbox every file is a delivery of its own."""
    inbox = settings.path(settings.schedule.inbox).resolve()
    for path in paths:
        place = path.resolve()
        if not place.is_relative_to(inbox):
            yield path, place.name, None
            continue
        for file in [file for file, _ in arrivals.listing(place)] if place.is_dir() else [place]:
            name = file.relative_to(inbox)
            yield file, str(name), name.parts[0] if len(name.parts) > 1 else None


def ingest(
    warehouse: Warehouse, settings: Settings, path: Path, *, wholesaler: str | None = None, received: date | None = None
) -> Delivery:
    """Validate a file of sales and store it, held back if it fails. The same bytes again change nothing."""
    reading = read(warehouse, settings, path, Receipt(wholesaler, received))
    return store(warehouse, settings, reading, name=path.name, received=received)


def read(warehouse: Warehouse, settings: Settings, path: Path, receipt: Receipt) -> Reading:
    """Read sales, with the history of every column that is known ahead."""
    with warehouse.transaction() as db:
        deliveries.check_freq(db, settings.forecast.freq)
        also = deliveries.future_columns(db)
    if receipt.future:
        also += [name for name in read_future(receipt.future, settings).columns if name not in (*KEYS, *also)]
    received = receipt.received or sales_months.today()
    return read_sales(path, settings, wholesaler=receipt.wholesaler, also=also, received=received, restates=True)


def store(
    warehouse: Warehouse, settings: Settings, reading: Reading, *, name: str, received: date | None = None
) -> Delivery:
    with warehouse.transaction() as db:
        arrival = Arrival(
            kind="sales",
            name=name,
            received=received or sales_months.today(),
            freq=settings.forecast.freq,
            sha256=reading.sha256,
            rows=respell(db, reading.rows, name_key, learn=False),
            rows_read=reading.rows_read,
            rows_stored=reading.rows_stored,
            rows_quarantined=reading.rows_quarantined,
            quarantined=respell(db, reading.quarantined, name_key, learn=False),
            form=reading.form,
        )
        if same := deliveries.find_same(db, arrival):
            return same
        deliveries.check_fit(db, arrival)
        history = deliveries.reports(db)
        forms = deliveries.earlier_forms(db, arrival)
    changes = {number: found for number, form in forms.items() if (found := differences(form, reading.form))}
    verdict = validate(arrival, history, settings.validation, changes=changes, page=data_docs(settings, arrival))
    notices = [*reading.notices, *verdict.notices]

    def write(db: Database) -> Delivery:
        return deliveries.store_sales(
            db, _learn_names(db, arrival), notices=notices, causes=verdict.causes, checks=verdict.results
        )

    return warehouse.attempt(write, write=True)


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
        return deliveries.store_side_table(db, _learn_names(db, arrival), known_from=known_from)

    return warehouse.attempt(write, write=True)


def ingest_attributes(
    warehouse: Warehouse, settings: Settings, path: Path, *, received: date | None = None
) -> Delivery:
    rows = read_attributes(path, settings, like=_stored_series(warehouse))
    arrival = _side_arrival("attributes", path, rows, settings.forecast.freq, received)

    def write(db: Database) -> Delivery:
        return deliveries.store_side_table(db, _learn_names(db, arrival), known_from=None)

    return warehouse.attempt(write, write=True)


def data_docs(settings: Settings, delivery: Arrival | Delivery) -> Path:
    """The page with a delivery's validation results."""
    return settings.home / "data-docs" / f"{delivery.sha256[:8]}{delivery.rows_sha256[:8]}" / "index.html"


def _stored_series(warehouse: Warehouse) -> pl.DataFrame | None:
    """They tell a key column from an attribute with a key's name."""
    series = warehouse.attempt(all_series)
    return series if len(series) else None


def _side_arrival(kind: Kind, path: Path, rows: pl.DataFrame, freq: Freq, received: date | None) -> Arrival:
    files = sorted(file for file, _ in arrivals.listing(path)) if path.is_dir() else [path]
    sha256 = hashlib.sha256(b"".join(file.read_bytes() for file in files)).hexdigest()
    return Arrival(kind, path.name, received or sales_months.today(), freq, sha256, rows, len(rows), len(rows))


def _learn_names(db: Database, arrival: Arrival) -> Arrival:
    rows = respell(db, arrival.rows, name_key)
    return arrival if rows is arrival.rows else replace(arrival, rows=rows)
