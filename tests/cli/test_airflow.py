import json
import re
import signal
import socket
import subprocess
import sys

import httpx
import psutil
import pytest

from forecasting.pipeline.local_airflow import end_processes
from tests.waiting import eventually


def test_a_port_in_use_is_named(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        command = [sys.executable, "-m", "forecasting", "airflow", "--port", str(taken.getsockname()[1])]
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


@pytest.mark.slow
@pytest.mark.parametrize("ending", [signal.SIGKILL, signal.SIGTERM])
def test_starts_on_loopback_with_the_dag_and_leaves_nothing_behind(folder, ending):
    command = [sys.executable, "-m", "forecasting", "airflow", "--port", "0"]
    launcher = subprocess.Popen(command, cwd=folder, stdout=subprocess.PIPE, text=True)
    try:
        said = "".join(launcher.stdout.readline() for _ in range(5))
        passwords = json.loads((folder / ".rxforecast/airflow/passwords.json").read_text())
        assert "passwords.json" in said
        assert passwords["admin"] not in said

        with httpx.Client(base_url=re.search(r"http://\S+", said)[0], timeout=120, trust_env=False) as api:
            assert api.get("/api/v2/dags").status_code == 401
            token = api.post("/auth/token", json={"username": "admin", "password": passwords["admin"]}).json()
            api.headers["Authorization"] = f"Bearer {token['access_token']}"
            eventually(lambda: api.get("/api/v2/dags/rxforecast_monthly").is_success)
            assert "rxforecast" in [plugin["name"] for plugin in api.get("/api/v2/plugins").json()["plugins"]]

        family = psutil.Process(launcher.pid).children(recursive=True)
        pids = {process.pid for process in family}
        listeners = [one for one in psutil.net_connections() if one.status == "LISTEN" and one.pid in pids]
        assert {listener.laddr.ip for listener in listeners} == {"127.0.0.1"}

        second = subprocess.run(command, cwd=folder, capture_output=True, text=True)
        assert (second.returncode, "already running" in second.stderr) == (2, True)

        launcher.send_signal(ending)
        assert launcher.wait(120) == (0 if ending == signal.SIGTERM else -ending)
        eventually(lambda: not any(map(alive, family)))
    finally:
        end_processes([launcher.pid] if launcher.poll() is None else [])
