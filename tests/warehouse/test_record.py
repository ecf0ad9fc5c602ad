"""Which of an origin's runs is scored. Every sale is 100, so that a forecast's error tells which run it is of."""

from forecasting.warehouse import deliveries, runs
from forecasting.warehouse.desk import accuracy
from tests.warehouse.desk.helpers import correct, publish, sell
from tests.warehouse.fixtures import administer
from tests.warehouse.loading import change, month, select

SERIES = ("North", "A")


def sold(warehouse, number):
    return sell(warehouse, {SERIES: [100]}, first=number)


def forecast(warehouse, origin, mean, horizon=2, **options):
    return publish(warehouse, origin, {SERIES: [mean] * horizon}, **options)


def record(warehouse):
    """The error a month ahead, and whether it is a backfill's. The rows and the stored sums must agree."""
    rows = select(
        warehouse,
        "SELECT error, backfill FROM planner.accuracy WHERE horizon = 1 AND wholesaler IS NULL ORDER BY origin",
    )
    sums = "SELECT mae, backfill FROM planner.accuracy_summary WHERE horizon = 1 AND level = 'total' ORDER BY origin"
    assert select(warehouse, sums) == rows
    assert select(warehouse, "SELECT error FROM warehouse.product_scores ORDER BY origin") == [row[:1] for row in rows]
    points = select(warehouse, "SELECT count(*) AS n, sum(backfill::integer) FROM planner.accuracy")
    for view in ("product", "wholesaler", "horizon", "month"):
        total = f"SELECT coalesce(sum(points), 0) AS n, sum(backfill_points) FROM planner.accuracy_by_{view}"
        assert select(warehouse, total) == points
    return rows


def current(warehouse):
    return select(warehouse, "SELECT DISTINCT forecast FROM planner.current_forecast")


def test_a_backfill_stands_beside_the_published_forecast_and_fills_only_the_gaps(warehouse):
    sell(warehouse, {SERIES: [100, 100]})
    forecast(warehouse, 2, 150)
    forecast(warehouse, 2, 130)
    correct(warehouse, "override", "A", 3, 120)
    sell(warehouse, {SERIES: [100, 100]}, first=3)
    forecast(warehouse, 4, 100)
    forecast(warehouse, 1, 101, replay=True)
    second = forecast(warehouse, 2, 102, horizon=1, replay=True)
    forecast(warehouse, 3, 103)  # no backfill by name, but the sales were in
    assert record(warehouse) == [(1, True), (30, False), (3, True)]
    assert select(warehouse, "SELECT DISTINCT forecast, value_added FROM planner.override_outcomes") == [(130, 10)]
    assert select(warehouse, "SELECT DISTINCT forecast, published_forecast, actual FROM planner.backfills") == [
        (102, 130, 100)
    ]
    sell(warehouse, {SERIES: [50, 50]}, first=3)
    assert select(warehouse, "SELECT DISTINCT published_wape, backfill_wape FROM planner.backfill_accuracy") == [
        (1.6, 1.04)
    ]
    assert select(warehouse, "SELECT DISTINCT actual FROM planner.accuracy WHERE period = '2024-04-01'") == [(50,)]
    change(warehouse, runs.withdraw, second.id)
    assert record(warehouse) == [(1, True), (80, False), (53, True)]
    assert select(warehouse, "SELECT * FROM planner.backfill_accuracy") == []


def test_the_current_month_made_again_after_the_fact_is_planned_on_but_not_scored(warehouse):
    sold(warehouse, 1)
    earlier, live = forecast(warehouse, 1, 101), forecast(warehouse, 1, 130)
    assert change(warehouse, accuracy.current_backfill) is None
    forecast(warehouse, 1, 110, replay=True)
    assert change(warehouse, accuracy.current_backfill) == {"replaced": live.id}
    sold(warehouse, 2)
    assert (current(warehouse), record(warehouse)) == ([(110,)], [(30, False)])
    forecast(warehouse, 1, 100)
    assert (current(warehouse), record(warehouse)) == ([(100,)], [(30, False)])
    change(warehouse, runs.release, earlier.id)  # nor can the luckier of two be picked
    assert (current(warehouse), record(warehouse)) == ([(101,)], [(30, False)])
    forecast(warehouse, 2, 100)
    assert select(warehouse, "SELECT DISTINCT previous_forecast, previous_backfill FROM planner.forecast_changes") == [
        (130, False)
    ]


def test_a_held_run_that_is_released_after_the_sales_is_a_backfill(warehouse):
    sold(warehouse, 1)
    held = forecast(warehouse, 1, 105, causes=["too high"])
    sold(warehouse, 2)
    change(warehouse, runs.release, held.id)
    assert record(warehouse) == [(5, True)]


def test_a_withdrawn_file_of_later_sales_makes_no_backfill(warehouse):
    sold(warehouse, 1)
    misdated = sold(warehouse, 9)
    forecast(warehouse, 1, 105)
    sold(warehouse, 2)
    assert record(warehouse) == [(5, True)]
    change(warehouse, deliveries.withdraw, misdated.id)
    assert record(warehouse) == [(5, False)]


def test_a_run_that_a_release_let_a_backfill_replace_comes_back_with_the_next_change(warehouse):
    sold(warehouse, 1)
    live = forecast(warehouse, 1, 130)
    correct(warehouse, "override", "A", 2, 120)
    sold(warehouse, 2)
    hide = f"SELECT warehouse.lift_protection(); UPDATE warehouse.runs SET replay = NOT replay WHERE id = {live.id}"
    administer(warehouse.url, hide)
    forecast(warehouse, 1, 101, replay=True)
    administer(warehouse.url, hide)
    assert record(warehouse) == [(1, True)]
    sell(warehouse, {SERIES: [100]}, first=-20)
    assert record(warehouse) == [(30, False)]
    assert select(warehouse, "SELECT DISTINCT period, value_added FROM planner.override_outcomes") == [(month(2), 10)]


def test_replacing_the_next_months_file_does_not_let_a_late_run_pass_for_the_live_one(warehouse):
    sold(warehouse, 1)
    forecast(warehouse, 1, 130)
    first = sell(warehouse, {SERIES: [99]}, first=2)
    forecast(warehouse, 1, 101)
    change(warehouse, deliveries.withdraw, first.id)
    sold(warehouse, 2)
    assert record(warehouse) == [(30, False)]


def test_an_override_made_on_a_backfill_is_on_record_at_once(warehouse):
    sold(warehouse, 1)
    forecast(warehouse, 1, 130)
    forecast(warehouse, 1, 110, replay=True)
    correct(warehouse, "override", "A", 2, 120)
    sold(warehouse, 2)
    assert select(warehouse, "SELECT DISTINCT forecast, value_added FROM planner.override_outcomes") == [(130, 10)]
