"""Refuses sales that cannot stand beside those in the warehouse."""

from __future__ import annotations

from forecasting.errors import InputError
from forecasting.periods import Freq
from forecasting.warehouse.deliveries.records import SQL, Arrival, Delivery, stored_freq
from forecasting.warehouse.postgres.connection import Database


def check_fit(db: Database, arrival: Arrival) -> None:
    check_freq(db, arrival.freq)
    unnamed = arrival.outline["wholesaler"].null_count()
    if 0 < unnamed < len(arrival.outline):
        raise InputError(f"{arrival.name}: some rows name a wholesaler and some do not. Pass --wholesaler NAME.")
    if not arrival.outline.is_empty():
        check_naming(db, arrival.name, named=not unnamed)


def check_still_fits(db: Database, delivery: Delivery) -> None:
    """Other deliveries may have come into force since this one was read."""
    if delivery.kind != "attributes":
        check_freq(db, Freq(delivery.freq))
    if delivery.kind == "sales":
        check_naming(db, f"Delivery {delivery.id}", named=bool(delivery.wholesalers))


def check_freq(db: Database, freq: Freq) -> None:
    stored = stored_freq(db)
    if stored not in (None, freq):
        raise InputError(
            f"This warehouse holds sales by {stored}, not by {freq}. Pass --freq {stored} or set freq under "
            f"[forecast]; for sales by {freq}, use another RXFORECAST_HOME or database."
        )


def names_wholesalers(db: Database) -> bool | None:
    """None while no sales are in force."""
    named: bool | None = db.value(SQL["names_wholesalers"])
    return named


def check_naming(db: Database, name: str, *, named: bool) -> None:
    """Sales without a wholesaler are the product's total, so they would count twice beside wholesalers' own."""
    stored = names_wholesalers(db)
    if stored and not named:
        raise InputError(f"{name} names no wholesaler, and the sales in the warehouse do. Pass --wholesaler NAME.")
    if stored is False and named:
        raise InputError(
            f"{name} names a wholesaler, and the sales in the warehouse name none. "
            "Withdraw those (`rxforecast deliveries`) and ingest them again with --wholesaler NAME."
        )
