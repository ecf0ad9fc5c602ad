"""Lists the inbox, wherever it is: which files are new, which are still being copied, and what cannot be read."""

from __future__ import annotations

import errno
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from pathlib import Path

from forecasting.errors import InputError
from forecasting.ingest import name_key
from forecasting.pipeline.alerts import Alert
from forecasting.pipeline.intake.account import refusal_alert, unreadable_alert
from forecasting.pipeline.intake.arrivals import ROOT, Disk, File, Place, folder_of, oldest_first, walk
from forecasting.pipeline.intake.ledger import Ledger
from forecasting.pipeline.intake.remote import Server
from forecasting.settings import Settings


class StillChanging(Exception):
    """A file was written to while it was being read."""


@dataclass
class Survey:
    new: list[File] = field(default_factory=list)  # oldest first
    copying: list[str] = field(default_factory=list)
    gone: list[str] = field(default_factory=list)  # files that were read, and have left the inbox
    alerts: list[Alert] = field(default_factory=list)

    @contextmanager
    def minding(self, place: Place, file: File) -> Iterator[None]:
        """What goes wrong with one file does not keep the others out."""
        try:
            yield
        except StillChanging:
            self.copying.append(file.name)
        except FileNotFoundError:
            pass  # renamed or taken away meanwhile
        except InputError as error:
            self.alerts.append(refusal_alert(file.name, file.stamp, str(error)))
        except OSError as error:
            self.alerts.append(unreadable_alert(place.address(file.name), error))


@contextmanager
def opened(settings: Settings) -> Iterator[Place]:
    """A server is not contacted before it is first asked for something."""
    inbox = settings.schedule.inbox
    if isinstance(inbox, Path):
        yield Disk(settings.path(inbox))
    else:
        with ExitStack() as cleanup:
            yield Server(inbox.get_secret_value(), settings, cleanup)


def address(settings: Settings) -> str:
    """Where the inbox is, without any password."""
    with opened(settings) as place:
        return place.address(ROOT)


def survey(place: Place, ledger: Ledger, settings: Settings, wholesaler: str | None) -> Survey:
    """Of a wholesaler's folder, or all of them, and of the inbox itself."""

    def is_wanted(folder: str) -> bool:
        return wholesaler is None or folder == ROOT or name_key(folder) == name_key(wholesaler)

    try:
        folders, files = place.entries(ROOT)
    except OSError as error:
        return Survey(alerts=[unreadable_alert(place.address(ROOT), error)])
    faults: dict[str, OSError] = {}
    files += [file for folder in sorted(filter(is_wanted, folders)) for file in walk(place, folder, faults)]
    found = Survey()
    if not faults:
        present = {file.name for file in files}
        found.gone = [name for name in ledger.files if name not in present and is_wanted(folder_of(name))]
    if place.keeps_empty_folders:
        for folder in filter(is_wanted, _lacking(folders, ledger, settings)):
            faults[folder] = OSError(errno.ENOENT, "there is no such folder, though schedule.expected names it")
    found.alerts += [unreadable_alert(place.address(folder), error) for folder, error in faults.items()]
    for file in oldest_first(files):
        with found.minding(place, file):
            if not ledger.is_read(file):
                if place.being_copied(file, settings.schedule.settle_seconds):
                    raise StillChanging
                found.new.append(file)
            elif refusal := ledger.files[file.name].refusal:
                raise InputError(refusal)
    return found


def require_unchanged(place: Place, file: File) -> None:
    if place.file(file.path).stamp != file.stamp:
        raise StillChanging


def _lacking(folders: list[str], ledger: Ledger, settings: Settings) -> list[str]:
    """The expected wholesalers that have no folder, apart from those whose sales last came in another way."""
    last_folder = {name_key(name): folder_of(each.name) for each in ledger.deliveries for name in each.wholesalers}
    elsewhere = {key for key, folder in last_folder.items() if name_key(folder) != key}
    served = elsewhere | set(map(name_key, folders))
    return [name for name in settings.schedule.expected or () if name_key(name) not in served]
