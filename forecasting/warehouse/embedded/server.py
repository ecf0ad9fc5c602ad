"""Creates, starts and stops the server. Callers hold the control lock.

It listens on loopback, asks for a generated password, and has no Unix socket, whose path could be too long.
"""

from __future__ import annotations

import fcntl
import os
import secrets
import shutil
import signal
import socket
import subprocess
import tempfile
import threading
import time
from contextlib import suppress
from pathlib import Path

import psutil

from forecasting.errors import RxError
from forecasting.runtime.locks import is_locked, locked
from forecasting.warehouse.embedded import programs
from forecasting.warehouse.embedded.files import Files

NAME = "rxforecast"  # of the database and of its owner
WAIT_SECONDS = 600  # recovery after a crash can take minutes
LONGEST_PATH = 800  # PostgreSQL cuts paths at 1,024 bytes, its own file names included
PID_LINE, PORT_LINE, STATUS_LINE = 0, 3, 7  # of postmaster.pid
OPTIONS = {
    "listen_addresses": "127.0.0.1",
    "unix_socket_directories": "",
    "timezone": "UTC",
    "shared_buffers": "256MB",
    "work_mem": "32MB",
    "maintenance_work_mem": "256MB",
    "max_wal_size": "2GB",
    "wal_level": "minimal",
    "max_wal_senders": "0",
    "random_page_cost": "1.1",
    "dynamic_shared_memory_type": "mmap",  # a container's /dev/shm is too small for parallel queries
    "log_checkpoints": "off",
    "log_min_error_statement": "panic",  # a failed statement may hold a password
}


def start(files: Files) -> str:
    """The server's URL, once it answers."""
    if not _ready(files):
        files.keep_up.unlink(missing_ok=True)  # that promise ended with the server, as at a reboot
        who = programs.identity(files.folder)
        if not files.data.exists():
            _create(files, who)
        _launch(files, who)
    port = _from_pid_file(files, PORT_LINE)
    return f"postgresql://{NAME}:{files.password.read_text()}@127.0.0.1:{port}/{NAME}"


def stop(files: Files) -> bool:
    """Roll back open transactions, write a checkpoint and wait for the end. False if it was not running."""
    deadline, told = time.monotonic() + WAIT_SECONDS, False
    while (postmaster := _postmaster(files)) or is_locked(files.alive):
        if postmaster and not told:
            with suppress(psutil.NoSuchProcess):
                postmaster.send_signal(signal.SIGINT)
            told = True
        _pause(files, deadline, "stop")
    return told


def _ready(files: Files) -> bool:
    """Wait out a server that is on its way up or down. False once none of its processes is left."""
    deadline = time.monotonic() + WAIT_SECONDS
    while (postmaster := _postmaster(files)) or is_locked(files.alive):
        if postmaster and _from_pid_file(files, STATUS_LINE) == "ready":
            return True
        _pause(files, deadline, "start")
    return False


def _pause(files: Files, deadline: float, verb: str) -> None:
    if time.monotonic() > deadline:
        raise RxError(f"The embedded PostgreSQL did not {verb} within {WAIT_SECONDS} seconds. {files.log} may say why.")
    time.sleep(0.01)


def _from_pid_file(files: Files, line: int) -> str:
    """Empty until the server has written that line."""
    try:
        return files.pid.read_text(errors="replace").split("\n")[line].strip()
    except (FileNotFoundError, IndexError):
        return ""


def _postmaster(files: Files) -> psutil.Process | None:
    """The pid file alone proves nothing: it outlives a power cut, and is copied with the home."""
    try:
        process = psutil.Process(int(_from_pid_file(files, PID_LINE)))
        if process.name() != "postgres" or process.status() == psutil.STATUS_ZOMBIE:
            return None
        return process if is_locked(files.alive) or files.data.samefile(process.cwd()) else None
    except (ValueError, OSError, psutil.Error):
        return None


def _create(files: Files, who: programs.Identity) -> None:
    """Built aside and renamed, so that an interruption leaves nothing half made."""
    for abandoned in files.folder.glob("draft-*"):
        shutil.rmtree(abandoned, ignore_errors=True)
    draft = Path(tempfile.mkdtemp(prefix="draft-", dir=files.folder))
    _hand_over(draft, who)
    password = secrets.token_hex(24)
    files.password.touch(0o600)
    files.password.write_text(password)

    def run(name: str, *words: str, text: str = "") -> subprocess.CompletedProcess[str]:
        command = [*who.prefix, programs.program(name), *words]
        variables = programs.environment() | {"PGDATA": _short(draft), "TZ": "UTC"}
        return subprocess.run(command, input=text, capture_output=True, errors="replace", cwd=draft, env=variables)

    common = [f"--username={NAME}", "--pwfile=../password", "--auth=scram-sha-256", "--encoding=UTF8", "--locale=C"]
    done = run("initdb", *common, "--lc-ctype=C.UTF-8", "--no-sync")
    if done.returncode:  # not every system has that locale, which lets ILIKE and lower() see accents
        done = run("initdb", *common, "--no-sync")
    if not done.returncode:
        done = run("postgres", "--single", "-F", "-c", "exit_on_error=on", "postgres", text=f"CREATE DATABASE {NAME}")
    if not done.returncode:
        done = run("initdb", "--sync-only")
    if done.returncode:
        shutil.rmtree(draft, ignore_errors=True)
        raise RxError(f"The embedded PostgreSQL could not be created in {files.folder}: {done.stderr.strip()}")
    draft.rename(files.data)


def _launch(files: Files, who: programs.Identity) -> None:
    _hand_over(files.data, who)
    files.pid.unlink(missing_ok=True)
    for _ in range(3):  # somebody may take the port between our look and the server's
        if files.log.exists():
            files.log.replace(files.log.with_suffix(".previous.log"))
        options = [f"--{name}={value}" for name, value in (OPTIONS | {"port": str(_free_port(files))}).items()]
        with locked(files.alive, fcntl.LOCK_SH) as alive, files.log.open("wb") as log:
            process = subprocess.Popen(
                [*who.prefix, programs.program("postgres"), "-D", _short(files.data), *options],
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                cwd=files.data,
                env=programs.environment(),
                pass_fds=[alive],
                start_new_session=True,
            )
        threading.Thread(target=process.wait, daemon=True).start()  # whoever stops it, it leaves no zombie
        if _ready(files):
            return
        complaint = files.log.read_text(errors="replace").strip()
        if "could not bind" not in complaint:
            break
    raise RxError(f"The embedded PostgreSQL {programs.MAJOR} in {files.folder} did not start:\n{complaint[-1000:]}")


def _free_port(files: Files) -> int:
    """The same port as last time if it is free, so that a URL saved in a BI tool goes on working."""
    with socket.socket() as probe:
        probe.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        try:
            probe.bind(("127.0.0.1", int(files.port.read_text())))
        except (OSError, ValueError):
            probe.bind(("127.0.0.1", 0))
        port: int = probe.getsockname()[1]
    files.port.write_text(str(port))
    return port


def _hand_over(data: Path, who: programs.Identity) -> None:
    """PostgreSQL wants its folder owned by itself and closed, which a copied home may no longer be."""
    if data.stat().st_uid != who.owner:
        for path in [*data.rglob("*"), data]:
            os.chown(path, who.owner, -1, follow_symlinks=False)
    data.chmod(0o700)


def _short(folder: Path) -> str:
    """A name that PostgreSQL can digest for `folder`, its working directory."""
    awkward = len(os.fsencode(folder)) > LONGEST_PATH or "\n" in str(folder)
    return "/proc/self/cwd" if awkward else str(folder)
