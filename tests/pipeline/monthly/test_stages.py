"""The monthly job a stage at a time, as the DAG runs it."""

import logging
from dataclasses import replace
from datetime import timedelta

import polars as pl
import pytest

from forecasting.cli import main
from forecasting.engine.result import STEPS
from forecasting.engine.steps import Part
from forecasting.models.statistical import theta
from forecasting.pipeline.monthly import load
from forecasting.pipeline.monthly.job import publish_month, run_month, store_stage
from forecasting.settings import load_settings
from forecasting.warehouse import connect, run_rows, runs, stage_results
from tests.pipeline.monthly.sales import LAST, SALES, of, up_to
from tests.warehouse.loading import change, deliver, month, planner_views, select

MONTH = month(LAST)


@pytest.fixture(autouse=True)
def _frames_in_several_pieces(monkeypatch):
    monkeypatch.setattr(stage_results, "PIECE_ROWS", 50)


@pytest.fixture
def computed(monkeypatch):
    """The engine's steps, as they are called."""
    calls = []

    def watch(name, step):
        monkeypatch.setattr(Part, name, lambda *given, **named: calls.append(name) or step(*given, **named))

    for name in STEPS:
        watch(name, getattr(Part, name))
    return calls


def stored(warehouse):
    return [stage for (stage,) in select(warehouse, "SELECT DISTINCT stage FROM warehouse.stage_results ORDER BY 1")]


def with_settings(job, **tables):
    return replace(job, settings=load_settings(**{"forecast": {"model": "ets", "horizon": 4}} | tables))


def test_stage_by_stage_each_is_computed_once_and_the_numbers_are_those_of_one_process(
    warehouse, job, computed, new_database, caplog
):
    caplog.set_level(logging.INFO, "forecasting")
    deliver(warehouse, SALES)
    for stage in STEPS:
        store_stage(job, MONTH, stage)
        store_stage(job, MONTH, stage)  # a retry
    assert (stored(warehouse), change(warehouse, runs.listing)) == (["detect", "impute", "train"], [])
    run = publish_month(job, MONTH)
    assert (run.status, run.devices, stored(warehouse)) == ("published", ["cpu"], [])
    store_stage(job, MONTH, "train")  # a task of the finished run is cleared
    assert (computed, stored(warehouse)) == (["detect", "impute", "train"], [])

    [(repairs,)] = select(warehouse, "SELECT count(*) FROM warehouse.cleaned")
    assert f"Repaired {repairs} points: " in caplog.text
    assert "16 series and totals, 4 months ahead, on cpu." in caplog.text
    assert "Models: ets" in caplog.text

    with new_database() as url:
        other = connect(url)
        deliver(other, SALES)
        run_month(replace(job, warehouse=other))
        assert planner_views(warehouse) == planner_views(other)
        for table in run_rows.COLUMNS:
            query = f"SELECT t::text FROM warehouse.{table} t ORDER BY 1"
            assert select(warehouse, query) == select(other, query)


@pytest.mark.parametrize("changed", ["sales", "settings", "version", "nothing, but forced"])
def test_a_stored_result_serves_no_other_inputs(warehouse, job, computed, monkeypatch, changed):
    deliver(warehouse, pl.concat([up_to(LAST - 1), of(LAST, "North", "West")]))
    store_stage(job, MONTH, "train")
    if changed == "sales":
        deliver(warehouse, of(LAST, "South"))
    elif changed == "settings":
        job = with_settings(job, forecast={"model": "ets", "horizon": 4, "fill": "forward"})
    elif changed == "version":
        monkeypatch.setattr(load, "__version__", "99.0")
    publish_month(job, MONTH, force=changed.endswith("forced"))
    assert computed == ["detect", "impute", "train"] * 2


def test_two_runs_of_one_month_that_take_turns_each_publish_their_own_numbers(warehouse, job):
    deliver(warehouse, SALES)
    other = with_settings(job, forecast={"model": "seasonal_naive", "horizon": 2})
    for stage in STEPS:
        store_stage(job, MONTH, stage)
        store_stage(other, MONTH, stage)
    current = "SELECT DISTINCT model, max(horizon) OVER () FROM planner.current_forecast WHERE wholesaler = 'North'"
    publish_month(job, MONTH)
    assert select(warehouse, current) == [("ets", 4)]
    publish_month(other, MONTH)
    assert select(warehouse, current) == [("seasonal_naive", 2)]


def test_a_failed_stage_is_on_record_and_its_retry_resumes(warehouse, job, computed, monkeypatch):
    deliver(warehouse, SALES)
    with monkeypatch.context() as patch, pytest.raises(ZeroDivisionError):
        patch.setattr(Part, "train", lambda *given, **named: 1 / 0)
        store_stage(job, MONTH, "train")
    [failed] = change(warehouse, runs.listing)
    assert (failed.status, failed.causes) == ("failed", ["ZeroDivisionError: division by zero"])
    store_stage(job, MONTH, "train")
    assert computed == ["detect", "impute", "train"]


def test_a_run_that_lost_a_main_member_is_held_and_trained_anew(warehouse, job, computed, monkeypatch):
    deliver(warehouse, SALES)
    job = with_settings(job, forecast={"model": "theta"}, gate={"enabled": False})
    with monkeypatch.context() as patch:
        patch.setattr(theta, "forecast", lambda *given: 1 / 0)
        store_stage(job, MONTH, "train")
    held = publish_month(job, MONTH)
    assert (held.status, "theta" in held.causes[0]) == ("held", True)
    again = run_month(job)
    assert (again.status, again.new) == ("published", True)
    assert computed == ["detect", "impute", "train", "train"]


def test_a_run_that_the_gate_held_keeps_its_results_until_it_is_released(warehouse, job):
    deliver(warehouse, SALES)
    run_month(job)
    deliver(warehouse, SALES.with_columns(pl.col("quantity") * 28))
    store_stage(job, MONTH, "train")
    held = publish_month(job, MONTH)
    assert (held.status, stored(warehouse)) == ("held", ["detect", "impute", "train"])
    change(warehouse, runs.release, held.id)
    assert stored(warehouse) == []


def test_the_results_of_an_abandoned_month_are_removed_in_time(warehouse, monkeypatch):
    def store(number):
        key = stage_results.Key(month(number), "", "detect")
        change(warehouse, stage_results.make_room, key)
        change(warehouse, stage_results.store, key, 0, {"any": pl.DataFrame({"a": [1]})})

    months = "SELECT month FROM warehouse.stage_results ORDER BY 1"
    store(1)
    store(2)
    assert select(warehouse, months) == [(month(1),), (month(2),)]
    monkeypatch.setattr(stage_results, "KEPT", timedelta(0))
    store(3)
    assert select(warehouse, months) == [(month(3),)]


def test_a_run_shows_its_devices_and_how_the_last_forecast_fared(warehouse, job, capsys):
    deliver(warehouse, SALES)
    run_month(job, month(LAST - 1))
    run = run_month(job)
    wape = "sum(abs(forecast - actual)) / sum(abs(actual))"
    [(points, expected)] = select(warehouse, f"SELECT count(*), {wape} FROM planner.accuracy WHERE wholesaler <> ''")
    assert main(["runs", "show", str(run.id)]) == 0
    shown = capsys.readouterr().out
    assert f"the forecast from {month(LAST - 1)}, on {points} points: WAPE {expected:.1%}" in shown
    assert "Devices    cpu" in shown
