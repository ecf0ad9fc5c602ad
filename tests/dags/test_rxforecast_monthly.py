"""The DAG under `airflow dags test`, with Airflow's metadata and the warehouse in real PostgreSQL servers."""

import json
import subprocess
import time
from datetime import date
from pathlib import Path

import polars as pl
import pytest

from forecasting.pipeline.demo import sample
from forecasting.pipeline.local_airflow.installation import AIRFLOW, installed
from forecasting.pipeline.local_airflow.processes import end_processes
from forecasting.settings import load_settings
from forecasting.warehouse import Warehouse, open_warehouse

SETTINGS = """
workers = 1
[forecast]
model = "seasonal_naive"
[schedule]
settle_seconds = 2
[[schedule.notifiers]]
class = "tests.dags.notifier.FileNotifier"
path = "alerts.jsonl"
kind = "{{ alert.kind }}"
text = "{{ alert.subject }}: {{ alert.text }}"
"""
SAMPLE = {"last_month": date(2025, 7, 1), "months": 30, "products": 3}
WAITS = "SELECT reschedule_date FROM task_reschedule"
EAST = "East {{ 7*7 }}"


class Site:
    """An Airflow installation with its inbox and warehouse."""

    def __init__(self, airflow, warehouse):
        self.airflow, self.warehouse = airflow, warehouse
        self.inbox = airflow.folder / "inbox"
        url = airflow.environment["AIRFLOW__DATABASE__SQL_ALCHEMY_CONN"]
        self.metadata = Warehouse(url)

    def start(self, *words):
        with (self.airflow.folder / "dags-test.log").open("w") as log:
            return subprocess.Popen(
                [*AIRFLOW, "dags", "test", "rxforecast_monthly", *words],
                cwd=self.airflow.folder,
                env=self.airflow.environment | {"PYTHONPATH": str(Path(__file__).parents[2])},
                stdout=log,
                stderr=log,
            )

    def finish(self, process, status=0):
        try:
            assert process.wait(900) == status, (self.airflow.folder / "dags-test.log").read_text()[-6000:]
        finally:
            end_processes([process.pid] if process.poll() is None else [])

    def values(self, query, *, metadata=False):
        with (self.metadata if metadata else self.warehouse).transaction() as db:
            return db.values(query)

    def alerts(self):
        file = self.airflow.folder / "alerts.jsonl"
        lines = file.read_text().splitlines()
        file.unlink()
        return sorted(map(json.loads, lines))


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    """After June and July 2025 have been run. An expected wholesaler never sent anything usable."""
    folder = tmp_path_factory.mktemp("site")
    (folder / "rxforecast.toml").write_text(SETTINGS)
    sample.write_sample(folder / "inbox", monthly=1, **SAMPLE)
    (folder / "inbox" / EAST).mkdir()
    (folder / "inbox" / EAST / "june.csv").write_text("period,product,quantity\n2025-06-01,A,5\n2025-06-01,B,many\n")
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder)
        settings = load_settings()
    with installed(settings) as airflow, open_warehouse(settings) as warehouse:
        site = Site(airflow, warehouse)
        july = site.inbox / "North" / "2025-07.csv"
        whole = july.read_bytes()
        july.unlink()
        site.finish(site.start("2025-06-01"))

        # North's July is still being copied when the second run starts.
        waits = len(site.values(WAITS, metadata=True))
        with july.open("wb", buffering=0) as copy:
            copy.write(whole[:-3])
            process = site.start("--conf", '{"month": "2025-07"}')
            while process.poll() is None and len(site.values(WAITS, metadata=True)) == waits:
                time.sleep(0.5)
            copy.write(whole[-3:])
        site.finish(process)
        site.told = site.alerts()
        yield site


def test_two_consecutive_months_fill_the_accuracy_view(site):
    origins = site.values("SELECT DISTINCT origin FROM planner.forecast_history ORDER BY 1")
    assert origins == [date(2025, 6, 1), date(2025, 7, 1)]
    scored = site.values("SELECT actual FROM planner.accuracy WHERE wholesaler = 'North' ORDER BY product")
    assert scored == pl.read_csv(site.inbox / "North" / "2025-07.csv").sort("product")["quantity"].to_list()


def test_a_file_being_copied_is_waited_for_and_read_once(site):
    assert site.values(WAITS, metadata=True)
    assert site.values("SELECT status FROM warehouse.deliveries WHERE name = 'North/2025-07.csv'") == ["stored"]


def test_each_wholesaler_has_a_task_and_only_identifiers_pass_between_tasks(site):
    names = "SELECT DISTINCT rendered_map_index FROM task_instance WHERE task_id = 'collect' ORDER BY 1"
    assert site.values(names, metadata=True) == [EAST, "North", "South", "West"]
    passed = {json.dumps(value) for value in site.values("SELECT value FROM xcom", metadata=True)}
    assert passed == {'"2025-06-01"', '"2025-07-01"', json.dumps([EAST, "North", "South", "West"]), "1", "2"}


def test_held_deliveries_and_missing_wholesalers_reach_the_notifier_once(site):
    held, june, july = site.told
    assert held[0] == "held delivery"
    assert f"{EAST}/june.csv, is held: 1 of its 2 rows (50.0%)" in held[1]
    assert june[0] == july[0] == "missing wholesaler"
    assert f"for 2025-06 from: {EAST}." in june[1]
    assert f"for 2025-07 from: {EAST}." in july[1]


@pytest.mark.slow
def test_a_held_run_fails_the_dag_and_reaches_the_notifier(site):
    tripled = sample.sales(**SAMPLE).with_columns(pl.col("quantity") * 3)
    tripled.write_csv(site.inbox / "in another unit.csv")
    site.finish(site.start("2025-07-01"), status=1)
    [(kind, text)] = site.alerts()
    assert kind == "held run"
    assert "rxforecast runs release 3" in text
    assert site.values("SELECT id FROM warehouse.current_run") == [2]
