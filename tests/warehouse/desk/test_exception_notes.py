from datetime import timedelta

import pytest

from forecasting.errors import InputError, RxError
from forecasting.warehouse.desk import exception_notes, supply
from tests.warehouse.desk.helpers import correct, load_products, publish, sell
from tests.warehouse.fixtures import administer
from tests.warehouse.loading import change, month, select

MISS = "outside interval"


def run_month(warehouse, number, sold):
    """Every forecast is 100."""
    sell(warehouse, {("North", "A"): [sold]}, first=number)
    publish(warehouse, number, {("North", "A"): [100] * 4})


def note(warehouse, action, kind=MISS, product="A", wholesaler=None, **details):
    change(
        warehouse, exception_notes.add, exception_notes.Note(action, kind, product, wholesaler, by="Buyer", **details)
    )


def state(warehouse, kind=MISS):
    return select(warehouse, f"SELECT status, worsened FROM planner.exceptions WHERE kind = '{kind}'")


@pytest.fixture
def missed(warehouse):
    run_month(warehouse, 1, 100)
    run_month(warehouse, 2, 200)
    return warehouse


def test_an_acknowledged_exception_returns_only_if_it_grows_or_turns(missed):
    note(missed, "acknowledge", comment="A tender")
    for number, sold, expected in [
        (2, 210, ("acknowledged", False)),
        (3, 220, ("acknowledged", False)),
        (4, 225, ("open", True)),
        (5, 10, ("open", True)),
    ]:
        run_month(missed, number, sold)
        assert state(missed) == [expected]
    note(missed, "acknowledge")
    assert state(missed) == [("acknowledged", False)]
    assert select(missed, "SELECT made_by, origin, volume, comment FROM planner.exception_notes ORDER BY id") == [
        ("Buyer", month(2), 100, "A tender"),
        ("Buyer", month(5), 90, None),
    ]


def test_one_that_passed_is_new_when_it_comes_back_but_not_within_its_month(missed):
    note(missed, "acknowledge")
    run_month(missed, 2, 100)
    run_month(missed, 2, 190)
    assert state(missed) == [("acknowledged", False)]
    run_month(missed, 3, 100)
    run_month(missed, 4, 190)
    assert state(missed) == [("open", False)]


def test_a_snooze_ends_and_a_comment_changes_nothing(missed):
    note(missed, "comment", comment="Asked North")
    assert state(missed) == [("open", False)]
    note(missed, "snooze", days=7)
    note(missed, "comment", comment="No answer")
    assert state(missed) == [("snoozed", False)]
    [(until, today)] = select(missed, "SELECT snoozed_until, current_date FROM planner.exceptions")
    assert until - today == timedelta(7)
    week_later = "UPDATE warehouse.exception_notes SET snoozed_until = snoozed_until - 7"
    with pytest.raises(RxError, match="on record"):
        change(missed, lambda db: db.execute(week_later))
    administer(missed.url, f"SELECT warehouse.lift_protection(); {week_later}")
    assert state(missed) == [("open", False)]
    note(missed, "acknowledge")
    note(missed, "reopen")
    assert state(missed) == [("open", False)]


def test_a_note_that_cannot_count_is_refused(missed):
    for action, details, cause in [
        ("acknowledge", {"product": "B"}, "no longer raised"),
        ("acknowledge", {"seen": 60}, "has changed since"),
        ("acknowledge", {"product": "\0"}, "not text"),
        ("comment", {"comment": " "}, "is empty"),
        ("comment", {"comment": "x" * 501}, "at most 500"),
        ("snooze", {"days": 10**12}, "from 1 to 366"),
    ]:
        with pytest.raises(InputError, match=cause):
            note(missed, action, **details)
    assert select(missed, "SELECT * FROM planner.exception_notes") == []


def test_a_stock_out_stays_acknowledged_across_plans_until_the_shortfall_grows(warehouse):
    def run(number):
        run_month(warehouse, number, 100)
        load_products(warehouse, {"product": "A", "stock": 50, "lead_time": 3})
        change(warehouse, supply.ensure)

    run(1)
    note(warehouse, "acknowledge", "coming stock-out")
    run(2)
    assert state(warehouse, "coming stock-out") == [("acknowledged", False)]
    correct(warehouse, "override", "A", 3, 400)
    assert state(warehouse, "coming stock-out") == [("open", True)]


def test_a_further_revision_returns_though_it_is_no_larger(warehouse):
    for number, mean, expected in [(1, 1000, []), (2, 700, [("open", False)]), (3, 400, [("open", True)])]:
        sell(warehouse, {("North", "A"): [1000]}, first=number)
        publish(warehouse, number, {("North", "A"): [mean] * 6})
        assert state(warehouse, "large revision") == expected
        if expected:
            note(warehouse, "acknowledge", "large revision")
