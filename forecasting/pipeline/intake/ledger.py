"""Tells a new file from one that has been read, and a file that is sent again from one that was only moved."""

from __future__ import annotations

import hashlib
from collections.abc import Callable, Collection, Iterable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path, PurePosixPath

from forecasting import __version__
from forecasting.errors import InputError
from forecasting.ingest import name_key
from forecasting.ingest.delivery.sender_settings import mapping_files
from forecasting.pipeline.intake import arrivals, receive
from forecasting.pipeline.intake.arrivals import ROOT, Disk, File, Place, folder_of
from forecasting.pipeline.intake.receive import Receipt
from forecasting.settings import Settings
from forecasting.warehouse import Database, Warehouse, deliveries
from forecasting.warehouse.deliveries import Delivery, inbox_files
from forecasting.warehouse.deliveries.inbox_files import InboxFile


class Ledger:
    """What the warehouse knew of the inbox when a step began."""

    def __init__(self, warehouse: Warehouse, settings: Settings) -> None:
        self._warehouse, self._settings = warehouse, settings
        self._digests: dict[File, str] = {}
        self.files, self.deliveries, self._read_with = warehouse.attempt(
            lambda db: (inbox_files.remembered(db), deliveries.listing(db), _reading_digest(db, settings))
        )
        self._held = {delivery.id for delivery in self.deliveries if delivery.status == "held"}

    def is_read(self, file: File) -> bool:
        """Whether reading it again would give nothing new. Corrected settings may read a refused or held one anew."""
        known = self.files.get(file.name)
        if known is None or known.stamp != file.stamp:
            return False
        return known.read_with == self._read_with or not (known.refusal or known.delivery_id in self._held)

    def fetch(self, place: Place, file: File) -> Path:
        path = place.fetch(file)
        self._digests[file] = _sha256(path)
        return path

    def receipts(self, files: Iterable[File], gone: Collection[str]) -> dict[File, Receipt]:
        """For files that have been fetched. `gone` names those that have left the inbox."""
        sent = {file: self._is_just_sent(file, gone) for file in files}
        sent_again = frozenset(
            self._digests[file] for file in sent if sent[file] and self._same(file.name, self._digests[file])
        )
        return {
            file: Receipt(
                file.name,
                wholesaler=None if file.folder == ROOT else file.folder,
                received=file.arrived.date(),
                just_sent=just_sent,
                along_with=sent_again,
                in_inbox=self._entry(file),
            )
            for file, just_sent in sent.items()
        }

    def take(self, found: File, path: Path, receipt: Receipt, check: Callable[[], None]) -> None:
        """Store a file of the inbox as pending, or remember why not. `check` raises if it has changed meanwhile."""
        warehouse, settings, file = self._warehouse, self._settings, self._entry(found)
        same = self._same(file.name, file.sha256)
        if same and not warehouse.attempt(lambda db: receive.restores(db, same, receipt)):
            self._remember(replace(file, delivery_id=same.id))
            return
        try:
            reading = receive.read(warehouse, settings, path, receipt)
            check()
            receive.store_pending(warehouse, settings, reading, receipt)
        except InputError as error:
            check()
            self._remember(replace(file, refusal=str(error)))
            raise

    def forget(self, names: Collection[str]) -> None:
        if names:
            self._warehouse.attempt(partial(inbox_files.forget, names=names), write=True)

    def _entry(self, file: File) -> InboxFile:
        return InboxFile(file.name, file.stamp, self._digests[file], self._read_with)

    def _remember(self, file: InboxFile) -> None:
        self._warehouse.attempt(partial(inbox_files.remember, file=file), write=True)

    def _same(self, name: str, sha256: str) -> Delivery | None:
        """The latest delivery of these bytes from this folder, unless it is held."""
        same = [each for each in self.deliveries if each.sha256 == sha256 and each.status != "held"]
        return next((each for each in reversed(same) if came_from(each, folder_of(name))), None)

    def _is_just_sent(self, file: File, gone: Collection[str]) -> bool:
        sha256, own_name = self._digests[file], PurePosixPath(file.name).name
        known, same = self.files.get(file.name), self._same(file.name, sha256)
        if same is None or (known and (known.sha256 != sha256 or known.refusal)):
            return True
        if known:  # its stamp also changes when the inbox moves to another kind of storage
            return known.stamp != file.stamp and file.modified > same.loaded_at.timestamp()
        was_moved = any(
            left.sha256 == sha256 and (left.stamp == file.stamp or PurePosixPath(left.name).name == own_name)
            for left in map(self.files.__getitem__, gone)
        )
        return not was_moved and file.arrived > same.loaded_at


def named_files(warehouse: Warehouse, settings: Settings, paths: Iterable[Path]) -> list[tuple[Path, Receipt]]:
    """The deliveries that a command is given. In the inbox every file is a delivery of its own."""
    inbox = settings.schedule.inbox
    disk = Disk(settings.path(inbox).resolve()) if isinstance(inbox, Path) else None
    ledger, digests = Ledger(warehouse, settings), set()
    found: list[tuple[Path, File | None]] = []
    for path in paths:
        place = path.resolve()
        if disk is None or not place.is_relative_to(disk.top):
            found.append((path, None))
            with suppress(OSError):  # a folder, or a file that reading will refuse
                digests.add(_sha256(path))
            continue
        for inside in arrivals.files_in(place) if place.is_dir() else [place]:
            file = disk.file(str(inside.relative_to(disk.top)))
            try:
                found.append((ledger.fetch(disk, file), file))
            except OSError:
                found.append((inside, None))
    gone = [name for name in ledger.files if disk and not (disk.top / name).exists()]
    receipts = ledger.receipts([file for _, file in found if file], gone)
    return [
        (path, receipts[file] if file else Receipt(path.resolve().name, along_with=frozenset(digests)))
        for path, file in found
    ]


def came_from(delivery: Delivery, folder: str) -> bool:
    if folder == ROOT:
        return True
    its_folder = folder_of(delivery.name)
    return name_key(folder) in map(name_key, delivery.wholesalers if its_folder == ROOT else [its_folder])


def _reading_digest(db: Database, settings: Settings) -> str:
    """Of all that decides how a file is read and whether it is refused, besides the file itself."""
    mappings = []
    for table in sorted(mapping_files(settings)):
        with suppress(OSError):
            mappings.append(_sha256(table))
    # An empty warehouse counts as what it usually becomes, or its first delivery would have files fetched again.
    freq = deliveries.stored_freq(db) or settings.forecast.freq
    stored = (freq, deliveries.names_wholesalers(db) is False, deliveries.future_columns(db))
    chosen = settings.model_dump_json(include={"reading": True, "wholesalers": True, "forecast": {"freq"}})
    return hashlib.sha256(repr((__version__, chosen, mappings, stored)).encode()).hexdigest()


def _sha256(file: Path) -> str:
    with file.open("rb") as opened:
        return hashlib.file_digest(opened, "sha256").hexdigest()
