"""The services of docker-compose.yml, run as plain processes on loopback: no container engine is needed."""

import os
import re
import shutil
import socket
import stat
import subprocess
import sys
import time
from contextlib import ExitStack
from pathlib import Path

import httpx
import pytest
import yaml

from forecasting.cli import main
from forecasting.engine.execution.resources import CPU, GPU
from forecasting.periods import Freq
from forecasting.pipeline.demo import sample
from forecasting.pipeline.local_airflow.processes import end_processes
from forecasting.pipeline.monthly.sales_months import today
from forecasting.warehouse import Warehouse, embedded
from forecasting.warehouse.embedded import programs
from tests.warehouse.loading import select

PROJECT = Path(__file__).parents[2]
pytestmark = pytest.mark.skipif(not shutil.which("docker-compose"), reason="needs docker-compose")


@pytest.fixture
def configuration(tmp_path):
    subprocess.run([PROJECT / "docker/setup"], cwd=tmp_path, check=True, capture_output=True)
    return resolved(tmp_path)


def resolved(folder):
    files = ["--file", PROJECT / "docker-compose.yml", "--env-file", folder / ".env"]
    return subprocess.check_output(["docker-compose", *files, "--profile", "gpu", "config"], text=True)


def secrets_in(folder):
    settings = dict(line.split("=", 1) for line in (folder / ".env").read_text().splitlines())
    return [value for name, value in settings.items() if name != "CPU_WORKERS"]


def test_ports_stay_on_loopback_and_services_are_checked(configuration):
    services = yaml.safe_load(configuration)["services"]
    ports = [port for service in services.values() for port in service.get("ports", [])]
    assert len(ports) == 2
    assert all("127.0.0.1" in str(port) for port in ports)
    assert [name for name, service in services.items() if "healthcheck" not in service] == ["airflow-init"]


def test_gpu_workers_run_beside_one_for_each_core_and_each_declares_its_kind(tmp_path):
    subprocess.run([PROJECT / "docker/setup", "--gpu"], cwd=tmp_path, check=True, capture_output=True)
    services = yaml.safe_load(resolved(tmp_path))["services"]
    assert int(services["dask-worker"]["deploy"]["replicas"]) == os.cpu_count()
    for name, expected in {"dask-worker": CPU, "dask-worker-gpu": GPU}.items():
        command = services[name]["command"]
        resource, amount = command[command.index("--resources") + 1].split("=")
        assert {resource: int(amount)} == expected


def test_setup_lets_the_containers_read_what_they_mount_from_a_private_checkout(tmp_path):
    shutil.copytree(PROJECT / "docker", tmp_path / "docker")
    subprocess.run(["chmod", "-R", "go=", tmp_path], check=True)
    subprocess.run(["docker/setup"], cwd=tmp_path, check=True, capture_output=True, umask=0o077)
    for mounted in ("docker/databases.sql", "site", "site/inbox", "site/rxforecast.toml"):
        assert (tmp_path / mounted).stat().st_mode & stat.S_IROTH, mounted


def test_secrets_are_private_and_never_replaced(configuration, tmp_path):
    secrets = (tmp_path / ".env").read_text()
    assert (tmp_path / ".env").stat().st_mode & 0o777 == 0o600
    values = secrets_in(tmp_path)
    assert len(set(values)) == len(values)
    assert all(len(value) >= 40 and value in configuration for value in values)
    assert subprocess.run([PROJECT / "docker/setup"], cwd=tmp_path, capture_output=True).returncode == 2
    assert (tmp_path / ".env").read_text() == secrets


class Stack:
    """Only the containers' paths, host names and ports are replaced."""

    def __init__(self, configuration, folder):
        with ExitStack() as sockets:
            self.ports = {
                port: str(sockets.enter_context(socket.create_server(("127.0.0.1", 0))).getsockname()[1])
                for port in ("5432", "8080", "8786", "8787", "8788")
            }
        text = re.sub(r"0\.0\.0\.0|(?<=//)(dask|airflow)-[\w-]+|(?<=@)postgres", "127.0.0.1", configuration)
        text = re.sub(rf"\b({'|'.join(self.ports)})\b", lambda port: self.ports[port[0]], text)
        paths = {"/opt/rxforecast": PROJECT, "/var/lib/rxforecast": folder / "state", "/srv/site": folder / "site"}
        for inside, outside in paths.items():
            text = text.replace(inside, str(outside))
        self.services, self.folder, self.processes = yaml.safe_load(text)["services"], folder, {}
        self.path = os.pathsep.join(
            [str(Path(sys.executable).parent), str(programs.installations()[0]), os.environ["PATH"]]
        )

    def spawn(self, name, command, log):
        service = self.services[name]
        folder = Path(service.get("working_dir", self.folder / name))  # so Dask shares no file with Airflow
        folder.mkdir(exist_ok=True)
        environment = programs.environment() | {"PATH": self.path, "LC_ALL": "C.UTF-8"} | service.get("environment", {})
        with (self.folder / f"{log}.log").open("a") as out:
            return subprocess.Popen(command, cwd=folder, env=environment, stdout=out, stderr=out)

    def run(self, name, *command):
        assert self.spawn(name, command, "commands").wait(600) == 0, self.log("commands")

    def start(self, name, *more, prefix=()):
        self.processes[name] = self.spawn(name, [*prefix, *self.services[name]["command"], *more], name)

    def wait_until_healthy(self, name):
        check = self.services[name]["healthcheck"]["test"][1:]
        self.wait_until(lambda: self.spawn(name, check, "health").wait(300) == 0)

    def wait_until(self, condition):
        deadline = time.monotonic() + 1800
        while not condition():
            for name, process in self.processes.items():
                assert process.poll() is None, self.log(name)
            assert time.monotonic() < deadline
            time.sleep(2)

    def start_postgres(self):
        """What the postgres image does around the service's command."""
        who, data = programs.identity(self.folder), str(self.folder / "data")
        password = self.services["postgres"]["environment"]["POSTGRES_PASSWORD"]
        (self.folder / "password").write_text(password)
        login = ["--username=postgres", f"--pwfile={self.folder / 'password'}", "--auth=scram-sha-256"]
        self.run("postgres", *who.prefix, "initdb", *login, "--encoding=UTF8", data)
        self.start("postgres", "-D", data, "-h", "127.0.0.1", "-k", "", "-p", self.ports["5432"], prefix=who.prefix)
        self.wait_until_healthy("postgres")
        url = f"postgresql://postgres:{password}@127.0.0.1:{self.ports['5432']}"
        self.run("postgres", "psql", "-X", "-v", "ON_ERROR_STOP=1", "-f", PROJECT / "docker/databases.sql", url)

    def log(self, name):
        return (self.folder / f"{name}.log").read_text()[-5000:]


@pytest.fixture
def stack(configuration, tmp_path):
    stack = Stack(configuration, tmp_path)
    yield stack
    for process in reversed(stack.processes.values()):
        end_processes([process.pid] if process.poll() is None else [])


def planner_views(url):
    views = ["forecast_history", "current_forecast", "accuracy", "sales"]
    return {view: select(Warehouse(url), f"SELECT v::text FROM planner.{view} v ORDER BY 1") for view in views}


@pytest.mark.slow
def test_a_real_scheduler_backfills_three_months_with_the_numbers_of_the_command_line(stack, tmp_path, monkeypatch):
    """The scheduled run of last month overlaps the backfill of the three before it, and stays the current forecast."""
    latest = Freq.MONTH.shift(today(), -1)
    first, last = Freq.MONTH.shift(latest, -3), Freq.MONTH.shift(latest, -1)
    files = sample.write_sample(tmp_path / "site/inbox", last_month=latest, monthly=1)
    for age, file in enumerate(reversed(files), 3600):
        os.utime(file, (time.time() - age,) * 2)

    stack.start_postgres()
    stack.run("airflow-init", *stack.services["airflow-init"]["command"])
    names = ["dask-scheduler", "airflow-api-server", "airflow-dag-processor", "airflow-scheduler", "dask-worker"]
    for name in names:
        stack.start(name, *(["--host", "127.0.0.1"] if name == "dask-worker" else []))
    for name in names:
        stack.wait_until_healthy(name)

    variables = stack.services["airflow-init"]["environment"]
    metadata = Warehouse(variables["AIRFLOW__DATABASE__SQL_ALCHEMY_CONN"])
    stack.wait_until(lambda: select(metadata, "SELECT FROM serialized_dag WHERE dag_id = 'rxforecast_monthly'"))
    backfill = ["--dag-id", "rxforecast_monthly", "--from-date", str(first), "--to-date", str(last)]
    stack.run("airflow-scheduler", "airflow", "dags", "unpause", "rxforecast_monthly")
    stack.run("airflow-scheduler", "airflow", "backfill", "create", *backfill)
    runs = "SELECT run_type, state FROM dag_run WHERE state IN ('success', 'failed') ORDER BY logical_date"
    troubled = "SELECT run_id, task_id FROM task_instance WHERE state IN ('up_for_retry', 'failed') OR try_number > 1"
    stack.wait_until(lambda: len(select(metadata, runs)) == 4 or select(metadata, troubled))
    assert select(metadata, troubled) == []
    assert select(metadata, runs) == [("backfill", "success")] * 3 + [("scheduled", "success")]

    login = {"username": "viewer", "password": variables["VIEWER_PASSWORD"]}
    assert httpx.post(f"{variables['AIRFLOW__API__BASE_URL']}/auth/token", json=login, trust_env=False).is_success
    secrets = secrets_in(tmp_path)
    for log in tmp_path.rglob("*.log"):
        assert not any(secret in log.read_text(errors="replace") for secret in secrets), log

    monkeypatch.chdir(tmp_path / "site")
    with embedded.serve(tmp_path / "site/.rxforecast") as url:
        assert main(["run", "inbox"]) == 0
        assert main(["backfill", "--from", f"{first:%Y-%m}", "--to", f"{last:%Y-%m}"]) == 0
        expected = planner_views(url)
    assert all(expected.values())
    assert planner_views(variables["RXFORECAST_DATABASE_URL"]) == expected
    monkeypatch.setenv("RXFORECAST_DATABASE_URL", variables["RXFORECAST_DATABASE_URL"])
    assert main(["sql", "SELECT count(*) FROM planner.accuracy"]) == main(["db", "backup", "a.dump"]) == 0
