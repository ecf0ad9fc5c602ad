"""An Airflow on this machine alone: our DAG and plugin, generated secrets, metadata in an embedded PostgreSQL.

`airflow standalone` would listen on every interface, so the three services are started one by one.
"""

from __future__ import annotations

import base64
import http.client
import importlib.metadata
import json
import os
import secrets
import signal
import socket
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

import psutil

from forecasting.errors import InputError, RxError
from forecasting.runtime.bundled import bundled
from forecasting.runtime.locks import is_locked, locked
from forecasting.settings import Settings
from forecasting.warehouse import embedded

AIRFLOW = (sys.executable, "-P", "-m", "airflow")
USERS = ("admin", "viewer")  # each has the role of its name
STARTUP = 600  # seconds
GRACE = 20  # seconds between asking a service to end and ending it
# Leads the services' process group, and ends it when its input does, which is when we die.
_GUARD = f"trap '' TERM; read -r _; kill -TERM 0; sleep {GRACE}; kill -KILL 0"


@dataclass(frozen=True)
class Installation:
    home: Path  # AIRFLOW_HOME
    folder: Path  # where commands run, so that tasks find rxforecast.toml
    environment: dict[str, str]

    @property
    def passwords(self) -> Path:
        return self.home / "passwords.json"

    def log(self, service: str) -> Path:
        return self.home / f"{service}.log"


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
def installation(settings: Settings) -> Iterator[Installation]:
    """What an `airflow` command needs, with the metadata database up and migrated."""
    version = _version()
    home = settings.home / "airflow"
    settings.home.mkdir(0o700, parents=True, exist_ok=True)
    with ExitStack() as stack:
        metadata = stack.enter_context(embedded.serve(home))
        if settings.database_url is None:
            stack.enter_context(embedded.serve(settings.home))  # or each task would start and stop it
        with locked(home / "setup.lock"):
            airflow = Installation(home, settings.folder, _environment(settings, home, metadata))
            _generate(airflow.passwords, {user: secrets.token_urlsafe(15) for user in USERS})
            _migrate(airflow, version)
        yield airflow


@contextmanager
def start(settings: Settings, port: int = 0, *, scheduler: bool = True) -> Iterator[Running]:
    """Yield once every service is healthy. Port 0 takes any free one. Without `scheduler` it only serves pages."""
    jobs = [("scheduler", "--skip-serve-logs"), ("dag-processor",)] if scheduler else []
    claim = settings.home / "airflow" / "running.lock"
    if claim.exists() and is_locked(claim):
        raise InputError(f"Airflow is already running for {settings.home}. Stop it first.")
    port = _free_port(port)
    url = f"http://127.0.0.1:{port}"
    addresses = {
        "AIRFLOW__API__PORT": str(port),
        "AIRFLOW__API__BASE_URL": url,
        "AIRFLOW__CORE__EXECUTION_API_SERVER_URL": f"{url}/execution/",
        "no_proxy": f"127.0.0.1,{os.environ.get('no_proxy') or os.environ.get('NO_PROXY', '')}",
    }
    with installation(settings) as airflow, locked(claim), _process_group() as (group, services):
        for command in [("api-server",), *jobs]:
            with airflow.log(command[0]).open("wb") as log:
                services[command[0]] = subprocess.Popen(
                    [*AIRFLOW, *command],
                    cwd=airflow.folder,
                    env=airflow.environment | addresses,
                    stdin=subprocess.DEVNULL,
                    stdout=log,
                    stderr=log,
                    process_group=group,
                )
        running = Running(url, airflow, services)
        started = time.time()
        names = [job[0].replace("-", "_") for job in jobs]
        while not _healthy(port, names, started):
            running.check()
            if time.time() > started + STARTUP:
                raise RxError(f"Airflow did not start within {STARTUP} seconds. See the logs in {airflow.home}.")
            time.sleep(1)
        yield running


def _version() -> str:
    try:
        return importlib.metadata.version("apache-airflow")
    except importlib.metadata.PackageNotFoundError:
        raise RxError('Airflow is not installed. In the checkout, run: pip install ".[airflow]"') from None


def _environment(settings: Settings, home: Path, metadata: str) -> dict[str, str]:
    """The user's own AIRFLOW__* variables may tune it, but not point it at another Airflow's data or open it up."""
    tunable = {
        "AIRFLOW__CORE__PARALLELISM": "4",
        "AIRFLOW__CORE__DAGBAG_IMPORT_TIMEOUT": "120",
        "AIRFLOW__DAG_PROCESSOR__DAG_FILE_PROCESSOR_TIMEOUT": "180",
        "AIRFLOW__DAG_PROCESSOR__MIN_FILE_PROCESS_INTERVAL": "600",
        "AIRFLOW__WORKERS__EXECUTION_API_TIMEOUT": "60",  # training keeps every core busy
        "AIRFLOW__CORE__LOAD_EXAMPLES": "false",
    }
    keys = {
        "AIRFLOW__CORE__FERNET_KEY": base64.urlsafe_b64encode(secrets.token_bytes(32)).decode(),
        "AIRFLOW__API__SECRET_KEY": secrets.token_hex(32),
        "AIRFLOW__API_AUTH__JWT_SECRET": secrets.token_hex(64),
    }
    fixed = {
        "AIRFLOW_HOME": str(home),
        "AIRFLOW_CONFIG": str(home / "airflow.cfg"),
        "AIRFLOW__API__HOST": "127.0.0.1",
        "AIRFLOW__CORE__DAGS_FOLDER": str(bundled("dags")),
        "AIRFLOW__CORE__PLUGINS_FOLDER": str(bundled("plugins")),
        "AIRFLOW__CORE__EXECUTOR": "LocalExecutor",
        "AIRFLOW__CORE__SIMPLE_AUTH_MANAGER_ALL_ADMINS": "false",
        "AIRFLOW__CORE__SIMPLE_AUTH_MANAGER_USERS": ",".join(f"{user}:{user}" for user in USERS),
        "AIRFLOW__CORE__SIMPLE_AUTH_MANAGER_PASSWORDS_FILE": str(home / "passwords.json"),
        "AIRFLOW__DATABASE__SQL_ALCHEMY_CONN": metadata.replace("postgresql:", "postgresql+psycopg2:", 1),
        "RXFORECAST_HOME": str(settings.home),
    }
    if settings.database_url:
        fixed["RXFORECAST_DATABASE_URL"] = settings.database_url.get_secret_value()
    if config := os.environ.get("RXFORECAST_CONFIG"):
        fixed["RXFORECAST_CONFIG"] = str(Path(config).absolute())
    return tunable | dict(os.environ) | _generate(home / "keys.json", keys) | fixed


def _generate(file: Path, fresh: dict[str, str]) -> dict[str, str]:
    """The secrets in `file`, which the first call fills."""
    if not file.exists():
        draft = file.with_suffix(".draft")
        draft.touch(0o600)
        draft.write_text(json.dumps(fresh, indent=2) + "\n")
        draft.rename(file)
    return dict(json.loads(file.read_text()))


def _migrate(airflow: Installation, version: str) -> None:
    done = airflow.home / embedded.FOLDER / "migrated-for"  # beside the data, so that it goes when they do
    if done.exists() and done.read_text() == version:
        return
    with airflow.log("migrate").open("wb") as log:
        command = [*AIRFLOW, "db", "migrate"]
        if subprocess.run(command, cwd=airflow.folder, env=airflow.environment, stdout=log, stderr=log).returncode:
            raise RxError(f"Airflow could not set up its database. {airflow.log('migrate')} says why.")
    done.write_text(version)


def _free_port(port: int) -> int:
    try:
        with socket.create_server(("127.0.0.1", port)) as probe:
            return int(probe.getsockname()[1])
    except OverflowError:
        raise InputError(f"{port} is not a port. Give --port a number up to 65535.") from None
    except OSError as error:
        raise InputError(f"Port {port}: {os.strerror(error.errno or 0)}. Choose another with --port.") from None


def _healthy(port: int, jobs: list[str], since: float) -> bool:
    """A heartbeat from before `since` is that of the last session."""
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


@contextmanager
def _process_group() -> Iterator[tuple[int, dict[str, subprocess.Popen[bytes]]]]:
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
    """Ask these processes and their descendants to end, and insist after a while."""
    family = []
    for pid in pids:
        with suppress(psutil.NoSuchProcess):
            family += [parent := psutil.Process(pid), *parent.children(recursive=True)]
    for end in (psutil.Process.terminate, psutil.Process.kill):
        for process in family:
            with suppress(psutil.NoSuchProcess):
                end(process)
        _, family = psutil.wait_procs(family, GRACE)
