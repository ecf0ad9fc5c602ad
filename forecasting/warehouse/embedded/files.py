"""Where the embedded server keeps things, and the locks that its users share."""

from __future__ import annotations

import fcntl
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from forecasting.runtime.locks import locked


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
def in_control(files: Files) -> Iterator[None]:
    with locked(files.control) as descriptor:
        try:
            yield
        finally:
            fcntl.flock(descriptor, fcntl.LOCK_UN)  # closing would not do if another thread has forked meanwhile
