"""Which files in a folder are deliveries, and whether they have finished arriving."""

from __future__ import annotations

import fcntl
import os
import signal
import sys
import time
from collections.abc import Iterator
from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path
from typing import NamedTuple, Protocol

import psutil

from forecasting.errors import InputError

UNFINISHED = (".part", ".partial", ".filepart", ".tmp", ".temp", ".crdownload", ".download")
SYSTEM_FILES = ("thumbs.db", "desktop.ini", "__macosx", "lost+found")
ROOT = "."  # stands for the inbox itself, whose files name their wholesalers in a column


class File(NamedTuple):
    path: str  # from the top of the inbox
    size: int
    stamp: str  # changes when its content does
    modified: float
    arrived: datetime

    @property
    def name(self) -> str:
        """The path as text that can be stored and shown."""
        return self.path.encode(errors="backslashreplace").decode()

    @property
    def folder(self) -> str:
        return folder_of(self.path)


class Place(Protocol):
    """Where an inbox is. Paths count from its top, and every failure is an OSError."""

    keeps_empty_folders: bool

    def address(self, path: str) -> str: ...
    def entries(self, folder: str) -> tuple[list[str], list[File]]:
        """The folders and the files that lie directly in `folder`."""

    def file(self, path: str) -> File: ...
    def being_copied(self, file: File, settle_seconds: int) -> bool: ...
    def fetch(self, file: File) -> Path:
        """Where it can be read on this machine, under its own name."""


class Disk:
    """A folder on this machine."""

    keeps_empty_folders = True

    def __init__(self, top: Path) -> None:
        self.top = top

    def address(self, path: str) -> str:
        return str(self.top / path)

    def entries(self, folder: str) -> tuple[list[str], list[File]]:
        folders, files = [], []
        with os.scandir(self.top / folder) as found:  # Path.glob would hide a folder that cannot be read
            for entry in filter(lambda entry: is_visible(entry.name), found):
                path = str(Path(folder, entry.name))
                if entry.is_file():
                    with suppress(FileNotFoundError):
                        files.append(self.file(path))
                # A wholesaler's folder may be a link, even one that is broken. Deeper links could lead in a circle.
                elif entry.is_dir(follow_symlinks=False) or (folder == ROOT and entry.is_symlink()):
                    folders.append(path)
        return folders, files

    def file(self, path: str) -> File:
        state = (self.top / path).stat()
        # The inode's time, as copying may keep the original's time of modification.
        arrived = datetime.fromtimestamp(state.st_ctime, UTC)
        return File(path, state.st_size, f"{state.st_size} {state.st_mtime_ns}", state.st_mtime, arrived)

    def being_copied(self, file: File, settle_seconds: int) -> bool:
        changed = min(file.modified, file.arrived.timestamp())  # the wholesaler's clock may be ahead
        return time.time() - changed < settle_seconds or _open_for_writing(self.top / file.path)

    def fetch(self, file: File) -> Path:
        return self.top / file.path


def walk(place: Place, folder: str, faults: dict[str, OSError]) -> Iterator[File]:
    """The files in `folder` and below. A folder that cannot be read goes into `faults`."""
    try:
        folders, files = place.entries(folder)
    except OSError as error:
        faults[folder] = error
        return
    yield from files
    for below in folders:
        yield from walk(place, below, faults)


def oldest_first(files: list[File]) -> list[File]:
    """Because the later delivery restates the earlier."""
    return sorted(files, key=lambda file: (file.modified, file.path))


def files_in(folder: Path) -> list[Path]:
    """Oldest first."""
    faults: dict[str, OSError] = {}
    files = list(walk(Disk(folder), ROOT, faults))
    for path, error in faults.items():
        raise InputError(f"{folder / path}: {error.strerror}. Correct the path or its permissions.")
    return [folder / file.path for file in oldest_first(files)]


def folder_of(path: str) -> str:
    """The wholesaler's folder in which a file lies, or ROOT."""
    folder, within, _ = path.partition("/")
    return folder if within else ROOT


def is_visible(name: str) -> bool:
    return (
        not name.startswith((".", "~$")) and not name.lower().endswith(UNFINISHED) and name.lower() not in SYSTEM_FILES
    )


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
