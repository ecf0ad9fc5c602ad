"""Keeps Airflow's services from outliving the command that started them, even if that is killed."""

from __future__ import annotations

import os
import signal
import subprocess
from collections.abc import Iterator
from contextlib import contextmanager, suppress

import psutil

GRACE = 20  # seconds between SIGTERM and SIGKILL
# Leads the services' process group, and ends it when its input closes: that is, when this process dies.
_GUARD = f"trap '' TERM; read -r _; kill -TERM 0; sleep {GRACE}; kill -KILL 0"


@contextmanager
def process_group() -> Iterator[tuple[int, dict[str, subprocess.Popen[bytes]]]]:
    """Yield the group's id and a place for its members, which end with all their descendants on leaving."""
    services: dict[str, subprocess.Popen[bytes]] = {}
    quiet = subprocess.DEVNULL
    with subprocess.Popen(
        ["sh", "-c", _GUARD], stdin=subprocess.PIPE, stdout=quiet, stderr=quiet, process_group=0
    ) as guard:
        try:
            yield guard.pid, services
        finally:
            end_processes([service.pid for service in services.values() if service.poll() is None])
            os.killpg(guard.pid, signal.SIGKILL)


def end_processes(pids: list[int]) -> None:
    """Ask these processes and their descendants to end, and kill those that have not after GRACE."""
    processes = []
    for pid in pids:
        with suppress(psutil.NoSuchProcess):
            processes += [parent := psutil.Process(pid), *parent.children(recursive=True)]
    for end in (psutil.Process.terminate, psutil.Process.kill):
        for process in processes:
            with suppress(psutil.NoSuchProcess):
                end(process)
        _, processes = psutil.wait_procs(processes, GRACE)
