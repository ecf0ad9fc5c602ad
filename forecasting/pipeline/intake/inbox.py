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
from forecasting.pipeline.intake import arrivals
from forecasting.pipeline.intake import receive as intake
from forecasting.pipeline.monthly import sales_months
from forecasting.runtime.locks import locked
from forecasting.settings import Settings
from forecasting.warehouse import Warehouse, deliveries
from forecasting.warehouse.deliveries import Delivery

LOOSE = "."  # stands for the inbox itself, whose files name their wholesalers in a column


@dataclass
class Sweep:
    alerts: list[Alert] = field(default_factory=list)  # files that were held or refused
    copying: list[Path] = field(default_factory=list)  # files left for later


def folders(settings: Settings) -> list[str]:
    inbox = settings.path(settings.schedule.inbox)
    return sorted(entry.name for entry in inbox.glob("*") if arrivals.is_visible(entry.name) and entry.is_dir())


def expected(settings: Settings) -> list[str]:
    """Whom to wait for. Where nobody is named, anybody's sales will do."""
    named = folders(settings) if settings.schedule.expected is None else settings.schedule.expected
    return list(dict.fromkeys(named)) or [LOOSE]


def sweep(warehouse: Warehouse, settings: Settings, wholesaler: str | None = None) -> Sweep:
    """Ingest what is new in a wholesaler's folder, or in all of them, and in the inbox itself."""
    theirs = [name for name in folders(settings) if wholesaler is None or name_key(name) == name_key(wholesaler)]
    locks = settings.home / "inbox-locks"
    locks.mkdir(parents=True, exist_ok=True)
    found = Sweep()
    for folder in (LOOSE, *theirs):
        # Runs that overlap take turns, or they would lose the order of its files.
        with locked(locks / hashlib.sha256(os.fsencode(folder)).hexdigest()[:16]):
            _sweep_folder(warehouse, settings, folder, found)
    return found


def has_reported(warehouse: Warehouse, settings: Settings, wholesaler: str, month: date) -> bool:
    """Whether its sales in force reach the end of `month`."""
    reports = warehouse.attempt(deliveries.reports)
    if wholesaler != LOOSE:
        # Its files may call it otherwise than its folder does.
        sent = [delivery for delivery in warehouse.attempt(deliveries.listing) if _came_from(delivery, wholesaler)]
        names = reports["wholesaler"].drop_nulls().unique()
        own = [name for name in names if name_key(name) == name_key(wholesaler)]
        own = own or [name for delivery in sent for name in delivery.wholesalers]
        reports = reports.filter(pl.col("wholesaler").is_in(own))
    freq = settings.forecast.freq
    first, last = sales_months.periods_of(month, freq)
    periods = reports["period"].unique().to_list()
    within = [period for period in periods if first <= period <= last]
    if not within:
        return False
    while freq is Freq.DAY and last.weekday() not in {day.weekday() for day in within}:
        last = freq.shift(last, -1)  # the month may end on a weekday on which it never sells
    return bool(max(periods) >= last)


def _sweep_folder(warehouse: Warehouse, settings: Settings, folder: str, found: Sweep) -> None:
    inbox = settings.path(settings.schedule.inbox)
    settled = {
        delivery.sha256
        for delivery in warehouse.attempt(deliveries.listing)
        if delivery.status != "held" and _came_from(delivery, folder)  # corrected settings may read a held one anew
    }
    for file, state in arrivals.listing(inbox / folder, deep=folder != LOOSE):
        name = str(file.relative_to(inbox)).encode(errors="replace").decode()
        try:
            if arrivals.being_copied(file, state, settings.schedule.settle_seconds):
                found.copying.append(file)
                continue
            with file.open("rb") as opened:
                if hashlib.file_digest(opened, "sha256").hexdigest() in settled:
                    continue
            # The inode's time, as copying may keep the sender's time of modification.
            received = datetime.fromtimestamp(state.st_ctime, UTC).date()
            sender = None if folder == LOOSE else folder
            reading = intake.read(warehouse, settings, file, wholesaler=sender, received=received)
            if (file.stat().st_size, file.stat().st_mtime_ns) != (state.st_size, state.st_mtime_ns):
                found.copying.append(file)
                continue
            delivery = intake.store(warehouse, settings, reading, name=name, received=received)
        except FileNotFoundError:
            continue  # renamed or taken away meanwhile
        except (InputError, PermissionError) as error:
            found.alerts.append(Alert("refused file", f"{name} was refused", str(error), str(state.st_mtime_ns)))
            continue
        if delivery.status == "held":
            found.alerts.append(_held(delivery, settings))


def _held(delivery: Delivery, settings: Settings) -> Alert:
    lines = [
        *delivery.causes,
        f"Ask for a corrected file, or let this one count: rxforecast deliveries release {delivery.id}",
        f"Data Docs: {intake.data_docs(settings, delivery)}",
    ]
    return Alert("held delivery", f"Delivery {delivery.id}, {delivery.name}, is held", "\n".join(lines))


def _came_from(delivery: Delivery, folder: str) -> bool:
    if folder == LOOSE:
        return True
    sender, slash, _ = delivery.name.partition("/")
    return name_key(folder) in map(name_key, [sender] if slash else delivery.wholesalers)
