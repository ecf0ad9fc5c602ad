import os
import sys
from datetime import UTC, date, datetime, timedelta

import pytest

from forecasting.errors import InputError
from forecasting.periods import Freq
from forecasting.pipeline import alerts, schedule
from forecasting.pipeline.alerts import Alert
from forecasting.pipeline.intake import inbox
from forecasting.pipeline.monthly import sales_months
from forecasting.pipeline.monthly.load import NoSales
from forecasting.settings import load_settings
from forecasting.warehouse import deliveries
from tests.warehouse.loading import cells, change, deliver, select

JUNE = date(2025, 6, 1)
HEADER = "period,product,quantity\n"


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
def test_a_month_that_cannot_be_read(asked):
    with pytest.raises(InputError, match="YYYY-MM"):
        schedule.sales_month(asked, None, at("2026-01-01"))


def test_the_deadline_ends_with_its_day():
    assert load_settings().schedule.deadline(date(2025, 12, 1)) == at("2026-01-11")


@pytest.fixture
def settings(warehouse_settings, monkeypatch):
    monkeypatch.setenv("RXFORECAST_SCHEDULE_SETTLE_SECONDS", "0")
    return load_settings()


def drop(settings, name, text, age=0):
    file = settings.folder / "inbox" / name
    file.parent.mkdir(parents=True, exist_ok=True)
    file.write_text(text)
    os.utime(file, (file.stat().st_mtime - age,) * 2)
    return file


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


@pytest.mark.skipif(sys.platform != "linux", reason="needs file leases")
def test_a_stalled_copy_is_not_read(settings, warehouse):
    file = drop(settings, "North/june.csv", f"{HEADER}2025-06-01,A,5", age=3600)
    with file.open("a"):
        assert inbox.sweep(warehouse, settings).copying == [file]
    assert warehouse.attempt(deliveries.listing) == []


def test_files_are_ingested_once_oldest_first_past_litter_and_refusals(settings, warehouse):
    drop(settings, "North/a correction.csv", f"{HEADER}2025-06-01,A,7\n", age=10)
    drop(settings, "North/2025/june.csv", f"{HEADER}2025-06-01,A,5\n", age=20)
    drop(settings, "South/june.csv", f"{HEADER}2025-06-01,A,5\n")  # the same bytes as North's
    drop(settings, "North/empty.csv", HEADER, age=30)
    for litter in ("july.csv.part", ".july.csv.x7Tq", "~$july.xlsx", "Thumbs.db"):
        drop(settings, f"North/{litter}", f"{HEADER}2025-06-01,A,9\n")
    assert [alert.subject for alert in inbox.sweep(warehouse, settings).alerts] == ["North/empty.csv was refused"]
    sales = "SELECT wholesaler, quantity FROM planner.sales WHERE wholesaler IS NOT NULL ORDER BY 1"
    assert select(warehouse, sales) == [("North", 7), ("South", 5)]

    change(warehouse, deliveries.withdraw, 2)
    inbox.sweep(warehouse, settings)
    assert select(warehouse, sales) == [("North", 5), ("South", 5)]
    assert len(warehouse.attempt(deliveries.listing)) == 3


def test_files_that_name_their_own_wholesaler(settings, warehouse):
    header = "period,wholesaler,product,quantity\n"
    drop(settings, "all.csv", f"{header}2025-06-01,South,A,5\n")
    assert inbox.expected(settings) == [inbox.LOOSE]
    drop(settings, "north/june.csv", f"{header}2025-06-01,Northern Drug Co,A,5\n")
    assert inbox.expected(settings) == ["north"]
    inbox.sweep(warehouse, settings, "north")
    reported = [inbox.has_reported(warehouse, settings, name, JUNE) for name in (inbox.LOOSE, "SOUTH", "north", "West")]
    assert reported == [True, True, True, False]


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


class Flaky:
    heard = []  # noqa: RUF012

    def __init__(self, down):
        self.down = down

    def __call__(self, context):
        if os.environ.get(self.down):
            raise ConnectionError
        self.heard.append(context["alert"])


def test_a_notifier_that_is_down_stops_nothing_and_hears_later(tmp_path, monkeypatch):
    notifiers = [{"class": "no.such.Notifier"}, {"class": f"{__name__}.Flaky", "down": "MAIL_IS_DOWN"}]
    settings = load_settings(home=tmp_path, schedule={"notifiers": notifiers})
    alert = alerts.failure("forecast", "manual", "1", OSError("The disk is full."))
    monkeypatch.setenv("MAIL_IS_DOWN", "1")
    alerts.send([alert], settings, {})
    monkeypatch.delenv("MAIL_IS_DOWN")
    alerts.send([alert, alert], settings, {})
    assert Flaky.heard == [Alert("failure", "The task forecast of manual failed", "The disk is full.", "1")]
