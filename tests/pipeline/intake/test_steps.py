"""Looking, ingesting and validating, as separate tasks call them."""

import errno
import os
import shutil
from concurrent.futures import ThreadPoolExecutor
from datetime import date

import pytest

from forecasting.errors import InputError
from forecasting.pipeline.intake import inbox, judging, receive
from forecasting.settings import load_settings
from forecasting.warehouse import deliveries
from tests.pipeline.intake.files import HEADER, drop, in_force, june, statuses
from tests.warehouse.loading import change, select

JUNE = date(2025, 6, 1)


def test_each_step_needs_only_the_warehouse_and_may_be_repeated(settings, warehouse, monkeypatch):
    drop(settings, "North/june.csv", june(5, 7), age=9)
    drop(settings, "South/june.csv", june(-5, -7))
    assert inbox.look(warehouse, settings, "north").new == ["North/june.csv"]
    assert statuses(warehouse) == []

    for _ in range(2):
        read = inbox.ingest(warehouse, settings)
        assert (read.numbers, read.rows, read.months) == ([1, 2], 4, [])
    assert (inbox.look(warehouse, settings).new, in_force(warehouse)) == ([], [])
    assert not inbox.has_reported(warehouse, settings, "North", JUNE)

    shutil.rmtree(settings.folder / "inbox")
    with monkeypatch.context() as patch, pytest.raises(ZeroDivisionError):
        patch.setattr(deliveries.storing, "apply_status", lambda *_, **__: 1 / 0)
        inbox.validate(warehouse, settings)
    assert statuses(warehouse) == ["pending", "pending"]
    for _ in range(2):
        judged = inbox.validate(warehouse, settings, read.numbers)
        assert (judged.months, [held.id for held in judged.held], len(judged.alerts)) == ([JUNE], [2], 1)
    assert judged.lines()[0] == "Delivery 1, North/june.csv, is accepted: rows 2, quarantined 0, periods 2025-06-01."
    assert in_force(warehouse) == [5, 7]
    assert not settings.home.exists()


@pytest.mark.slow
def test_steps_that_overlap_store_each_file_once_and_in_order(settings, warehouse):
    for age, quantity in enumerate([5, 7, 6, 5]):
        drop(settings, f"North/{age}.csv", june(quantity), age=age)
    with ThreadPoolExecutor(2) as pool:
        list(pool.map(lambda _: inbox.scan(warehouse, settings), range(2)))
    assert [each.name for each in warehouse.attempt(deliveries.listing)] == [f"North/{age}.csv" for age in (3, 2, 1, 0)]
    assert in_force(warehouse) == [5]


def test_a_pending_delivery_can_be_withdrawn_but_not_released(settings, warehouse):
    drop(settings, "North/june.csv", june(5))
    inbox.ingest(warehouse, settings)
    with pytest.raises(InputError, match="not been validated"):
        change(warehouse, deliveries.release, 1)
    change(warehouse, deliveries.withdraw, 1)
    assert judging.judge_pending(warehouse, settings) == []
    change(warehouse, deliveries.release, 1)
    assert in_force(warehouse) == [5]


def test_pending_deliveries_that_would_count_twice_are_not_both_accepted(settings, warehouse):
    drop(settings, "North/june.csv", june(5), age=9)
    drop(settings, "total.csv", june(6))
    [alert] = inbox.scan(warehouse, settings).alerts
    assert "names no wholesaler" in alert.text
    assert in_force(warehouse) == [5]


def test_a_refused_file_is_read_again_only_once_the_settings_change(settings, warehouse, monkeypatch):
    drop(settings, "North/june.csv", f"{HEADER}03/04/2025,A,5\n04/03/2025,B,5\n05/06/2025,A,6\n")
    [refusal] = inbox.scan(warehouse, settings).alerts
    with monkeypatch.context() as patch:
        patch.delattr(receive, "read")
        assert inbox.scan(warehouse, settings).alerts == [refusal]
    assert inbox.scan(warehouse, load_settings(wholesalers={"North": {"date_order": "dmy"}})).alerts == []
    assert statuses(warehouse) == ["stored"]


def test_a_wholesalers_own_expectations_come_from_the_settings(settings, warehouse):
    (settings.folder / "rxforecast.toml").write_text(
        '[[wholesalers.NORTH.expectations]]\ntype = "expect_table_row_count_to_be_between"\nmin_value = 2\n'
    )
    drop(settings, "North/june.csv", june(5))
    drop(settings, "South/june.csv", june(6))
    [alert] = inbox.scan(warehouse, load_settings()).alerts
    assert "set for NORTH, is not met: found 1." in alert.text
    assert in_force(warehouse) == [6]


def test_a_held_delivery_alerts_until_a_good_one_replaces_it(settings, warehouse):
    status = "SELECT status, deliveries_held FROM planner.delivery_status WHERE wholesaler = 'North'"
    drop(settings, "North/june.csv", june(-5, -7), age=9)
    drop(settings, "North/may.csv", f"{HEADER}2025-05-01,P0,5\n")
    drop(settings, "South/june.csv", june(5, 7))
    assert [alert.kind for alert in inbox.scan(warehouse, settings).alerts] == ["held delivery"]
    assert select(warehouse, status) == [("missing", 1)]
    drop(settings, "North/corrected.csv", june(5, 7))
    assert (inbox.scan(warehouse, settings).alerts, inbox.held(warehouse)) == ([], [])
    assert select(warehouse, status) == [("reported", 0)]
    change(warehouse, deliveries.withdraw, 4)
    assert [delivery.id for delivery in inbox.held(warehouse)] == [1]


def unreadable(warehouse, settings):
    """The subjects of the alerts, on which looking and ingesting must agree."""
    waiting = inbox.look(warehouse, settings)
    assert waiting.unreadable
    assert inbox.ingest(warehouse, settings).alerts == waiting.alerts
    return [alert.subject.removesuffix(" cannot be read") for alert in waiting.alerts]


def test_a_missing_inbox_is_an_alert(warehouse_settings, warehouse):
    assert inbox.expected(warehouse_settings) == [inbox.ROOT]
    assert unreadable(warehouse, warehouse_settings) == [str(warehouse_settings.folder / "inbox")]


def test_so_is_each_folder_that_cannot_be_read_and_the_others_are_taken_in(settings, warehouse, monkeypatch):
    top, scandir = settings.folder / "inbox", os.scandir
    drop(settings, "North/june.csv", june(5))
    drop(settings, "South/june.csv", june(6))
    (top / "East").symlink_to("/no/longer/mounted")

    def refuse_south(path):  # permissions would not stop root
        if str(path).endswith("South"):
            raise PermissionError(errno.EACCES, "Permission denied")
        return scandir(path)

    monkeypatch.setattr(os, "scandir", refuse_south)
    settings = load_settings(schedule={"expected": ["north", "West"]})
    assert unreadable(warehouse, settings) == [str(top / name) for name in ("East", "South", "West")]
    assert statuses(warehouse) == ["pending"]
