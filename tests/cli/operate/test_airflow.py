import json
import re
import signal
import socket
import subprocess
import sys

import httpx
import psutil
import pytest

from forecasting.periods import Freq
from forecasting.pipeline.demo import sample
from forecasting.pipeline.local_airflow.processes import end_processes
from forecasting.pipeline.monthly.sales_months import today
from forecasting.warehouse import Warehouse, embedded
from tests.waiting import eventually
from tests.warehouse.loading import select

COMMAND = [sys.executable, "-m", "forecasting", "airflow"]


def test_a_port_in_use_is_named(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        command = [*COMMAND, "--port", str(taken.getsockname()[1])]
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 2
    assert "Choose another with --port" in done.stderr


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("an office")


def alive(process):
    try:
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


@pytest.fixture
def launcher(folder):
    command = [*COMMAND, "--port", "0"]
    with subprocess.Popen(command, cwd=folder, stdout=subprocess.PIPE, text=True) as launcher:
        try:
            launcher.said = "".join(launcher.stdout.readline() for _ in range(5))
            yield launcher
        finally:
            end_processes([launcher.pid] if launcher.poll() is None else [])


def end(launcher, ending):
    """The launcher's exit status, once nothing that it started is left."""
    family = psutil.Process(launcher.pid).children(recursive=True)
    launcher.send_signal(ending)
    status = launcher.wait(120)
    eventually(lambda: not any(map(alive, family)))
    return status


@pytest.mark.slow
def test_starts_once_on_loopback_and_does_not_outlive_a_kill(launcher, folder):
    pids = {process.pid for process in psutil.Process(launcher.pid).children(recursive=True)}
    listeners = [one for one in psutil.net_connections() if one.status == "LISTEN" and one.pid in pids]
    assert {listener.laddr.ip for listener in listeners} == {"127.0.0.1"}
    second = subprocess.run(COMMAND, cwd=folder, capture_output=True, text=True)
    assert (second.returncode, "already running" in second.stderr) == (2, True)
    assert end(launcher, signal.SIGKILL) == -signal.SIGKILL


@pytest.mark.slow
def test_a_newcomer_logs_in_switches_the_dag_on_and_gets_a_forecast(launcher, folder):
    (folder / "rxforecast.toml").write_text("workers = 2\nforecast.model = 'ets'\nschedule.settle_seconds = 0")
    sample.write_sample(folder / "inbox", last_month=Freq.MONTH.shift(today(), -1), products=2)
    password = json.loads((folder / ".rxforecast/airflow/passwords.json").read_text())["admin"]
    assert "passwords.json" in launcher.said
    assert password not in launcher.said

    dag = "/api/v2/dags/rxforecast_monthly"
    with httpx.Client(base_url=re.search(r"http://\S+", launcher.said)[0], timeout=120, trust_env=False) as api:
        assert api.get(dag).status_code == 401
        token = api.post("/auth/token", json={"username": "admin", "password": password}).json()
        api.headers["Authorization"] = f"Bearer {token['access_token']}"
        eventually(lambda: api.get(dag).is_success)
        subprocess.run([*COMMAND, "dags", "unpause", "rxforecast_monthly"], cwd=folder, check=True)
        eventually(lambda: api.get(f"{dag}/dagRuns", params={"state": "success"}).json()["dag_runs"], seconds=900)
        assert "rxforecast" in [plugin["name"] for plugin in api.get("/api/v2/plugins").json()["plugins"]]
    with embedded.serve(folder / ".rxforecast") as url:
        assert select(Warehouse(url), "SELECT count(*) FROM planner.current_forecast") == [(2 * 4 * 12,)]
    assert end(launcher, signal.SIGTERM) == 0
