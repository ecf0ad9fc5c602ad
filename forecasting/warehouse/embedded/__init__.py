"""A PostgreSQL of our own in the home, for when no URL is set.

It runs while somebody uses it. Each user holds a shared lock on one file, and whoever lets go last stops the server.
A user that is killed cannot let go, so each has a watcher process that does it in their place.
"""

from __future__ import annotations

import fcntl
import os
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from forecasting.errors import InputError
from forecasting.runtime.locks import is_locked, locked
from forecasting.warehouse.embedded import server
from forecasting.warehouse.embedded.files import Files, in_control

FOLDER = "postgres"
# The watcher's input ends when its user dies. Until then it imports nothing, and so costs next to nothing.
_WATCH = f"import sys; sys.stdin.buffer.read(); from {__name__} import _leave; _leave(sys.argv[1], int(sys.argv[2]))"


@contextmanager
def serve(home: Path) -> Iterator[str]:
    """Yield the URL of the server in `home`, which is created and started if need be."""
    files = _own_files(home)
    with locked(files.users, fcntl.LOCK_SH) as lease, _watcher(files, lease) as watcher:
        try:
            with in_control(files):
                url = server.start(files)
            yield url
        finally:
            _leave(files.folder, lease)
            watcher.kill()  # not reached if a second Ctrl-C cuts that short, and then the watcher does it


def keep_up(home: Path) -> None:
    """Leave the server running after its last user, until `stop`."""
    _own_files(home).keep_up.touch()


def stop(home: Path) -> bool:
    """Stop the server now, whoever is using it. False if it was not running."""
    if not (home / FOLDER).exists():
        return False
    files = _own_files(home)
    with in_control(files):
        files.keep_up.unlink(missing_ok=True)
        return server.stop(files)


def _leave(folder: Path | str, lease: int) -> None:
    files = Files(Path(folder))
    if not files.folder.exists():
        return  # the home was deleted; the server notices within a minute, and stops
    with in_control(files):
        fcntl.flock(lease, fcntl.LOCK_UN)
        if not is_locked(files.users) and not files.keep_up.exists():
            server.stop(files)


def _watcher(files: Files, lease: int) -> subprocess.Popen[bytes]:
    """In a session of its own, so that what kills our process group spares it."""
    return subprocess.Popen(
        [sys.executable, "-c", _WATCH, str(files.folder), str(lease)],
        cwd=Path(__file__).parents[3],  # where `forecasting` is, however we came to import it
        stdin=subprocess.PIPE,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
        pass_fds=[lease],
        start_new_session=True,
    )


def _own_files(home: Path) -> Files:
    folder = home.absolute() / FOLDER
    try:
        home.mkdir(0o700, parents=True, exist_ok=True)
        folder.mkdir(0o700, exist_ok=True)
        if folder.stat().st_uid != os.geteuid():
            raise InputError(f"{folder} belongs to another user. Run rxforecast as them, or set RXFORECAST_HOME.")
        folder.chmod(0o700)
    except OSError as error:
        raise InputError(f"{home}: {error.strerror}. Set RXFORECAST_HOME to a folder that you can write to.") from None
    return Files(folder)
