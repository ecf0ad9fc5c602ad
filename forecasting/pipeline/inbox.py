"""The inbox: a folder for each wholesaler, whose files are ingested once they are whole. Nothing in it is changed."""

from __future__ import annotations

import fcntl
import hashlib
import os
import signal
import sys
import time
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import UTC, date, datetime
from pathlib import Path

import polars as pl
import psutil

from forecasting.errors import InputError
from forecasting.ingest import name_key
from forecasting.locks import locked
from forecasting.periods import Freq
from forecasting.pipeline import deliveries as intake
from forecasting.pipeline import months
from forecasting.pipeline.alerts import Alert
from forecasting.settings import Settings
from forecasting.warehouse import Warehouse, deliveries
from forecasting.warehouse.deliveries import Delivery

LOOSE = "."  # stands for the inbox itself, whose files name their wholesalers in a column
UNFINISHED = (".part", ".partial", ".filepart", ".tmp", ".temp", ".crdownload", ".download")
LITTER = ("thumbs.db", "desktop.ini", "__macosx", "lost+found")


@dataclass
class Sweep:
    alerts: list[Alert] = field(default_factory=list)  # files that were held or refused
    copying: list[Path] = field(default_factory=list)  # files left for later


def folders(settings: Settings) -> list[str]:
    inbox = settings.path(settings.schedule.inbox)
    found = (
        [entry.name for entry in inbox.iterdir() if entry.is_dir() and _visible(entry.name)] if inbox.is_dir() else []
    )
    return sorted(found)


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
        # One at a time and oldest first, because the later delivery restates the earlier.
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
    first, last = months.periods_of(month, freq)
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
    for file, state in _files(inbox / folder, deep=folder != LOOSE):
        name = str(file.relative_to(inbox)).encode(errors="replace").decode()
        try:
            if _being_copied(file, state, settings.schedule.settle_seconds):
                found.copying.append(file)
                continue
            with file.open("rb") as opened:
                if hashlib.file_digest(opened, "sha256").hexdigest() in settled:
                    continue
            reading = intake.read(warehouse, settings, file, wholesaler=None if folder == LOOSE else folder)
            if (file.stat().st_size, file.stat().st_mtime_ns) != (state.st_size, state.st_mtime_ns):
                found.copying.append(file)
                continue
            # The inode's time, as copying may keep the sender's time of modification.
            received = datetime.fromtimestamp(state.st_ctime, UTC).date()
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


def _files(folder: Path, *, deep: bool) -> list[tuple[Path, os.stat_result]]:
    files = []
    for file in folder.glob("**/*" if deep else "*"):
        if all(map(_visible, file.relative_to(folder).parts)) and file.is_file():
            with suppress(FileNotFoundError):
                files.append((file, file.stat()))
    return sorted(files, key=lambda entry: (entry[1].st_mtime_ns, entry[0]))


def _visible(name: str) -> bool:
    return not name.startswith((".", "~$")) and not name.lower().endswith(UNFINISHED) and name.lower() not in LITTER


def _being_copied(file: Path, state: os.stat_result, settle_seconds: int) -> bool:
    changed = min(state.st_mtime, state.st_ctime)  # the sender's clock may be ahead
    return time.time() - changed < settle_seconds or _open_for_writing(file)


def _open_for_writing(file: Path) -> bool:
    """Catches a copy that has stalled. Linux grants a read lease only on a file that nobody is writing."""
    if sys.platform != "linux":
        return False
    with file.open("rb") as opened:
        try:
            fcntl.fcntl(opened, fcntl.F_SETSIG, signal.SIGURG)  # harmless, should a writer come this instant
            fcntl.fcntl(opened, fcntl.F_SETLEASE, fcntl.F_RDLCK)
        except OSError as error:
            # Network file systems refuse leases in the same words, and other users' files are refused outright.
            return isinstance(error, BlockingIOError) and _is_local(file)
    return False


def _is_local(file: Path) -> bool:
    return not any(
        part.fstype.startswith(("nfs", "cifs", "smb", "fuse")) and file.resolve().is_relative_to(part.mountpoint)
        for part in psutil.disk_partitions(all=True)
    )
