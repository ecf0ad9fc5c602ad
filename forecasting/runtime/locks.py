"""Locks between processes. They are flock(2) locks, which die with their holders: none can be left stale."""

from __future__ import annotations

import fcntl
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path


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
