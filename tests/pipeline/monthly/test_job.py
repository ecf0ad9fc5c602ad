"""The monthly job through the real readers, validation, engine and warehouse."""

from datetime import date, timedelta

import polars as pl
import pytest

from forecasting.engine.execution.cluster import open_cluster
from forecasting.engine.result import OUTPUT_COLUMNS
from forecasting.engine.run import run_forecast
from forecasting.errors import InputError
from forecasting.inputs import Inputs
from forecasting.periods import Freq
from forecasting.pipeline.demo import sample
from forecasting.pipeline.intake.receive import ingest, ingest_side
from forecasting.pipeline.monthly.backfill import backfill
from forecasting.pipeline.monthly.job import Job, run_month
from forecasting.pipeline.monthly.load import NoSales
from forecasting.pipeline.monthly.sales_months import between
from forecasting.settings import Settings, load_settings
from forecasting.warehouse import connect, deliveries, runs
from forecasting.warehouse.snapshot import load_snapshot
from tests.warehouse.loading import change, deliver, month, planner_views, select

LAST = 12
SALES = sample.sales(last_month=month(LAST), months=40, products=4)


@pytest.fixture(scope="module")
def client():
    with open_cluster(Settings(workers=1)) as client:
        yield client


@pytest.fixture
def settings(warehouse_settings):
    return load_settings(forecast={"model": "ets", "horizon": 4})


def up_to(number):
    return SALES.filter(pl.col("period") <= month(number))


def of(number, *wholesalers):
    return SALES.filter(pl.col("period") == month(number), pl.col("wholesaler").is_in(wholesalers))


def written(frame, path):
    frame.write_csv(path)
    return path


def test_the_warehouse_publishes_all_that_the_engine_gives(warehouse, settings, client):
    delivery = deliver(warehouse, SALES)
    run = run_month(Job(warehouse, settings, client))
    direct = run_forecast(Inputs(SALES), settings.forecast, client)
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


def test_a_missing_wholesaler_is_imputed_and_its_late_report_supersedes_the_run(warehouse, settings, client):
    deliver(warehouse, pl.concat([up_to(LAST - 1), of(LAST, "North", "West")]))
    first = run_month(Job(warehouse, settings, client))
    south = f"FROM planner.sales WHERE wholesaler = 'South' AND period = '{month(LAST)}' AND product = 'PARA-500'"
    [(quantity, cleaned, reason)] = select(warehouse, f"SELECT quantity, cleaned, reason {south}")
    true = of(LAST, "South").filter(product="PARA-500")["quantity"].item()
    assert (first.missing, quantity, reason) == (["South"], None, "not reported")
    assert cleaned == pytest.approx(true, rel=0.3)
    assert run_month(Job(warehouse, settings, client)).id == first.id

    deliver(warehouse, of(LAST, "South"))
    assert run_month(Job(warehouse, settings, client)).missing == []
    assert [run.status for run in change(warehouse, runs.listing)] == ["superseded", "published"]
    assert select(warehouse, f"SELECT quantity, reason {south}") == [(true, None)]


def test_a_run_is_repeated_for_new_settings_or_on_demand_but_not_for_later_sales(warehouse, settings, client):
    deliver(warehouse, up_to(LAST - 1))
    run_month(Job(warehouse, settings, client))
    deliver(warehouse, of(LAST, "North").with_columns(price=2.0))
    assert not run_month(Job(warehouse, settings, client), month(LAST - 1)).new
    assert run_month(Job(warehouse, settings, client), month(LAST - 1), force=True).new
    assert run_month(Job(warehouse, load_settings(), client), month(LAST - 1)).new


def test_a_backfill_equals_its_months_run_in_any_order_or_as_they_came(warehouse, settings, client, new_database):
    deliver(warehouse, SALES)
    backfill(Job(warehouse, settings, client), between(month(9), month(LAST)))
    backfilled = planner_views(warehouse)
    assert len(backfilled["accuracy"]) == 16 * (3 + 2 + 1)
    with new_database() as url:
        shuffled = connect(url)
        deliver(shuffled, SALES)
        for number in (11, 12, 9, 10):
            run_month(Job(shuffled, settings, client), month(number))
        assert planner_views(shuffled) == backfilled
    with new_database() as url:
        live = connect(url)
        deliver(live, up_to(8))
        for number in range(9, LAST + 1):
            deliver(live, of(number, *sample.WHOLESALERS))
            run_month(Job(live, settings, client))
        assert planner_views(live) == backfilled


def test_an_interrupted_backfill_resumes_and_passes_over_empty_months(warehouse, settings, client):
    def interrupt(stage, done, total):
        if (stage, done) == ("Publishing", 0) and select(warehouse, "SELECT FROM warehouse.current_run"):
            raise KeyboardInterrupt

    deliver(warehouse, SALES)
    with pytest.raises(KeyboardInterrupt):
        backfill(Job(warehouse, settings, client, interrupt), between(month(11), month(14)))
    assert [run.status for run in change(warehouse, runs.listing)] == ["published", "failed"]
    resumed = backfill(Job(warehouse, settings, client), between(month(11), month(14)))
    assert [(run.origin, run.new) for run in resumed] == [(month(11), False), (month(12), True)]
    with pytest.raises(NoSales, match="Nobody has reported 2025-02"):
        backfill(Job(warehouse, settings, client), between(month(13), month(14)))


def test_as_known_is_blind_to_a_later_correction_but_scored_against_it(warehouse, settings, client):
    deliver(warehouse, up_to(10), received=date(2024, 11, 10))
    run_month(Job(warehouse, settings, client))
    at_the_time = planner_views(warehouse)["forecast_history"]
    corrected = SALES.filter(pl.col("period") >= month(10)).with_columns(pl.col("quantity") * 1.1)
    deliver(warehouse, corrected, received=date(2024, 11, 11))
    backfill(Job(warehouse, settings, client), between(month(10), month(10)))
    assert planner_views(warehouse)["forecast_history"] != at_the_time
    [run] = backfill(Job(warehouse, settings, client), between(month(9), month(10)), as_known=True)
    assert (run.origin, run.known_by) == (month(10), date(2024, 11, 10))
    assert planner_views(warehouse)["forecast_history"] == at_the_time
    [(scored,)] = select(warehouse, "SELECT sum(actual) FROM planner.accuracy WHERE wholesaler IS NULL")
    assert scored == pytest.approx(corrected.filter(pl.col("period") > month(10))["quantity"].sum())


def test_the_gate_holds_a_change_of_units_until_it_is_withdrawn(warehouse, settings, client):
    deliver(warehouse, SALES)
    good = run_month(Job(warehouse, settings, client))
    before = planner_views(warehouse)["current_forecast"]
    wrong = deliver(warehouse, SALES.with_columns(pl.col("quantity") * 28))
    held = run_month(Job(warehouse, settings, client))
    assert held.status == "held"
    assert "above the previous forecast" in held.causes[0]
    assert planner_views(warehouse)["current_forecast"] == before
    change(warehouse, deliveries.withdraw, wrong.id)
    assert run_month(Job(warehouse, settings, client)).id == good.id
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
def test_days_and_weeks_are_forecast_and_scored(warehouse, warehouse_settings, client, tmp_path, freq, origins):
    ingest(warehouse, load_settings(forecast={"freq": freq}), written(daily(date(2024, 1, 1), 140), tmp_path / "s.csv"))
    done = [run_month(Job(warehouse, warehouse_settings, client), when) for when in (month(4), None)]
    assert [run.origin for run in done] == origins
    scored = select(warehouse, "SELECT period, horizon FROM planner.accuracy ORDER BY 1")
    assert scored == [(freq.shift(origins[0], step), step) for step in range(1, freq.steps(*origins) + 1)]
    with pytest.raises(InputError, match=f"by {freq}, not by month"):
        run_month(Job(warehouse, load_settings(forecast={"freq": "month"}), client))
    with pytest.raises(InputError, match=f"--freq {freq}"):
        ingest(warehouse, warehouse_settings, tmp_path / "s.csv")


def test_a_stored_plan_serves_later_runs_but_no_backfill_of_earlier_ones(
    warehouse, warehouse_settings, client, tmp_path
):
    settings = load_settings(forecast={"freq": "day", "horizon": 7})
    history = daily(date(2024, 1, 1), 121)
    ingest(warehouse, settings, written(history.head(100), tmp_path / "first.csv"))
    plan = daily(date(2024, 4, 1), 60).drop("quantity").with_columns(product=pl.lit("ASPIRIN"))
    ingest_side(warehouse, settings, written(plan, tmp_path / "plan.csv"), kind="future")
    closure = pl.DataFrame({"period": [date(2024, 5, 2)], "product": "aspirin", "open": 0})
    ingest_side(warehouse, settings, written(closure, tmp_path / "closure.csv"), kind="future")
    ingest_side(
        warehouse,
        settings,
        written(pl.DataFrame({"product": ["aspirin"], "form": "tablet"}), tmp_path / "a.csv"),
        kind="attributes",
    )
    ingest(warehouse, settings, written(history.tail(21), tmp_path / "rest.csv"))

    run_month(Job(warehouse, settings, client))
    closed = select(warehouse, "SELECT period FROM planner.current_forecast WHERE forecast = 0 ORDER BY 1")
    assert closed == [(date(2024, 5, 2),), (date(2024, 5, 5),)]
    with warehouse.transaction() as db:
        april, march = (
            load_snapshot(db, day, day, deadline=day + timedelta(10), as_known=False)
            for day in (date(2024, 4, 30), date(2024, 3, 31))
        )
    assert april.inputs.sales["rebate"].drop_nulls().to_list() == pytest.approx([0.1] * 21)
    assert april.inputs.future.filter(period=date(2024, 5, 2))["rebate"].item() == 0.1
    assert march.inputs.future is None
    assert march.inputs.attributes.select("product", "form").rows() == [("Aspirin", "tablet")]
