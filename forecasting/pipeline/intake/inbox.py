"""The inbox: a folder for each wholesaler, whose files are ingested once they are whole. Nothing in it is changed."""

from __future__ import annotations

import hashlib
import os
from dataclasses import dataclass, field
from datetime import UTC, date, datetime
from pathlib import Path

import polars as pl

from forecasting.errors import InputError
from forecasting.ingest import name_key
from forecasting.periods import Freq
from forecasting.pipeline.alerts import Alert
from forecasting.pipeline.intake import arrivals, receive
from forecasting.pipeline.monthly import sales_months
from forecasting.runtime.locks import locked
from forecasting.settings import Settings
from forecasting.warehouse import Warehouse, deliveries, wholesalers
from forecasting.warehouse.deliveries import Delivery

ROOT = "."  # stands for the inbox itself, whose files name their wholesalers in a column


@dataclass
class Scan:
    alerts: list[Alert] = field(default_factory=list)  # files that were held or refused
    copying: list[Path] = field(default_factory=list)  # files left for later


def folders(settings: Settings) -> list[str]:
    inbox = settings.path(settings.schedule.inbox)
    return sorted(entry.name for entry in inbox.glob("*") if arrivals.is_visible(entry.name) and entry.is_dir())


def expected(settings: Settings) -> list[str]:
    """Whom to wait for. Where nobody is named, anybody's sales will do."""
    named = folders(settings) if settings.schedule.expected is None else settings.schedule.expected
    return list(dict.fromkeys(named)) or [ROOT]


def scan(warehouse: Warehouse, settings: Settings, wholesaler: str | None = None) -> Scan:
    """Ingest what is new in a wholesaler's folder, or in all of them, and in the inbox itself."""
    theirs = [name for name in folders(settings) if wholesaler is None or name_key(name) == name_key(wholesaler)]
    locks = settings.home / "inbox-locks"
    locks.mkdir(parents=True, exist_ok=True)
    found = Scan()
    for folder in (ROOT, *theirs):
        # Runs that overlap take turns, or they would lose the order of its files.
        with locked(locks / hashlib.sha256(os.fsencode(folder)).hexdigest()[:16]):
            _scan_folder(warehouse, settings, folder, found)
    return found


def has_reported(warehouse: Warehouse, settings: Settings, wholesaler: str, month: date) -> bool:
    """Whether its sales in force reach the end of `month`, or none are due since it has ended or merged."""
    reports = warehouse.attempt(deliveries.reports)
    if wholesaler != ROOT:
        names = _wholesalers_of(warehouse, reports, wholesaler)
        if names and set(names) <= set(warehouse.attempt(lambda db: wholesalers.ended_before(db, month))):
            return True
        reports = reports.filter(pl.col("wholesaler").is_in(names))
    freq = settings.forecast.freq
    first, last = sales_months.periods_of(month, freq)
    periods = reports["period"].unique().to_list()
    within = [period for period in periods if first <= period <= last]
    if not within:
        return False
    while freq is Freq.DAY and last.weekday() not in {day.weekday() for day in within}:
        last = freq.shift(last, -1)  # the month may end on a weekday on which it never sells
    return bool(max(periods) >= last)


def _wholesalers_of(warehouse: Warehouse, reports: pl.DataFrame, folder: str) -> list[str]:
    """The wholesaler with the folder's name, or else those that the folder's files name."""
    if same := [name for name in reports["wholesaler"].drop_nulls().unique() if name_key(name) == name_key(folder)]:
        return same
    sent = [delivery for delivery in warehouse.attempt(deliveries.listing) if _came_from(delivery, folder)]
    return [name for delivery in sent for name in delivery.wholesalers]


def _scan_folder(warehouse: Warehouse, settings: Settings, folder: str, found: Scan) -> None:
    inbox = settings.path(settings.schedule.inbox)
    ingested = {
        delivery.sha256
        for delivery in warehouse.attempt(deliveries.listing)
        if delivery.status != "held" and _came_from(delivery, folder)  # corrected settings may read a held one anew
    }
    wholesaler = None if folder == ROOT else folder
    for file, state in arrivals.listing(inbox / folder, deep=folder != ROOT):
        name = str(file.relative_to(inbox)).encode(errors="replace").decode()
        # The inode's time, as copying may keep the original's time of modification.
        received = datetime.fromtimestamp(state.st_ctime, UTC).date()
        try:
            if arrivals.being_copied(file, state, settings.schedule.settle_seconds):
                found.copying.append(file)
                continue
            if _sha256(file) in ingested:
                continue
            reading = receive.read(warehouse, settings, file, receive.Receipt(wholesaler, received))
            if arrivals.has_changed(file, state):
                found.copying.append(file)
                continue
            delivery = receive.store(warehouse, settings, reading, name=name, received=received)
        except FileNotFoundError:
            continue  # renamed or taken away meanwhile
        except (InputError, PermissionError) as error:
            found.alerts.append(Alert("refused file", f"{name} was refused", str(error), str(state.st_mtime_ns)))
            continue
        if delivery.status == "held":
            found.alerts.append(_held(delivery, settings))


def _sha256(file: Path) -> str:
    with file.open("rb") as opened:
        return hashlib.file_digest(opened, "sha256").hexdigest()


def _held(delivery: Delivery, settings: Settings) -> Alert:
    lines = [
        *delivery.causes,
        f"Ask for a corrected file, or let this one count: rxforecast deliveries release {delivery.id}",
        f"Data Docs: {receive.data_docs(settings, delivery)}",
    ]
    return Alert("held delivery", f"Delivery {delivery.id}, {delivery.name}, is held", "\n".join(lines))


def _came_from(delivery: Delivery, folder: str) -> bool:
    if folder == ROOT:
        return True
    its_folder, in_folder, _ = delivery.name.partition("/")
    return name_key(folder) in map(name_key, [its_folder] if in_folder else delivery.wholesalers)
