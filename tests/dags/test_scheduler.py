"""Both DAGs, and the guide's DAG that waits for them, under a real scheduler."""

import json
import os
from contextlib import ExitStack

import httpx
import polars as pl
import psutil
import pytest

from forecasting.cli import main
from forecasting.periods import Freq
from forecasting.pipeline.demo import sample
from forecasting.pipeline.local_airflow.services import start
from forecasting.pipeline.monthly.sales_months import today
from forecasting.settings import load_settings
from forecasting.warehouse import Warehouse, open_warehouse
from tests.dags.site import NOTIFIER, PROJECT, Site
from tests.docs.pages import blocks
from tests.faults.processes import blocking
from tests.waiting import eventually
from tests.warehouse.loading import planner_views, select

SETTINGS = f"""
workers = 2
dask = "local"  # so small a job would not start it
[forecast]
model = "theta"
[schedule]
deadline_day = 1
settle_seconds = 0
poll_seconds = 86400  # after the first poll, the test asks for each
{NOTIFIER}"""
MONTH = Freq.MONTH.shift(today(), -1)
MONTHLY, INTAKE, OWN = "rxforecast_monthly", "rxforecast_intake", "export_forecast"
PATIENCE = 1200  # seconds
# Until this is rolled back, the training task cannot store its result.
IN_TRAININGS_WAY = f"INSERT INTO warehouse.stage_results VALUES ('{MONTH}', '', 'train', '0/forecasts', 0, '')"

pytestmark = [pytest.mark.slow, pytest.mark.skipif(today().day == 1, reason="no file can be late on the 1st")]


class Scheduled(Site):
    def __init__(self, running, warehouse, api):
        super().__init__(running.installation, warehouse)
        self.api = api

    def switch_on(self, dag):
        eventually(lambda: self.api.patch(f"/api/v2/dags/{dag}", json={"is_paused": False}).is_success, PATIENCE)

    def poll(self):
        self.api.post(f"/api/v2/dags/{INTAKE}/dagRuns", json={"logical_date": None}).raise_for_status()

    def runs(self, dag):
        return select(self.metadata, f"SELECT run_type, state, run_id FROM dag_run WHERE dag_id = '{dag}' ORDER BY id")

    def ended(self, dag, number):
        """The type and state of the DAG's run, and each task that did not succeed at its first try."""
        eventually(
            lambda: any(state in ("success", "failed") for _, state, _ in self.runs(dag)[number - 1 :]), PATIENCE
        )
        [(kind, state, run)] = self.runs(dag)[number - 1 :]
        tasks = f"FROM task_instance WHERE dag_id = '{dag}' AND run_id = '{run}'"
        others = f"SELECT task_id, state || ' ' || try_number {tasks} AND (state, try_number) <> ('success', 1)"
        return kind, state, dict(select(self.metadata, others))

    def log(self, task, attempt):
        [file] = self.airflow.home.glob(f"logs/dag_id={MONTHLY}/run_id=scheduled*/task_id={task}/attempt={attempt}.log")
        return file.read_text()


@pytest.fixture
def site(tmp_path, monkeypatch):
    (tmp_path / "rxforecast.toml").write_text(SETTINGS)
    [own] = [block.text for block in blocks("docs/guides/schedule.md") if block.language == "python"]
    (tmp_path / "own").mkdir()
    (tmp_path / "own/export.py").write_text(own)
    local = "airflow.dag_processing.bundles.local.LocalDagBundle"
    folders = {"dags-folder": {}, "own": {"path": str(tmp_path / "own")}}
    bundles = [{"name": name, "classpath": local, "kwargs": kwargs} for name, kwargs in folders.items()]
    monkeypatch.setenv("AIRFLOW__DAG_PROCESSOR__DAG_BUNDLE_CONFIG_LIST", json.dumps(bundles))
    monkeypatch.setenv("AIRFLOW__CORE__DEFAULT_TASK_RETRY_DELAY", "1")
    monkeypatch.setenv("PYTHONPATH", str(PROJECT))
    monkeypatch.chdir(tmp_path)
    settings = load_settings()
    with ExitStack() as stack:
        running = stack.enter_context(start(settings))
        api = stack.enter_context(httpx.Client(base_url=running.url, timeout=120, trust_env=False))
        token = api.post("/auth/token", json={"username": "admin", "password": running.password("admin")}).json()
        api.headers["Authorization"] = f"Bearer {token['access_token']}"
        yield Scheduled(running, stack.enter_context(open_warehouse(settings)), api)


def kill_training(site):
    with blocking(site.warehouse.url, IN_TRAININGS_WAY) as waiting:
        site.switch_on(MONTHLY)
        eventually(lambda: waiting() or any(state == "failed" for _, state, _ in site.runs(MONTHLY)), PATIENCE)
        [pid] = site.values("SELECT pid FROM task_instance WHERE task_id = 'train'", metadata=True)
        [task] = [child for child in psutil.Process(os.getpid()).children(recursive=True) if child.pid == pid]
        workers = task.children(recursive=True)
        task.kill()
    return workers


def test_a_killed_training_a_bad_file_and_a_late_file(site, database_url, monkeypatch):
    sample.write_sample(site.inbox, last_month=MONTH, monthly=1, months=30, products=3)
    late = site.inbox / "West" / f"{MONTH:%Y-%m}.csv"
    sales = pl.read_csv(late)
    late.unlink()
    site.switch_on(OWN)

    workers = kill_training(site)
    assert site.ended(MONTHLY, 1) == ("scheduled", "success", {"train": "success 2"})
    assert "Using the stored result of impute" in site.log("train", 2)
    assert workers
    assert not any(worker.is_running() and worker.status() != psutil.STATUS_ZOMBIE for worker in workers)
    assert select(site.warehouse, "SELECT status, missing FROM warehouse.runs") == [("published", ["West"])]
    assert [kind for kind, _ in site.alerts()] == ["missing wholesaler"]
    assert site.ended(OWN, 1) == ("asset_triggered", "success", {})

    sales.with_columns(pl.col("quantity") * 1000).write_csv(late.with_name("in tablets.csv"))
    site.switch_on(INTAKE)
    assert site.ended(INTAKE, 1) == (
        "scheduled",
        "failed",
        {"all_accepted": "failed 1", "request_refresh": "skipped 1"},
    )
    assert [kind for kind, _ in site.alerts()] == ["held delivery"]

    sales.write_csv(late)
    site.poll()
    assert site.ended(INTAKE, 2) == ("manual", "success", {})
    site.poll()  # before or after the refresh has published, it must not ask for another
    assert site.ended(INTAKE, 3) == ("manual", "success", {"request_refresh": "skipped 1"})
    assert site.ended(MONTHLY, 2) == site.ended(OWN, 2) == ("asset_triggered", "success", {})
    runs = select(site.warehouse, "SELECT status, missing FROM warehouse.runs ORDER BY id")
    assert (runs, site.alerts()) == ([("superseded", ["West"]), ("published", [])], [])
    exported = site.values("SELECT value FROM xcom WHERE task_id = 'export' ORDER BY timestamp", metadata=True)
    assert exported == [f"Run {run} forecasts from {MONTH:%Y-%m}." for run in (1, 2)]

    late.with_name("in tablets.csv").unlink()
    monkeypatch.setenv("RXFORECAST_DATABASE_URL", database_url)
    assert main(["run", "inbox"]) == 0
    assert planner_views(site.warehouse) == planner_views(Warehouse(database_url))
