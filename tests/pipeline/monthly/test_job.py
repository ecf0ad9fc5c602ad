"""The monthly job through the real readers, validation, engine and warehouse."""

from dataclasses import replace
from datetime import date, timedelta

import polars as pl
import pytest

from forecasting.engine.result import OUTPUT_COLUMNS
from forecasting.engine.run import run_forecast
from forecasting.errors import InputError
from forecasting.inputs import Inputs
from forecasting.periods import Freq
from forecasting.pipeline.intake.receive import ingest, ingest_attributes, ingest_future
from forecasting.pipeline.monthly.job import Job, run_month
from forecasting.settings import load_settings
from forecasting.warehouse import deliveries, runs
from forecasting.warehouse.snapshot import load_snapshot
from tests.pipeline.monthly.sales import LAST, SALES, of, up_to
from tests.warehouse.loading import change, deliver, month, planner_views, select


def written(frame, path):
    frame.write_csv(path)
    return path


def test_the_warehouse_publishes_all_that_the_engine_gives(warehouse, job):
    delivery = deliver(warehouse, SALES)
    run = run_month(job)
    direct = run_forecast(Inputs(SALES), job.settings.forecast, job.compute)
    assert (run.origin, run.status, run.series, run.products) == (month(LAST), "published", 12, 4)
    order = ["product", "wholesaler", "period"]
    with warehouse.transaction() as db:
        stored = db.frame("SELECT * FROM planner.current_forecast").select(OUTPUT_COLUMNS)
        assert stored.sort(order).equals(direct.forecasts.select(OUTPUT_COLUMNS).sort(order))
        repairs = db.frame("SELECT * FROM planner.sales WHERE reason IS NOT NULL").select(direct.cleaned.columns)
        assert {"spike", "not reported"} <= set(repairs["reason"])
        assert repairs.sort(order).equals(direct.cleaned.sort(order))
        for table in ("cumulative", "members", "fallbacks"):
            assert db.value(f"SELECT count(*) FROM warehouse.{table}") == len(getattr(direct, table))
        [record] = runs.details(db, run.id)["record"]
    assert (record["deliveries"], record["settings"]["model"]) == ([delivery.id], "ets")


def test_a_missing_wholesaler_is_imputed_and_its_late_report_supersedes_the_run(warehouse, job):
    deliver(warehouse, pl.concat([up_to(LAST - 1), of(LAST, "North", "West")]))
    first = run_month(job)
    south = f"FROM planner.sales WHERE wholesaler = 'South' AND period = '{month(LAST)}' AND product = 'PARA-500'"
    [(quantity, cleaned, reason)] = select(warehouse, f"SELECT quantity, cleaned, reason {south}")
    true = of(LAST, "South").filter(product="PARA-500")["quantity"].item()
    assert (first.missing, quantity, reason) == (["South"], None, "not reported")
    assert cleaned == pytest.approx(true, rel=0.3)
    assert run_month(job).id == first.id

    deliver(warehouse, of(LAST, "South"))
    assert run_month(job).missing == []
    assert [run.status for run in change(warehouse, runs.listing)] == ["superseded", "published"]
    assert select(warehouse, f"SELECT quantity, reason {south}") == [(true, None)]


def test_a_run_is_repeated_for_new_settings_or_on_demand_but_not_for_later_sales(warehouse, job):
    deliver(warehouse, up_to(LAST - 1))
    run_month(job)
    deliver(warehouse, of(LAST, "North").with_columns(price=2.0))
    assert not run_month(job, month(LAST - 1)).new
    assert run_month(job, month(LAST - 1), force=True).new
    assert run_month(replace(job, settings=load_settings()), month(LAST - 1)).new


def test_the_gate_holds_a_change_of_units_until_it_is_withdrawn(warehouse, job):
    deliver(warehouse, SALES)
    good = run_month(job)
    before = planner_views(warehouse)["current_forecast"]
    wrong = deliver(warehouse, SALES.with_columns(pl.col("quantity") * 28))
    held = run_month(job)
    assert held.status == "held"
    assert "above the previous forecast" in held.causes[0]
    assert planner_views(warehouse)["current_forecast"] == before
    change(warehouse, deliveries.withdraw, wrong.id)
    assert run_month(job).id == good.id
    assert change(warehouse, runs.get, held.id).status == "superseded"


def daily(first, days):
    periods = [first + timedelta(day) for day in range(days)]
    open_ = [int(period.weekday() < 6) for period in periods]
    return pl.DataFrame({"period": periods, "product": "Aspirin", "open": open_, "rebate": 0.1}).with_columns(
        quantity=pl.col("open") * (50 + pl.col("period").dt.day())
    )


@pytest.mark.parametrize(
    ("freq", "origins"),
    [(Freq.DAY, [date(2024, 4, 30), date(2024, 5, 19)]), (Freq.WEEK, [date(2024, 4, 22), date(2024, 5, 13)])],
)
def test_days_and_weeks_are_forecast_and_scored(warehouse, job, tmp_path, freq, origins):
    ingest(warehouse, load_settings(forecast={"freq": freq}), written(daily(date(2024, 1, 1), 140), tmp_path / "s.csv"))
    job = replace(job, settings=load_settings())  # with no frequency, and the default horizon
    done = [run_month(job, when) for when in (month(4), None)]
    assert [run.origin for run in done] == origins
    scored = select(warehouse, "SELECT period, horizon FROM planner.accuracy ORDER BY 1")
    assert scored == [(freq.shift(origins[0], step), step) for step in range(1, freq.steps(*origins) + 1)]
    with pytest.raises(InputError, match=f"by {freq}, not by month"):
        run_month(replace(job, settings=load_settings(forecast={"freq": "month"})))
    with pytest.raises(InputError, match=f"--freq {freq}"):
        ingest(warehouse, job.settings, tmp_path / "s.csv")


def test_stored_covariates_serve_later_runs_but_no_backfill_of_earlier_ones(
    warehouse, warehouse_settings, dask_client, tmp_path
):
    settings = load_settings(forecast={"freq": "day", "horizon": 7})
    history = daily(date(2024, 1, 1), 121)
    ingest(warehouse, settings, written(history.head(100), tmp_path / "first.csv"))
    plan = daily(date(2024, 4, 1), 60).drop("quantity").with_columns(product=pl.lit("ASPIRIN"))
    ingest_future(warehouse, settings, written(plan, tmp_path / "plan.csv"))
    closure = pl.DataFrame({"period": [date(2024, 5, 2)], "product": "aspirin", "open": 0})
    ingest_future(warehouse, settings, written(closure, tmp_path / "closure.csv"))
    attributes = pl.DataFrame({"product": ["aspirin"], "form": "tablet"})
    ingest_attributes(warehouse, settings, written(attributes, tmp_path / "a.csv"))
    ingest(warehouse, settings, written(history.tail(21), tmp_path / "rest.csv"))

    run_month(Job(warehouse, settings, dask_client))
    closed = select(warehouse, "SELECT period FROM planner.current_forecast WHERE forecast = 0 ORDER BY 1")
    assert closed == [(date(2024, 5, 2),), (date(2024, 5, 5),)]
    april, march = (
        load_snapshot(warehouse, day, day, deadline=day + timedelta(10), as_known=False).source.inputs()
        for day in (date(2024, 4, 30), date(2024, 3, 31))
    )
    assert april.sales["rebate"].drop_nulls().to_list() == pytest.approx([0.1] * 21)
    assert april.future.filter(period=date(2024, 5, 2))["rebate"].item() == 0.1
    assert march.future is None
    assert march.attributes.select("product", "form").rows() == [("Aspirin", "tablet")]
