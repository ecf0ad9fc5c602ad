"""The first step of the monthly job: find the month's origin, and load the sales up to it."""

from __future__ import annotations

import hashlib
import io
from dataclasses import dataclass
from datetime import date

import polars.selectors as cs

from forecasting import __version__
from forecasting.errors import InputError
from forecasting.periods import Freq
from forecasting.pipeline.monthly import sales_months
from forecasting.settings import Settings
from forecasting.settings.forecast import ForecastSettings
from forecasting.warehouse import Warehouse, deliveries
from forecasting.warehouse.snapshot import Snapshot, load_snapshot

EMPTY = "The warehouse holds no sales. Pass a file, or see `rxforecast deliveries` for any that are held."


class NoSales(InputError):
    """Nobody has reported the month, so there is nothing new to forecast from."""


@dataclass(frozen=True)
class SalesMonth:
    """A month to run. Its origin is the last period from `first` to `last` that has sales."""

    month: date
    first: date
    last: date
    deadline: date  # the last day on which a delivery is in time


def with_stored_freq(warehouse: Warehouse, settings: Settings) -> Settings:
    """Settings that name no frequency take the warehouse's; those that name another are refused."""
    with warehouse.transaction() as db:
        if "freq" in settings.forecast.model_fields_set:
            deliveries.check_freq(db, settings.forecast.freq)
            return settings
        freq = deliveries.stored_freq(db) or settings.forecast.freq
    return settings.model_copy(update={"forecast": settings.forecast.model_copy(update={"freq": freq})})


def find_month(warehouse: Warehouse, settings: Settings, month: date | None) -> SalesMonth:
    """The month that holds the day `month`, or by default the last complete period."""
    freq = settings.forecast.freq
    if month:
        month = Freq.MONTH.floor(month)
        first, last = sales_months.periods_of(month, freq)
    else:
        first = last = _due_origin(warehouse, freq)
        month = sales_months.month_of(last, freq)
    return SalesMonth(month, first, last, sales_months.last_day_for(month, settings))


def load_month(warehouse: Warehouse, due: SalesMonth, *, as_known: bool) -> Snapshot:
    snapshot = load_snapshot(warehouse, due.first, due.last, deadline=due.deadline, as_known=as_known)
    if snapshot is None:
        raise NoSales(_why_no_sales(warehouse, due.month, due.deadline if as_known else None))
    return snapshot


def fingerprint(snapshot: Snapshot, settings: ForecastSettings) -> str:
    """A hash of all that decides a forecast: the version, the settings and the inputs."""
    digest = hashlib.sha256(f"{__version__} {settings.model_dump_json()} {snapshot.checksums}".encode())
    for frame in vars(snapshot.source.tables).values():
        buffer = io.BytesIO()
        if frame is not None and not frame.is_empty():
            frame.with_columns(cs.list().list.join("\n")).write_csv(buffer)
        digest.update(hashlib.sha256(buffer.getbuffer()).digest())
    return digest.hexdigest()


def _due_origin(warehouse: Warehouse, freq: Freq) -> date:
    reports = warehouse.attempt(deliveries.reports)
    if reports.is_empty():
        raise NoSales(EMPTY)
    origin = sales_months.due_origin(reports, freq)
    if origin is None:
        raise NoSales(
            f"The warehouse's only sales are of a {freq} that has not ended. Pass --month to use them anyway."
        )
    return origin


def _why_no_sales(warehouse: Warehouse, month: date, deadline: date | None) -> str:
    periods = warehouse.attempt(deliveries.reports)["period"]
    if periods.is_empty():
        return EMPTY
    if deadline:
        return (
            f"No sales of {month:%Y-%m} had been received by {deadline}. "
            "`rxforecast ingest --received DATE` stores a delivery with the day on which it came."
        )
    return (
        f"Nobody has reported {month:%Y-%m}: the sales run from {periods.min()!s} to {periods.max()!s}. "
        "Ingest that month's deliveries, or choose another month."
    )
