"""The DAG under `airflow dags test`, with Airflow's metadata and the warehouse in real PostgreSQL servers."""

import json
import re
import subprocess
import sys
import time
from datetime import date
from itertools import pairwise

import polars as pl
import pytest

from forecasting.pipeline.demo import sample
from forecasting.pipeline.local_airflow.installation import installed
from forecasting.settings import load_settings
from forecasting.warehouse import open_warehouse
from tests.dags.site import NOTIFIER, PROJECT, Site
from tests.docs.pages import blocks

SETTINGS = f"""
workers = 1
[forecast]
model = "seasonal_naive"
[schedule]
settle_seconds = 2
{NOTIFIER}"""
SAMPLE = {"last_month": date(2025, 7, 1), "months": 30, "products": 3}
WAITS = "SELECT reschedule_date FROM task_reschedule"
EAST = "East {{ 7*7 }}"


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
        site.finish(site.start("2025-06-01"), status=1)

        # North's July is still being copied when the second run starts.
        waits = len(site.values(WAITS, metadata=True))
        with july.open("wb", buffering=0) as copy:
            copy.write(whole[:-3])
            process = site.start("--conf", '{"month": "2025-07"}')
            while process.poll() is None and len(site.values(WAITS, metadata=True)) == waits:
                time.sleep(0.5)
            copy.write(whole[-3:])
        site.finish(process, status=1)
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


def test_a_held_delivery_fails_one_task_and_the_others_do_their_work(site):
    unsuccessful = "SELECT task_id || ' ' || state FROM task_instance WHERE state <> 'success'"
    assert site.values(unsuccessful, metadata=True) == ["all_accepted failed"] * 2
    assert site.values("SELECT count(*) FROM warehouse.stage_results") == [0]
    assert site.values("SELECT run_id FROM warehouse.run_scores") == [2]


def test_the_log_tells_each_step_and_has_no_library_noise(site):
    log = site.output.read_text()
    told = ["07.csv, is read", "07.csv, is accepted", "Flagged", "Repaired", "on cpu", "is published", "WAPE"]
    assert re.findall("|".join(told), log) == told
    assert (
        re.findall(r"distributed\.|great_expectations|Calculating Metrics|Returned value was|determine_kwargs", log)
        == []
    )


def test_each_forecast_is_announced_and_only_identifiers_pass_between_tasks(site):
    news = site.values("SELECT extra FROM asset_event ORDER BY id", metadata=True)
    assert [(extra["run"], extra["month"]) for extra in news] == [(1, "2025-06"), (2, "2025-07")]
    assert max(len(json.dumps(value)) for value in site.values("SELECT value FROM xcom", metadata=True)) < 100


def test_the_guide_draws_both_dags_as_they_are_and_every_task_has_a_timeout(site):
    [graph] = [block.text for block in blocks("docs/guides/schedule.md") if block.language == "mermaid"]
    drawn = dict(re.findall(r"subgraph (\w+)\n(.*?)\n +end", graph, re.DOTALL))
    dags = [data["dag"] for data in site.values("SELECT data FROM serialized_dag", metadata=True)]
    assert {dag["dag_id"] for dag in dags} == set(drawn)
    for dag in dags:
        lines = re.sub(r"\bintake_|\[\w+\]", "", drawn[dag["dag_id"]]).splitlines()
        tasks = [task["__var"] for task in dag["tasks"]]
        edges = {(task["task_id"], later) for task in tasks for later in task.get("downstream_task_ids", [])}
        assert {edge for line in lines for edge in pairwise(line.strip().split(" --> "))} == edges
        assert all(task.get("execution_timeout") for task in tasks)


@pytest.mark.parametrize("file", sorted(PROJECT.glob("dags/*.py")), ids=lambda file: file.stem)
def test_an_older_airflow_is_named(file, tmp_path):
    (tmp_path / "apache_airflow-2.10.5.dist-info").mkdir()
    (tmp_path / "apache_airflow-2.10.5.dist-info/METADATA").write_text("Name: apache-airflow\nVersion: 2.10.5\n")
    (tmp_path / "airflow.py").touch()  # with no `sdk`, like Airflow 2
    variables = {"PYTHONPATH": f"{tmp_path}:{PROJECT}"}
    done = subprocess.run([sys.executable, file], env=variables, capture_output=True, text=True)
    assert "need Airflow 3.3, and this is Airflow 2.10.5" in done.stderr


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


@pytest.mark.slow
def test_a_copy_of_the_released_dag_still_runs_a_month(site):
    released = str(PROJECT / "tests/releases/0.2.0")
    site.finish(site.start("--conf", '{"month": "2025-05"}', AIRFLOW__CORE__DAGS_FOLDER=released))
    assert site.values("SELECT DISTINCT state FROM task_instance WHERE task_id = 'collect'", metadata=True) == [
        "success"
    ]
    assert site.values("SELECT status FROM warehouse.runs WHERE month = '2025-05-01'") == ["published"]


@pytest.mark.slow
def test_a_replay_passes_over_a_month_of_which_nothing_was_known(site):
    site.finish(site.start("--conf", '{"month": "2025-04", "as_known": true}'))
    assert "No sales of 2025-04 had been received by 2025-05-10" in site.output.read_text()
    assert site.values("SELECT id FROM warehouse.runs WHERE month = '2025-04-01'") == []


@pytest.mark.slow
def test_what_fails_every_poll_is_told_once(site):
    site.alerts()
    for _ in range(2):
        site.finish(site.start(dag="rxforecast_intake", RXFORECAST_DATABASE_URL="no URL"), status=1)
    [(kind, text)] = site.alerts()
    assert (kind, "ingest of rxforecast_intake failed: RXFORECAST_DATABASE_URL" in text) == ("failure", True)
