from dataclasses import replace
from datetime import date

import polars as pl
import pytest

from forecasting.pipeline.demo import sample
from forecasting.pipeline.monthly.backfill import backfill
from forecasting.pipeline.monthly.job import Job, run_month
from forecasting.pipeline.monthly.load import NoSales
from forecasting.pipeline.monthly.sales_months import between
from forecasting.warehouse import connect, runs
from tests.pipeline.monthly.sales import LAST, SALES, of, up_to
from tests.warehouse.loading import change, deliver, month, planner_views, select


def test_a_backfill_equals_its_months_run_in_any_order_or_as_they_came(warehouse, job, new_database):
    deliver(warehouse, SALES)
    side_by_side = Job(warehouse, job.settings.model_copy(update={"workers": 2}))
    backfill(side_by_side, between(month(9), month(LAST)))
    backfilled = planner_views(warehouse)
    assert len(backfilled["accuracy"]) == 16 * (3 + 2 + 1)
    with new_database() as url:
        shuffled = connect(url)
        deliver(shuffled, SALES)
        for number in (11, 12, 9, 10):
            run_month(replace(job, warehouse=shuffled), month(number))
        assert planner_views(shuffled) == backfilled
    with new_database() as url:
        live = connect(url)
        deliver(live, up_to(8))
        for number in range(9, LAST + 1):
            deliver(live, of(number, *sample.WHOLESALERS))
            run_month(replace(job, warehouse=live))
        assert planner_views(live) == backfilled


def test_a_month_computed_ahead_is_not_published_once_its_sales_have_changed(warehouse, job):
    def restate(sales_month, outcome):
        deliver(warehouse, of(LAST, *sample.WHOLESALERS).with_columns(pl.col("quantity") + 5))

    deliver(warehouse, SALES)
    side_by_side = Job(warehouse, job.settings.model_copy(update={"workers": 2}))
    backfill(side_by_side, between(month(LAST - 1), month(LAST)), on_month=restate)
    backfilled = planner_views(warehouse)["current_forecast"]
    run_month(job, force=True)
    assert planner_views(warehouse)["current_forecast"] == backfilled


def test_an_interrupted_backfill_resumes_and_passes_over_empty_months(warehouse, job):
    def interrupt(stage, done, total):
        if (stage, done) == ("Publishing", 0) and select(warehouse, "SELECT FROM warehouse.current_run"):
            raise KeyboardInterrupt

    deliver(warehouse, SALES)
    with pytest.raises(KeyboardInterrupt):
        backfill(replace(job, progress=interrupt), between(month(11), month(14)))
    assert [run.status for run in change(warehouse, runs.listing)] == ["published", "failed"]
    resumed = backfill(job, between(month(11), month(14)))
    assert [(run.origin, run.new) for run in resumed] == [(month(11), False), (month(12), True)]
    with pytest.raises(NoSales, match="Nobody has reported 2025-02"):
        backfill(job, between(month(13), month(14)))


def test_as_known_is_blind_to_a_later_correction_but_scored_against_it(warehouse, job):
    deliver(warehouse, up_to(10), received=date(2024, 11, 10))
    run_month(job)
    at_the_time = planner_views(warehouse)["forecast_history"]
    corrected = SALES.filter(pl.col("period") >= month(10)).with_columns(pl.col("quantity") * 1.1)
    deliver(warehouse, corrected, received=date(2024, 11, 11))
    moved = "SELECT bool_or(forecast <> published_forecast) FROM planner.backfills"
    backfill(job, between(month(10), month(10)))
    assert select(warehouse, moved) == [(True,)]
    assert planner_views(warehouse)["forecast_history"] == at_the_time
    [run] = backfill(job, between(month(9), month(10)), as_known=True)
    assert (run.origin, run.known_by) == (month(10), date(2024, 11, 10))
    assert select(warehouse, moved) == [(False,)]
    [(scored,)] = select(warehouse, "SELECT sum(actual) FROM planner.accuracy WHERE wholesaler IS NULL")
    assert scored == pytest.approx(corrected.filter(pl.col("period") > month(10))["quantity"].sum())


def test_a_backfill_of_the_current_month_counts_as_published_once_its_own_run_agrees(warehouse, job):
    backfilled = "SELECT DISTINCT backfill FROM planner.forecast_history"
    deliver(warehouse, SALES)
    backfill(job, between(month(LAST), month(LAST)))
    assert select(warehouse, backfilled) == [(True,)]
    assert not run_month(job).new
    assert select(warehouse, backfilled) == [(False,)]
