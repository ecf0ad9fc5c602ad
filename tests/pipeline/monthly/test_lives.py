"""Mergers, launches, episodes and released deliveries, through the warehouse."""

import polars as pl
import pytest

from forecasting.pipeline import desk
from forecasting.pipeline.intake.inbox import has_reported
from forecasting.pipeline.intake.receive import ingest
from forecasting.pipeline.monthly.job import run_month
from forecasting.warehouse import deliveries
from tests.pipeline.monthly.sales import LAST, SALES, of, up_to
from tests.warehouse.desk.helpers import correct
from tests.warehouse.loading import change, deliver, month, select


def table(tmp_path, text):
    (path := tmp_path / "table.csv").write_text(text)
    return path


def next_month(warehouse, product):
    query = f"SELECT wholesaler, forecast FROM planner.current_forecast WHERE product = '{product}' AND horizon = 1"
    return dict(select(warehouse, query))


def test_a_stated_merger_moves_the_forecast_and_nobody_waits_for_its_report(warehouse, job, tmp_path):
    deliver(warehouse, pl.concat([up_to(LAST - 1), of(LAST, "North", "South")]))
    run_month(job, month(LAST - 1))
    assert run_month(job).missing == ["West"]
    before = next_month(warehouse, "AMOX-500")
    totals_scored = "SELECT count(*) FROM planner.accuracy WHERE wholesaler IS NULL"
    assert select(warehouse, totals_scored) == [(0,)]

    path = table(tmp_path, "wholesaler,end_date,merged_into\nwest,2024-11,SOUTH\n")
    assert desk.load_wholesalers(warehouse, job.settings, path)
    assert not desk.load_wholesalers(warehouse, job.settings, path)
    assert select(warehouse, totals_scored) == [(4,)]
    assert [has_reported(warehouse, job.settings, name, month(LAST + 1)) for name in ("West", "North")] == [True, False]
    run = run_month(job)
    assert (run.new, run.status, run.missing) == (True, "published", [])
    after = next_month(warehouse, "AMOX-500")
    assert after["West"] == 0
    assert after["South"] > before["South"]
    assert select(warehouse, "SELECT wholesaler, merged_into, stated FROM planner.departures") == [
        ("West", "South", True)
    ]
    assert select(warehouse, "SELECT status FROM planner.delivery_status WHERE wholesaler = 'West'") == [("inactive",)]


def test_a_planned_launch_is_forecast_and_can_be_overridden(warehouse, job, tmp_path):
    deliver(warehouse, SALES)
    text = "product,launch_date,like,peak_quantity\nNEW,2025-01-01,amox-500; para-500,600\n"
    desk.load_products(warehouse, job.settings, table(tmp_path, text))
    assert select(warehouse, 'SELECT "like" FROM planner.products') == [("AMOX-500; PARA-500",)]
    assert run_month(job).status == "published"
    assert not run_month(job).new
    assert 50 < next_month(warehouse, "NEW")[None] < 200
    correct(warehouse, "override", "NEW", LAST + 1, 300)
    finals = "SELECT sum(final_forecast) FROM planner.current_forecast WHERE product = 'NEW' AND horizon = 1"
    assert select(warehouse, f"{finals} AND wholesaler IS NOT NULL") == [(pytest.approx(300),)]


def test_a_shortage_that_lasts_is_on_record(warehouse, job):
    deliver(warehouse, SALES)
    run_month(job)
    query = "SELECT wholesaler, product, kind, first_period, ended, wholesalers FROM planner.episodes"
    assert select(warehouse, query) == [(None, "SALB-100", "shortage", month(LAST - 1), False, 3)]


def test_a_volume_that_an_operator_released_is_not_divided_by_ten(warehouse, job, tmp_path):
    deliver(warehouse, pl.concat([up_to(LAST - 1), of(LAST, "North", "South")]))
    of(LAST, "West").with_columns(pl.col("quantity") * 10).write_csv(path := tmp_path / "west.csv")
    delivery = ingest(warehouse, job.settings, path)
    assert delivery.status == "held"
    change(warehouse, deliveries.release, delivery.id)
    run_month(job)
    repaired = f"SELECT reason FROM planner.sales WHERE period = '{month(LAST)}' AND reason IS NOT NULL"
    assert select(warehouse, repaired) == []
