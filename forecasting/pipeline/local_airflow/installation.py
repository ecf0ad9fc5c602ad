"""Airflow's home: its environment, its generated secrets and its metadata database."""

from __future__ import annotations

import base64
import importlib.metadata
import json
import os
import secrets
import subprocess
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path

from forecasting.errors import RxError
from forecasting.runtime.bundled import bundled
from forecasting.runtime.locks import locked
from forecasting.settings import FILE_VARIABLE, PREFIX, Settings
from forecasting.warehouse import embedded

AIRFLOW = (sys.executable, "-P", "-m", "airflow")
PASSWORDS_FILE = "passwords.json"
USERS = ("admin", "viewer")  # each has the role of its name


@dataclass(frozen=True)
class Installation:
    home: Path  # AIRFLOW_HOME
    folder: Path  # where commands run, so that tasks find rxforecast.toml
    environment: dict[str, str]

    @property
    def passwords(self) -> Path:
        return self.home / PASSWORDS_FILE

    def log(self, service: str) -> Path:
        return self.home / f"{service}.log"


@contextmanager
def installed(settings: Settings) -> Iterator[Installation]:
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
            _kept_secrets(airflow.passwords, {user: secrets.token_urlsafe(15) for user in USERS})
            _migrate(airflow, version)
        yield airflow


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
        "AIRFLOW__CORE__SIMPLE_AUTH_MANAGER_PASSWORDS_FILE": str(home / PASSWORDS_FILE),
        "AIRFLOW__DATABASE__SQL_ALCHEMY_CONN": metadata.replace("postgresql:", "postgresql+psycopg2:", 1),
        f"{PREFIX}HOME": str(settings.home),
    }
    if settings.database_url:
        fixed[f"{PREFIX}DATABASE_URL"] = settings.database_url.get_secret_value()
    if config := os.environ.get(FILE_VARIABLE):
        fixed[FILE_VARIABLE] = str(Path(config).absolute())
    return tunable | dict(os.environ) | _kept_secrets(home / "keys.json", keys) | fixed


def _kept_secrets(file: Path, fresh: dict[str, str]) -> dict[str, str]:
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
