from datetime import date

import pytest

from forecasting.errors import RxError
from forecasting.warehouse import connect
from tests.warehouse.fixtures import administer
from tests.warehouse.loading import begin, cells, deliver, month, publish, select

CORRECTION = """
    INSERT INTO warehouse.corrections (made_by, origin, kind, product, period, quantity)
    VALUES ('planner', '2024-01-01', 'override', 'a', '2024-02-01', 7)"""
LATE_SALE = "INSERT INTO warehouse.delivered VALUES (1, '2023-01-01', 5, {}, true)"
LATE_REPAIR = "INSERT INTO warehouse.cleaned VALUES ({}, 1, '2023-01-01', 1, 2, 'spike')"
LIFT = "SELECT warehouse.lift_protection()"


@pytest.fixture(scope="module")
def filled(new_database):
    """Delivery 1 is stored and 2 held; run 1 is published, 2 held and 3 running."""
    with new_database() as url:
        warehouse = connect(url)
        deliver(warehouse, cells((1, "N", "a", 5)))
        deliver(warehouse, cells((2, "N", "a", 500)), causes=["too high"])
        publish(warehouse, month(1), {("N", "a"): [5]})
        publish(warehouse, month(2), {("N", "a"): [500]}, causes=["too high"])
        begin(warehouse, month(3))
        administer(url, CORRECTION)
        yield warehouse


def try_out(warehouse, *statements):
    """The number of rows that the last one changes. All is rolled back."""
    with warehouse.session() as connection:
        cursor = connection.cursor()
        for statement in statements:
            cursor.execute(statement)
        return cursor.rowcount


@pytest.mark.parametrize(
    ("statement", "remedy"),
    [
        ("UPDATE warehouse.delivered SET quantity = 6, in_force = true", "deliveries withdraw"),
        ("UPDATE warehouse.deliveries SET received = '2020-01-01' WHERE id = 2", "deliveries withdraw"),
        ("UPDATE warehouse.delivery_changes SET reason = 'another'", "deliveries withdraw"),
        ("DELETE FROM warehouse.delivered", "deliveries withdraw"),
        ("TRUNCATE warehouse.deliveries CASCADE", "deliveries withdraw"),
        (LATE_SALE.format(1), "deliveries withdraw"),
        (LATE_SALE.format(2), "deliveries withdraw"),
        (LATE_SALE.format(99), "deliveries withdraw"),
        (f"UPDATE warehouse.deliveries SET status = 'stored'; {LATE_SALE.format(1)}", "deliveries withdraw"),
        ("UPDATE warehouse.forecasts SET forecast = 6", "runs withdraw"),
        ("UPDATE warehouse.runs SET origin = '2020-01-01' WHERE id = 1", "runs withdraw"),
        ("UPDATE warehouse.runs SET status = 'running' WHERE id = 1", "runs withdraw"),
        ("DELETE FROM warehouse.forecasts WHERE run_id = 1", "runs withdraw"),
        ("TRUNCATE warehouse.forecasts", "runs withdraw"),
        (LATE_REPAIR.format(1), "runs withdraw"),
        (LATE_REPAIR.format(3) + ", (2, 1, '2023-01-01', 1, 2, 'spike')", "runs withdraw"),
        ("UPDATE warehouse.corrections SET quantity = 8", "--clear"),
        ("DELETE FROM warehouse.corrections", "--clear"),
        ("UPDATE warehouse.series SET product = 'b'", "replaces"),
    ],
)
def test_a_change_to_the_record_is_refused_with_its_remedy(filled, statement, remedy):
    with pytest.raises(RxError, match=f"would change what is on record.*{remedy}"):
        try_out(filled, statement)
    assert try_out(filled, LIFT, statement) != 0


def test_late_rows_are_refused_by_copy_too(filled):
    sale = cells((3, "N", "a", 1)).select("period", "quantity", series_id=1, delivery_id=1, in_force=True)
    with pytest.raises(RxError, match=r"INSERT on warehouse\.delivered"), filled.transaction(write=True) as db:
        db.copy("warehouse.delivered", sale)
    assert select(filled, "SELECT period FROM planner.sales") == [(date(2024, 1, 1),)]


def test_a_run_without_a_result_may_still_change(filled):
    assert try_out(filled, LATE_REPAIR.format(3), "UPDATE warehouse.runs SET series = 1 WHERE id = 3") == 1


def test_the_protection_is_lifted_for_one_transaction_only(filled):
    with pytest.raises(RxError, match="on record"):
        try_out(filled, LIFT, "COMMIT", "DELETE FROM warehouse.forecasts")


def test_no_column_of_a_protected_table_was_added_without_protecting_it_again(filled):
    unguarded = """
        SELECT DISTINCT attname FROM pg_trigger JOIN pg_attribute ON attrelid = tgrelid
        WHERE tgname = 'protect_columns' AND attnum > 0 AND NOT attisdropped AND attnum <> ALL (tgattr) ORDER BY 1"""
    assert select(filled, unguarded) == [("in_force",), ("known_from",), ("published_at",), ("status",)]


def test_protecting_a_table_again_takes_in_a_new_column(filled):
    add = "ALTER TABLE warehouse.corrections ADD note text; SELECT warehouse.protect('corrections', 'Ask again.')"
    with pytest.raises(RxError, match="Ask again"):
        try_out(filled, add, "UPDATE warehouse.corrections SET note = 'x'")
