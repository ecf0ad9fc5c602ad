"""Which files in a folder are deliveries, and whether they have finished arriving."""

from __future__ import annotations

import fcntl
import os
import signal
import sys
import time
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import psutil

UNFINISHED = (".part", ".partial", ".filepart", ".tmp", ".temp", ".crdownload", ".download")
SYSTEM_FILES = ("thumbs.db", "desktop.ini", "__macosx", "lost+found")


class Entry(NamedTuple):
    path: Path
    state: os.stat_result


def listing(folder: Path, *, deep: bool = True) -> list[Entry]:
    """Oldest first, because the later delivery restates the earlier."""
    files: list[Entry] = []
    for file in folder.glob("**/*" if deep else "*"):
        if all(map(is_visible, file.relative_to(folder).parts)) and file.is_file():
            with suppress(FileNotFoundError):
                files.append(Entry(file, file.stat()))
    return sorted(files, key=lambda entry: (entry.state.st_mtime_ns, entry.path))


def is_visible(name: str) -> bool:
    return (
        not name.startswith((".", "~$")) and not name.lower().endswith(UNFINISHED) and name.lower() not in SYSTEM_FILES
    )


def being_copied(file: Path, state: os.stat_result, settle_seconds: int) -> bool:
    changed = min(state.st_mtime, state.st_ctime)  # the wholesaler's clock may be ahead
    return time.time() - changed < settle_seconds or _open_for_writing(file)


def has_changed(file: Path, state: os.stat_result) -> bool:
    now = file.stat()
    return (now.st_size, now.st_mtime_ns) != (state.st_size, state.st_mtime_ns)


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
