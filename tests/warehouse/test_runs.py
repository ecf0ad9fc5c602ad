import pytest

from forecasting.errors import InputError, RxError
from forecasting.warehouse import runs
from tests.warehouse.loading import begin, cells, change, deliver, finish, month, publish, result, select


def forecast(warehouse, origin, mean, **options):
    return publish(warehouse, month(origin), {(None, "a"): [mean, mean]}, **options)


def current(warehouse):
    return select(warehouse, "SELECT DISTINCT origin, forecast FROM planner.current_forecast")


def statuses(warehouse):
    return [status for (status,) in select(warehouse, "SELECT status FROM warehouse.runs ORDER BY id")]


def test_a_month_run_again_supersedes_and_an_old_month_displaces_nothing(warehouse):
    for origin, mean in [(5, 1), (5, 2), (3, 3)]:
        forecast(warehouse, origin, mean)
    assert statuses(warehouse) == ["superseded", "published", "published"]
    assert current(warehouse) == [(month(5), 2)]
    history = select(warehouse, "SELECT origin, forecast FROM planner.forecast_history WHERE horizon = 1 ORDER BY 1")
    assert history == [(month(3), 3), (month(5), 2)]


def test_planners_keep_the_last_good_run_until_a_held_one_is_released(warehouse):
    forecast(warehouse, 1, 10)
    forecast(warehouse, 2, 800, causes=["too high"])
    held = forecast(warehouse, 2, 900, causes=["too high"])
    assert statuses(warehouse) == ["published", "superseded", "held"]
    assert current(warehouse) == [(month(1), 10)]
    change(warehouse, runs.release, held.id)
    assert current(warehouse) == [(month(2), 900)]
    change(warehouse, runs.withdraw, held.id)
    assert current(warehouse) == [(month(1), 10)]


def test_a_run_that_was_overtaken_does_not_publish(warehouse):
    slow = begin(warehouse, month(1))
    forecast(warehouse, 1, 2)
    with warehouse.transaction(write=True) as db:
        assert finish(db, slow, result(month(1), {(None, "a"): [1]}), causes=[]).status == "superseded"
    assert current(warehouse) == [(month(1), 2)]


@pytest.mark.parametrize("mean", [-1, float("nan"), float("inf")])
def test_an_unpublishable_number_publishes_nothing(warehouse, mean):
    with pytest.raises(RxError, match="forecasts"):
        publish(warehouse, month(1), {(None, "a"): [1], (None, "b"): [mean]})
    assert select(warehouse, "SELECT count(*) FROM warehouse.forecasts") == [(0,)]
    with pytest.raises(InputError, match="no forecast to release"):
        change(warehouse, runs.release, 1)


def test_only_what_a_run_would_displace_is_compared_with_it(warehouse):
    def displaced(origin, *, replay):
        held = publish(warehouse, month(origin), {(None, "a"): [9] * 4}, replay=replay, causes=["for the test"])
        with warehouse.transaction() as db:
            return runs.against_displaced(db, held, [])["previous"].to_list()

    publish(warehouse, month(2), {(None, "a"): [2] * 4})
    publish(warehouse, month(3), {(None, "a"): [3] * 4}, replay=True)
    assert displaced(1, replay=False) == []
    assert displaced(4, replay=False) == [3]
    assert displaced(4, replay=True) == [2]
    assert displaced(3, replay=True) == [3]


def test_runs_are_compared_on_the_series_and_periods_that_both_have(warehouse):
    deliver(warehouse, cells((1, "N", "a", 5)))
    publish(warehouse, month(1), {("N", "a"): [1, 2, 4], ("S", "a"): [10] * 3, (None, "a"): [11, 12, 14]})
    means = {("N", "a"): [5, 7, 100], ("S", "a"): [20] * 3, ("new", "a"): [900] * 3, (None, "a"): [925, 927, 1020]}
    held = publish(warehouse, month(2), means, causes=["for the test"])
    with warehouse.transaction() as db:
        both, north = (runs.against_displaced(db, held, without) for without in ([], ["S"]))
    assert both.select("product", "forecast", "previous").rows() == [("a", 6 + 20, 3 + 10)]
    assert north.select("product", "forecast", "previous").rows() == [("a", 6, 3)]


def test_a_live_run_of_another_month_is_not_taken_for_abandoned(warehouse):
    for number in (1, 2):
        begin(warehouse, month(number))
    with warehouse.month_lock(month(2), on_wait=pytest.fail):
        change(warehouse, runs.fail_abandoned, month(3))
    assert statuses(warehouse) == ["failed", "running"]
