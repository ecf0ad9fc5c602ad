import math
import random
from datetime import date

import pytest

from forecasting.warehouse import deliveries, runs
from tests.warehouse.loading import cells, change, deliver, month, publish, select

MEANS = {("N", "a"): [10], ("N", "b"): [4], ("S", "a"): [20], (None, "a"): [30], (None, "b"): [4]}


def actuals(warehouse):
    return {
        (w, p): actual for w, p, actual in select(warehouse, "SELECT wholesaler, product, actual FROM planner.accuracy")
    }


def summary(warehouse, level="wholesaler"):
    with warehouse.transaction() as db:
        return db.row("SELECT * FROM planner.accuracy_summary WHERE level = %(level)s", level=level)


@pytest.fixture
def forecast(warehouse):
    deliver(warehouse, cells((1, "N", "a", 9), (1, "N", "b", 5), (1, "S", "a", 21)))
    return publish(warehouse, month(1), MEANS)


def test_sold_nothing_is_zero_and_not_reported_is_unscored(warehouse, forecast):
    assert actuals(warehouse) == {}
    deliver(warehouse, cells((2, "N", "a", 8)))
    assert actuals(warehouse) == {("N", "a"): 8, ("N", "b"): 0, (None, "b"): 0}  # the total of a waits for S
    deliver(warehouse, cells((2, "S", "a", 25)))
    assert actuals(warehouse) == {("N", "a"): 8, ("N", "b"): 0, (None, "b"): 0, ("S", "a"): 25, (None, "a"): 33}


def test_each_metric_against_its_definition(warehouse, forecast):
    deliver(warehouse, cells((2, "N", "a", 8), (2, "S", "a", 25)))
    found = summary(warehouse)  # errors: +2 on 8, +4 on 0, -5 on 25
    expected = {
        "points": 3,
        "mape": (2 / 8 + 5 / 25) / 2,
        "wape": 11 / 33,
        "mae": 11 / 3,
        "rmse": math.sqrt(45 / 3),
        "mase": 11 / 3 / 4,
        "bias": 1 / 33,
        "coverage": 2 / 3,
        "naive_wape": 12 / 33,
    }
    assert {name: found[name] for name in expected} == pytest.approx(expected)
    assert summary(warehouse, "total")["wape"] == pytest.approx(7 / 33)


@pytest.mark.parametrize(("mean", "ratio"), [(0.0, 0), (1e-200, 0), (3.0, None)])
def test_metrics_where_nothing_sold(warehouse, mean, ratio):
    deliver(warehouse, cells((1, None, "a", 0), (2, None, "a", 0.1 + 0.2 - 0.3)))
    publish(warehouse, month(1), {(None, "a"): [mean]}, scale=0)
    found = summary(warehouse, "total")
    assert [found[name] for name in ("mape", "wape", "mase", "bias")] == [ratio] * 4
    assert (found["mae"], found["rmse"]) == pytest.approx((mean, mean))


def test_scores_follow_a_restatement_and_its_withdrawal(warehouse, forecast):
    report = deliver(warehouse, cells((2, "N", "a", 8), (2, "S", "a", 25)))
    before = summary(warehouse)
    correction = deliver(warehouse, cells((2, "S", "a", 20)))
    assert actuals(warehouse)[None, "a"] == 28
    assert summary(warehouse)["wape"] == pytest.approx(6 / 28)
    change(warehouse, deliveries.withdraw, correction.id)
    assert summary(warehouse) == before
    change(warehouse, deliveries.withdraw, report.id)
    assert actuals(warehouse) == {}
    assert summary(warehouse) is None


def test_a_total_stops_waiting_for_a_wholesaler_that_has_left(warehouse):
    deliver(warehouse, cells((1, "S", "a", 5), *((number, "N", "a", 9) for number in range(1, 10))))
    publish(warehouse, month(1), {(None, "a"): [9] * 8})
    assert select(warehouse, "SELECT period FROM planner.accuracy ORDER BY 1") == [(month(8),), (month(9),)]
    deliver(warehouse, cells((2, "S", "a", 5)))
    assert select(warehouse, "SELECT period FROM planner.accuracy ORDER BY 1") == [(month(2),), (month(9),)]


def test_only_the_published_run_of_an_origin_is_scored(warehouse):
    deliver(warehouse, cells(*((number, None, "a", 10) for number in (1, 2, 3))))
    publish(warehouse, month(1), {(None, "a"): [11, 11]})
    shorter = publish(warehouse, month(1), {(None, "a"): [12]})
    publish(warehouse, month(1), {(None, "a"): [99]}, causes=["too high"])
    assert select(warehouse, "SELECT period, mae FROM planner.accuracy_summary") == [(month(2), 2)]
    change(warehouse, runs.withdraw, shorter.id)
    assert select(warehouse, "SELECT * FROM planner.accuracy_summary") == []


def test_any_history_of_changes_leaves_what_a_plain_replay_gives(warehouse):
    chance = random.Random(4)
    series = [(wholesaler, product) for wholesaler in "NS" for product in "abc"]
    log, counts = {}, {}
    for step in range(30):
        if step % 6 == 2:
            means = {name: [chance.randint(1, 9)] * 3 for name in [*series, *((None, product) for product in "abc")]}
            publish(warehouse, month(chance.randint(1, 3)), means)
        elif step % 3 == 1:
            number = chance.choice(list(log))
            change(warehouse, deliveries.withdraw if counts[number] else deliveries.release, number)
            counts[number] = not counts[number]
        else:
            sent = {(chance.randint(1, 5), *chance.choice(series)): step + 1.0 for _ in range(4)}
            received, held = date(2025, 1, chance.randint(1, 4)), chance.random() < 0.2
            rows = cells(*((*cell, quantity) for cell, quantity in sent.items()))
            number = deliver(warehouse, rows, received=received, causes=["odd"] * held).id
            log[number], counts[number] = (received, sent), not held
        sales = {}
        for number in sorted(filter(counts.get, log), key=lambda number: (log[number][0], number)):
            sales |= {(month(m), w, p): quantity for (m, w, p), quantity in log[number][1].items()}
        stored = select(warehouse, "SELECT period, wholesaler, product, quantity FROM planner.sales")
        assert sorted(stored) == sorted((*cell, quantity) for cell, quantity in sales.items())
        expected = 0
        for period, wholesaler, product, mean in select(
            warehouse, "SELECT period, wholesaler, product, forecast FROM planner.forecast_history"
        ):
            present = {w for when, w, _ in sales if when == period}
            needed = {wholesaler} if wholesaler else {w for when, w, p in sales if p == product and when < period}
            if present and needed <= present:
                expected += abs(mean - sum(sales.get((period, w, product), 0) for w in wholesaler or "NS"))
        for table, column in [
            ("planner.accuracy", "abs(error)"),
            ("warehouse.scores", "abs_error"),
            ("warehouse.series_scores", "abs_error"),
        ]:
            assert select(warehouse, f"SELECT coalesce(sum({column}), 0) FROM {table}") == [(expected,)], (step, table)
    assert expected > 0
