"""Exceptions from real runs."""

from dataclasses import replace

from forecasting.pipeline.monthly.job import run_month
from forecasting.settings import load_settings
from tests.warehouse.desk.helpers import correct, load_products, sell
from tests.warehouse.loading import month, select

STEADY = [100, 104, 97, 101, 95, 103, 99, 106, 98, 102, 96]
BY_NAME = "SELECT product, {} FROM planner.exceptions WHERE kind = '{}' ORDER BY 1"


def run(job, origin, **forecast):
    settings = load_settings(forecast={"model": "naive", "horizon": 4} | forecast, gate={"enabled": False})
    assert run_month(replace(job, settings=settings), month(origin)).status == "published"


def test_a_revision_names_what_changed_for_its_own_product_and_nothing_else(warehouse, job):
    products = ("plain", "restated", "marked", "repaired", "ending", "calm")
    sell(warehouse, {("North", name): [*STEADY, 100] for name in products} | {("South", "calm"): STEADY})
    run(job, 12)
    sell(warehouse, {("North", name): [100 if name == "calm" else 190] for name in products}, first=13)
    sell(warehouse, {("North", "restated"): [120, 91], ("North", "repaired"): [9700]}, first=3)
    correct(warehouse, "not_typical", "marked", 5)
    load_products(warehouse, {"product": "ending", "end_date": month(30)}, {"product": "plain", "price": 3})
    run(job, 13)
    # None of these came in time for the run.
    sell(warehouse, {("North", "plain"): [110]}, first=2)
    correct(warehouse, "not_typical", "plain", 5)
    load_products(warehouse, {"product": "plain", "end_date": month(40)})
    sell(warehouse, {("North", "plain"): [191]}, first=13)
    told = dict(select(warehouse, BY_NAME.format("explanation", "large revision")))
    new = "New sales: 190 in Jan 2025, against a forecast of 99."
    restated = "A restatement changed the sales of Mar 2024 by +9,603."
    assert told.pop("repaired").startswith(f"{new} {restated} Repairs (spike) changed the history of Mar 2024 by -9,")
    assert told == {
        "plain": new,
        "restated": f"{new} A restatement changed the sales of Mar 2024 to Apr 2024 by +13.",
        "marked": f"{new} Marks changed on May 2024.",
        "ending": f"{new} The product table changed: end_date.",
    }


def test_a_revision_tells_of_missing_and_late_reports_and_of_settings(warehouse, job):
    sell(warehouse, {("North", "A"): [100] * 12, ("South", "A"): [50] * 11})
    run(job, 12)
    sell(warehouse, {("North", "A"): [220]}, first=13)
    sell(warehouse, {("South", "A"): [50]}, first=12)
    run(job, 13, fill="forward", models={"B": "theta"})
    assert select(warehouse, BY_NAME.format("explanation", "large revision")) == [
        (
            "A",
            "New sales: 220 in Jan 2025 and 50 estimated for missing reports, against a forecast of 150. "
            "Late reports changed the sales of Dec 2024 by +50. Settings changed: fill.",
        )
    ]


def test_a_shortage_is_open_from_its_first_month_until_it_ends_though_that_takes_over_a_year(warehouse, job):
    path = STEADY * 2 + [3] * 14 + [100]
    sell(
        warehouse,
        {(name, product): path if product == "A" else STEADY * 3 + STEADY[:4] for name in "NSW" for product in "ABCD"},
    )
    for origin, expected in [(23, [("A", 9, month(23))]), (36, [("A", 9, month(23))]), (37, [])]:
        run(job, origin)
        assert select(warehouse, BY_NAME.format("observed, first_period", "suspected shortage")) == expected
