"""Starts Airflow's services on loopback, and waits until they are healthy.

`airflow standalone` would listen on every interface, so the three services are started one by one.
"""

from __future__ import annotations

import http.client
import json
import os
import socket
import subprocess
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import datetime

from forecasting.errors import InputError, RxError
from forecasting.pipeline.local_airflow.installation import AIRFLOW, Installation, installed
from forecasting.pipeline.local_airflow.processes import process_group
from forecasting.runtime.locks import is_locked, locked
from forecasting.settings import Settings

STARTUP = 600  # seconds
JOBS = {"scheduler": ["--skip-serve-logs"], "dag-processor": []}  # the services beside the API server, with their flags


@dataclass(frozen=True)
class Running:
    url: str
    installation: Installation
    services: dict[str, subprocess.Popen[bytes]]

    def password(self, user: str) -> str:
        return str(json.loads(self.installation.passwords.read_text())[user])

    def check(self) -> None:
        for name, process in self.services.items():
            if process.poll() is not None:
                raise RxError(f"Airflow's {name} has stopped. {self.installation.log(name)} says why.")


@contextmanager
def start(settings: Settings, port: int = 0) -> Iterator[Running]:
    """Yield once every service is healthy. Port 0 takes any free one."""
    lock = settings.home / "airflow" / "running.lock"
    if lock.exists() and is_locked(lock):
        raise InputError(f"Airflow is already running for {settings.home}. Stop it first.")
    port = _free_port(port)
    url = f"http://127.0.0.1:{port}"
    addresses = {
        "AIRFLOW__API__PORT": str(port),
        "AIRFLOW__API__BASE_URL": url,
        "AIRFLOW__CORE__EXECUTION_API_SERVER_URL": f"{url}/execution/",
        "no_proxy": f"127.0.0.1,{os.environ.get('no_proxy') or os.environ.get('NO_PROXY', '')}",
    }
    with installed(settings) as airflow, locked(lock), process_group() as (group, services):
        for name, flags in {"api-server": [], **JOBS}.items():
            with airflow.log(name).open("wb") as log:
                services[name] = subprocess.Popen(
                    [*AIRFLOW, name, *flags],
                    cwd=airflow.folder,
                    env=airflow.environment | addresses,
                    stdin=subprocess.DEVNULL,
                    stdout=log,
                    stderr=log,
                    process_group=group,
                )
        running = Running(url, airflow, services)
        started = time.time()
        names = [job.replace("-", "_") for job in JOBS]
        while not _healthy(port, names, started):
            running.check()
            if time.time() > started + STARTUP:
                raise RxError(f"Airflow did not start within {STARTUP} seconds. See the logs in {airflow.home}.")
            time.sleep(1)
        yield running


def _free_port(port: int) -> int:
    try:
        with socket.create_server(("127.0.0.1", port)) as probe:
            return int(probe.getsockname()[1])
    except OverflowError:
        raise InputError(f"{port} is not a port. Give --port a number up to 65535.") from None
    except OSError as error:
        raise InputError(f"Port {port}: {os.strerror(error.errno or 0)}. Choose another with --port.") from None


def _healthy(port: int, jobs: list[str], since: float) -> bool:
    """A heartbeat from before `since` is from an earlier start."""
    connection = http.client.HTTPConnection("127.0.0.1", port, timeout=30)
    try:
        connection.request("GET", "/api/v2/monitor/health")
        health = json.load(connection.getresponse())
        beats = [health[name][f"latest_{name}_heartbeat"] for name in jobs]
        return all(beat and datetime.fromisoformat(beat).timestamp() > since for beat in beats)
    except (OSError, ValueError, KeyError, http.client.HTTPException):
        return False
    finally:
        connection.close()
