"""Where the embedded server keeps things, and the locks that its users share.

The locks are flock(2) locks, which the kernel drops when their holders die: none can be left stale.
"""

from __future__ import annotations

import fcntl
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path


class Files:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.data = folder / "data"
        self.pid = self.data / "postmaster.pid"
        self.log = folder / "server.log"
        self.password = folder / "password"
        self.port = folder / "port"
        self.keep_up = folder / "keep-up"  # present from `db url` until `db stop`
        self.users = folder / "users.lock"  # shared by everyone who needs the server
        self.control = folder / "control.lock"  # held while starting or stopping it
        self.alive = folder / "alive.lock"  # inherited by every process of the server


@contextmanager
def locked(path: Path, mode: int = fcntl.LOCK_EX) -> Iterator[int]:
    """Yield the descriptor. A child that inherits it goes on holding the lock."""
    descriptor = os.open(path, os.O_RDWR | os.O_CREAT, 0o600)
    try:
        fcntl.flock(descriptor, mode)
        yield descriptor
    finally:
        os.close(descriptor)


def is_locked(path: Path) -> bool:
    try:
        with locked(path, fcntl.LOCK_EX | fcntl.LOCK_NB) as descriptor:
            fcntl.flock(descriptor, fcntl.LOCK_UN)
            return False
    except BlockingIOError:
        return True


@contextmanager
def in_control(files: Files) -> Iterator[None]:
    with locked(files.control) as descriptor:
        try:
            yield
        finally:
            fcntl.flock(descriptor, fcntl.LOCK_UN)  # closing would not do if another thread has forked meanwhile
