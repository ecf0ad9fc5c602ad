from datetime import UTC, date, datetime, timedelta

import pytest

from forecasting.errors import InputError
from forecasting.periods import Freq
from forecasting.pipeline import schedule
from forecasting.pipeline.intake import inbox
from forecasting.pipeline.monthly import sales_months
from forecasting.pipeline.monthly.load import NoSales
from forecasting.settings import load_settings
from forecasting.warehouse import deliveries
from tests.pipeline.intake.files import HEADER, drop
from tests.warehouse.loading import cells, deliver, select

JUNE = date(2025, 6, 1)


def at(text):
    return datetime.fromisoformat(text).replace(tzinfo=UTC)


@pytest.mark.parametrize(
    ("asked", "logical_date", "run_after"),
    [
        (None, at("2025-06-01"), at("2025-07-01")),  # scheduled, or backfilled
        (None, at("2025-06-01"), at("2026-03-09")),  # `dags test` or a trigger, with a date
        (None, at("2025-06-17T09:30"), at("2026-03-09")),
        (None, at("2025-07-09T14:00"), at("2025-07-09T14:00")),  # the trigger button, which sends the present moment
        (None, None, at("2025-07-31T23:59")),  # a trigger without a date
        ("2025-06", at("2026-01-01"), at("2026-02-01")),
    ],
)
def test_every_way_of_starting_a_run_agrees_on_the_sales_month(asked, logical_date, run_after):
    assert schedule.sales_month(asked, logical_date, run_after) == JUNE


@pytest.mark.parametrize("asked", ["2025-13", "June", "2025-06-01"])
def test_a_month_that_cannot_be_read_is_refused(asked):
    with pytest.raises(InputError, match="YYYY-MM"):
        schedule.sales_month(asked, None, at("2026-01-01"))


def test_the_deadline_ends_with_its_day():
    assert load_settings().schedule.deadline(date(2025, 12, 1)) == at("2026-01-11")


def collect(settings, wholesaler, month, *, wait=True, started=None):
    told = []
    started = started or datetime.now(UTC)
    return schedule.collect(settings, wholesaler, month, started=started, wait=wait, tell=told.extend), told


def test_waits_for_a_wholesaler_until_it_reports(settings):
    month = Freq.MONTH.floor(sales_months.today())  # whose deadline is always ahead
    assert collect(settings, "North", month) == (900, [])
    assert collect(settings, "North", month, wait=False) == (0, [])
    drop(settings, "north/bad.csv", f"{HEADER}{month},A,5\n{month},B,some\n")
    pause, [alert] = collect(settings, "North", month)
    assert (pause, alert.kind) == (900, "held delivery")
    drop(settings, "north/good.csv", f"{HEADER}{month},A,5\n{month},B,6\n")
    assert collect(settings, "North", month)[0] == 0


def test_past_the_deadline_a_wholesaler_is_imputed_and_reported(settings, warehouse):
    deliver(warehouse, cells(*[(n, name, "A", 100) for n in range(1, 19) for name in ("North", "West")][:-1]))
    assert collect(settings, "West", JUNE) == (0, [])
    told = []
    schedule.report(
        settings, schedule.forecast(settings, JUNE, replay=False, as_known=False, tell=told.extend), told.extend
    )
    assert [(alert.kind, "from: West." in alert.text) for alert in told] == [("missing wholesaler", True)]
    [(lowest,)] = select(warehouse, "SELECT min(forecast) FROM planner.current_forecast WHERE wholesaler = 'West'")
    assert lowest == pytest.approx(100, rel=0.05)


def test_drift_is_told_except_in_a_replay(settings, warehouse):
    deliver(warehouse, cells(*[(n, "North", "A", 100 if n < 16 else 140) for n in range(1, 19)]))
    told = []
    for step in range(-3, 1):
        assert not told
        options = {"replay": step < 0, "as_known": False, "tell": told.extend}
        schedule.report(settings, schedule.forecast(settings, Freq.MONTH.shift(JUNE, step), **options), told.extend)
    assert [(alert.kind, "too low" in alert.text) for alert in told] == [("drift", True)]


def test_a_month_that_nobody_reported_fails_a_run_but_not_a_backfill(settings):
    assert schedule.forecast(settings, JUNE, replay=True, as_known=False, tell=list) is None
    with pytest.raises(NoSales):
        schedule.forecast(settings, JUNE, replay=False, as_known=False, tell=list)


def test_a_fresh_file_is_waited_for_but_not_for_ever(warehouse_settings, warehouse):
    drop(warehouse_settings, "North/june.csv", f"{HEADER}2025-06-01,A,5\n")
    assert collect(warehouse_settings, "North", JUNE)[0] == 60
    assert collect(warehouse_settings, "North", JUNE, started=datetime.now(UTC) - timedelta(hours=2))[0] == 0
    assert warehouse.attempt(deliveries.listing) == []


@pytest.mark.parametrize(("freq", "last"), [(Freq.DAY, date(2025, 8, 30)), (Freq.WEEK, date(2025, 8, 25))])
def test_daily_and_weekly_sales_must_reach_the_end_of_the_month(settings, warehouse, freq, last):
    """August 2025 ends on a Sunday, when this wholesaler is closed."""
    august, periods = date(2025, 8, 1), [freq.shift(last, -step) for step in range(60, 0, -1)]
    rows = "".join(f"{period},A,50\n" for period in periods if period.weekday() != 6)
    settings = load_settings(forecast={"freq": freq}, reading={"last_period": "keep"})
    drop(settings, "North/most.csv", HEADER + rows)
    collect(settings, "North", august)
    assert not inbox.has_reported(warehouse, settings, "North", august)
    drop(settings, "North/rest.csv", f"{HEADER}{last},A,50\n")
    collect(settings, "North", august)
    assert inbox.has_reported(warehouse, settings, "North", august)
    schedule.forecast(settings, august, replay=False, as_known=False, tell=list)
    assert select(warehouse, "SELECT DISTINCT origin FROM planner.current_forecast") == [(last,)]


def wait(settings, month, *, take_in):
    return schedule.wait(settings, month, settings.schedule.deadline(month), take_in=take_in, tell=list)


def test_the_wait_ends_on_accepted_sales_and_takes_in_files_only_if_no_other_dag_does(settings, warehouse):
    month = Freq.MONTH.floor(sales_months.today())
    drop(settings, "North/good.csv", f"{HEADER}{month},A,5\n")
    drop(settings, "West/bad.csv", f"{HEADER}{month},A,5\n{month},B,some\n")
    assert (wait(settings, month, take_in=False), warehouse.attempt(deliveries.listing)) == (900, [])
    numbers, refused = schedule.ingest(settings, list)
    assert (len(numbers), refused, wait(settings, month, take_in=False)) == (2, [], 900)
    [held] = schedule.validate(settings, numbers, list)
    assert ("West/bad.csv" in held, wait(settings, month, take_in=False)) == (True, 900)
    drop(settings, "West/good.csv", f"{HEADER}{month},A,5\n{month},B,6\n")
    assert wait(settings, month, take_in=True) == 0


def test_an_inbox_that_cannot_be_read_does_not_pass_for_one_without_wholesalers(settings, warehouse):
    month = Freq.MONTH.floor(sales_months.today())
    drop(settings, "North/good.csv", f"{HEADER}{month},A,5\n")
    (settings.folder / "inbox/West").mkdir()
    assert wait(settings, month, take_in=True) == 900
    (settings.folder / "inbox").rename(settings.folder / "unmounted")
    assert wait(settings, month, take_in=True) == 900
