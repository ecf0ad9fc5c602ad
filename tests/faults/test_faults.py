"""Whatever breaks, nothing is lost, doubled or half-published: the end equals that of an undisturbed run."""

import inspect
import signal
from contextlib import ExitStack, closing, suppress

import pytest
from distributed import Client

from forecasting.inputs import SERIES
from forecasting.pipeline.demo import sample
from forecasting.pipeline.monthly.job import Job, run_month
from forecasting.settings import Settings
from forecasting.warehouse import Warehouse, connect, embedded, queries
from forecasting.warehouse.postgres.connection import Unreachable
from tests.faults.processes import Cluster, blocking, end, start, succeeds, wait_for
from tests.warehouse.loading import deliver, month, planner_views, select

SALES = sample.sales(last_month=month(12), months=36, products=3)
MODEL = "ets"


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    with closing(Cluster(tmp_path_factory.mktemp("cluster"))) as cluster:
        cluster.add_worker()
        yield cluster


@pytest.fixture(scope="module")
def undisturbed(new_database):
    """The planner views after these months have run in this process, on one worker."""

    def views(*months, model=MODEL):
        with new_database() as url:
            warehouse = connect(url)
            deliver(warehouse, SALES)
            for number in months:
                run_month(Job(warehouse, Settings(workers=1, forecast={"model": model})), month(number))
            return planner_views(warehouse)

    return views


@pytest.fixture
def rxforecast(cluster, tmp_path):
    def launch(url, *words, model=MODEL):
        variables = {"DATABASE_URL": url, "DASK": cluster.address, "FORECAST_MODEL": model}
        process = start(tmp_path, "forecasting", *words, **{f"RXFORECAST_{k}": v for k, v in variables.items()})
        stack.callback(process.kill)
        return process

    with ExitStack() as stack:
        yield launch


def statuses(warehouse):
    return [status for (status,) in select(warehouse, "SELECT status FROM warehouse.runs ORDER BY id")]


@pytest.mark.slow
def test_kill_9_during_ingest_training_and_publishing(warehouse, rxforecast, cluster, undisturbed, tmp_path):
    def same_command():
        return rxforecast(warehouse.url, "run", "sales.csv", "--month", "2024-11")

    def kill_at(table):
        with blocking(warehouse.url, f"LOCK warehouse.{table} IN SHARE MODE") as waiting:
            command = same_command()
            wait_for(waiting, command)
            end(command)

    def rows(*tables):
        return [select(warehouse, f"SELECT count(*) FROM warehouse.{table}")[0][0] for table in tables]

    SALES.write_csv(tmp_path / "sales.csv")
    kill_at("reports")  # the delivery is pending by then, and its cells are written
    assert rows("deliveries", "delivered", "series") == [1, 0, 0]

    command, worker = cluster.freeze_in_training(same_command)
    end(command)
    worker.send_signal(signal.SIGCONT)
    assert rows("deliveries", "delivered", "forecasts") == [1, len(SALES), 0]

    kill_at("series_scores")  # the forecasts are written and marked as published by then
    assert rows("forecasts", "cleaned", "members", "actuals", "published_runs") == [0] * 5

    succeeds(same_command())
    assert rows("deliveries", "delivered") == [1, len(SALES)]
    assert statuses(warehouse) == ["failed", "failed", "published"]
    assert planner_views(warehouse) == undisturbed(11)


def test_runs_of_one_month_and_of_others_at_once(warehouse, rxforecast, cluster, undisturbed):
    deliver(warehouse, SALES)
    first, worker = cluster.freeze_in_training(lambda: rxforecast(warehouse.url, "run", "--month", "2024-11"))
    second = rxforecast(warehouse.url, "run", "--month", "2024-11")
    between_tries = "SELECT FROM pg_stat_activity WHERE datname = current_database() AND query = 'ROLLBACK'"
    wait_for(lambda: select(warehouse, between_tries), first, second)
    others = rxforecast(warehouse.url, "backfill", "--from", "2024-10", "--to", "2024-12")
    with blocking(warehouse.url, "LOCK warehouse.forecasts IN SHARE MODE") as waiting:
        worker.send_signal(signal.SIGCONT)
        wait_for(waiting, first, second, others)
    assert "Published" in succeeds(first)
    assert "Unchanged" in succeeds(second)
    succeeds(others)
    assert statuses(warehouse) == ["published"] * 3
    assert planner_views(warehouse) == undisturbed(12, 10, 11)


def test_two_first_migrations_at_once(blank_url, rxforecast):
    with blocking(blank_url, queries("connection")["lock_schema"]) as waiting:
        commands = [rxforecast(blank_url, "sql", "SELECT count(*) FROM planner.sales") for _ in range(2)]
        wait_for(lambda: waiting() == 2, *commands)  # both have found the database empty
    assert [succeeds(command) for command in commands] == ["count\n0\n"] * 2
    assert select(Warehouse(blank_url), "SELECT count(*) = max(number) FROM warehouse.migrations") == [(True,)]


def test_ctrl_c_stops_a_query_on_the_server_too(warehouse, rxforecast):
    sleeping = "SELECT FROM pg_stat_activity WHERE datname = current_database() AND wait_event = 'PgSleep'"
    inherited = signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job would pass on "ignore"
    command = rxforecast(warehouse.url, "sql", "SELECT pg_sleep(3600)")
    signal.signal(signal.SIGINT, inherited)
    wait_for(lambda: select(warehouse, sleeping), command)
    command.send_signal(signal.SIGINT)
    assert command.communicate(timeout=60)[0].endswith("Interrupted.\n")
    assert select(warehouse, sleeping) == []


@pytest.mark.slow
def test_postgresql_restarts_in_mid_run(rxforecast, cluster, undisturbed, tmp_path):
    home = tmp_path / ".rxforecast"
    with embedded.serve(home) as url:
        warehouse = connect(url)
        deliver(warehouse, SALES)

        # As somebody else's server, while the run is publishing.
        with suppress(Unreachable), blocking(url, "LOCK warehouse.members IN SHARE MODE") as waiting:
            command = rxforecast(url, "run", "--month", "2024-11")
            wait_for(waiting, command)
            embedded.stop(home)
        with embedded.serve(home):
            succeeds(command)

        # As the embedded server, while the run is training: nobody else is going to start it.
        command, worker = cluster.freeze_in_training(lambda: rxforecast("", "run"))
        embedded.stop(home)
        worker.send_signal(signal.SIGCONT)
        succeeds(command)
        assert statuses(warehouse) == ["published"] * 2
        assert planner_views(warehouse) == undisturbed(11, 12)


@pytest.mark.slow
def test_a_dask_worker_is_killed_in_mid_run(warehouse, rxforecast, cluster, undisturbed):
    deliver(warehouse, SALES)
    command, worker = cluster.freeze_in_training(lambda: rxforecast(warehouse.url, "run", model="auto"))
    cluster.add_worker()
    worker.kill()
    succeeds(command)
    assert statuses(warehouse) == ["published"]
    assert select(warehouse, "SELECT model, cause FROM warehouse.fallbacks") == []
    assert planner_views(warehouse) == undisturbed(12, model="auto")


def break_theta():
    """Runs on a worker: the model raises on one series and diverges on another."""
    from forecasting.models.statistical import theta

    healthy = theta.forecast

    def broken(panel, horizon, options):
        chosen = panel.products == "PARA-500"
        if (chosen & (panel.wholesalers == "North")).any():
            raise ArithmeticError("singular matrix")
        forecast = healthy(panel, horizon, options)
        forecast.quantiles[chosen & (panel.wholesalers == "South")] *= 1e9
        return forecast

    theta.forecast = broken


def test_a_model_raises_on_one_series_and_diverges_on_another(warehouse, rxforecast, cluster):
    deliver(warehouse, SALES)
    with Client(cluster.address, set_as_default=False) as client:
        client.wait_for_workers(1, timeout=240)
        client.run(exec, f"{inspect.getsource(break_theta)}\nbreak_theta()", {})
    succeeds(rxforecast(warehouse.url, "run", model="theta"))
    assert select(warehouse, "SELECT model, answered_by, cause FROM warehouse.fallbacks ORDER BY cause") == [
        ("theta", "ets", "ArithmeticError: singular matrix"),
        ("theta", "ets", "its forecast diverged"),
    ]
    answers = "SELECT model, count(*) FROM planner.current_forecast WHERE wholesaler IS NOT NULL GROUP BY 1 ORDER BY 1"
    assert select(warehouse, answers) == [("ets", 2 * 12), ("theta", (SALES.n_unique(SERIES) - 2) * 12)]
