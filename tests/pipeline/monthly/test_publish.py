"""A run that is read, forecast and stored part by part."""

import polars as pl
import pytest

from forecasting.engine import parts
from forecasting.engine.result import OUTPUT_COLUMNS, STEPS
from forecasting.engine.run import run_forecast
from forecasting.inputs import Inputs
from forecasting.pipeline.monthly.job import publish_month, run_month, store_stage
from forecasting.warehouse import run_rows, runs
from forecasting.warehouse.desk import current
from forecasting.warehouse.postgres.connection import Unreachable
from tests.pipeline.monthly.sales import LAST, SALES
from tests.warehouse.loading import change, deliver, month, select

ORDER = ["product", "wholesaler", "period"]


@pytest.fixture(autouse=True)
def _a_product_a_part(warehouse, monkeypatch):
    for name in ("CORE_SERIES", "PRODUCTS_A_WHOLESALER", "PART_SERIES"):
        monkeypatch.setattr(parts, name, 1)
    monkeypatch.setattr(current, "PORTION_SERIES", 5)
    monkeypatch.setattr("forecasting.engine.execution.workers.TASKS_A_WORKER", 1)  # so that parts are read late
    deliver(warehouse, SALES)


def before_storing_part(monkeypatch, wanted, action):
    store, calls = run_rows.store, []

    def watched(*arguments):
        calls.append(arguments)
        if len(calls) == wanted:
            action()
        store(*arguments)

    monkeypatch.setattr(run_rows, "store", watched)


def assert_published_from_the_sales(warehouse, job):
    direct = run_forecast(Inputs(SALES), job.settings.forecast, job.compute).forecasts.select(OUTPUT_COLUMNS)
    with warehouse.transaction() as db:
        stored = db.frame("SELECT * FROM planner.current_forecast").select(OUTPUT_COLUMNS)
    assert stored.sort(ORDER).equals(direct.sort(ORDER))
    assert select(warehouse, "SELECT count(*) FROM planner.stock_cover") == [(16,)]


@pytest.mark.parametrize("stored", [[], ["detect"], STEPS])
def test_the_parts_add_up_to_the_forecast_from_a_file_whichever_stages_were_stored(warehouse, job, stored):
    for stage in stored:
        store_stage(job, month(LAST), stage)
    run = publish_month(job)
    assert (run.status, run.series, run.products) == ("published", 12, 4)
    assert_published_from_the_sales(warehouse, job)


def test_others_write_meanwhile_see_nothing_of_it_and_do_not_change_it(warehouse, job, monkeypatch):
    def restate():
        assert select(warehouse, "SELECT count(*) FROM warehouse.forecasts") == [(0,)]
        deliver(warehouse, SALES.with_columns(pl.col("quantity") * 2))

    before_storing_part(monkeypatch, 2, restate)
    publish_month(job)
    assert_published_from_the_sales(warehouse, job)
    assert publish_month(job).new


def test_a_failure_half_way_leaves_no_row(warehouse, job, monkeypatch):
    before_storing_part(monkeypatch, 3, lambda: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        run_month(job)
    assert [run.status for run in change(warehouse, runs.listing)] == ["failed"]
    for table in run_rows.COLUMNS:
        assert select(warehouse, f"SELECT count(*) FROM warehouse.{table}") == [(0,)]


def test_a_connection_lost_half_way_costs_only_time(warehouse, job, monkeypatch):
    def hang_up():
        raise Unreachable("gone")

    before_storing_part(monkeypatch, 3, hang_up)
    assert publish_month(job).status == "published"
    assert_published_from_the_sales(warehouse, job)


def test_a_commit_whose_answer_is_lost_stores_once(warehouse, job, monkeypatch):
    finish = runs.finish

    def unanswered(db, *arguments, **named):
        finish(db, *arguments, **named)
        db.connection.commit()
        raise Unreachable("gone")

    monkeypatch.setattr(runs, "finish", unanswered)
    run = publish_month(job)
    assert (run.status, run.new) == ("published", True)
    assert_published_from_the_sales(warehouse, job)


def test_two_sales_that_change_places_are_new_inputs_and_the_same_again_are_not(warehouse, job):
    publish_month(job)
    deliver(warehouse, SALES.head(5))
    assert not publish_month(job).new
    deliver(warehouse, SALES.head(2).with_columns(pl.col("quantity").reverse()))
    assert publish_month(job).new
