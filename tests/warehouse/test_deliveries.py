from datetime import date

import polars as pl
import pytest

from forecasting.errors import InputError
from forecasting.periods import Freq
from forecasting.warehouse import deliveries
from forecasting.warehouse.snapshot import load_snapshot
from tests.warehouse.loading import cells, change, deliver, month, publish, select


def sales(warehouse):
    return select(warehouse, "SELECT wholesaler, product, quantity FROM planner.sales ORDER BY period, 1, 2")


def known(warehouse, number, *, by=None):
    return load_snapshot(warehouse, month(number), month(number), deadline=by or date.max, as_known=by is not None)


def test_a_later_delivery_restates_only_its_own_cells_and_both_stay_on_record(warehouse):
    first = deliver(warehouse, cells((1, "N", "a", 5), (1, "N", "b", -2), (1, "S", "a", 7)))
    second = deliver(warehouse, cells((1, "N", "a", 6)))
    assert second.restated == 1
    assert sales(warehouse) == [("N", "a", 6), ("N", "b", -2), ("S", "a", 7)]
    [restated] = change(warehouse, deliveries.details, second.id)["restatements"]
    assert (restated["was"], restated["quantity"], restated["earlier_delivery"]) == (5, 6, first.id)


def test_the_day_of_receipt_decides_which_is_later(warehouse):
    deliver(warehouse, cells((1, "N", "a", 6)), received=date(2024, 3, 1))
    deliver(warehouse, cells((1, "N", "a", 5), (1, "N", "b", 1)), received=date(2024, 2, 1))
    assert sales(warehouse) == [("N", "a", 6), ("N", "b", 1)]


def test_the_same_bytes_change_nothing_even_after_a_correction(warehouse):
    first = deliver(warehouse, cells((1, "N", "a", 5)))
    deliver(warehouse, cells((1, "N", "a", 6)))
    again = deliver(warehouse, cells((1, "N", "a", 5)), received=date(2025, 6, 1))
    assert (again.id, again.new) == (first.id, False)
    assert sales(warehouse) == [("N", "a", 6)]


def test_the_same_bytes_from_another_wholesaler_are_another_delivery(warehouse):
    assert all(deliver(warehouse, cells((1, sender, "a", 5)), sha256="same").new for sender in "NS")


def test_a_misread_file_can_be_read_anew_once_it_is_withdrawn(warehouse):
    misread, right = cells((1, "N", "a", 1500)), cells((1, "N", "a", 1.5))
    first = deliver(warehouse, misread, sha256="same")
    assert not deliver(warehouse, right, sha256="same").new
    change(warehouse, deliveries.withdraw, first.id)
    assert deliver(warehouse, misread, sha256="same").status == "withdrawn"
    assert deliver(warehouse, right, sha256="same").new
    assert sales(warehouse) == [("N", "a", 1.5)]


def test_a_forgotten_date_of_receipt_can_be_put_right(warehouse):
    rows, came = cells((1, "N", "a", 5)), date(2024, 2, 3)
    change(warehouse, deliveries.withdraw, deliver(warehouse, rows).id)
    assert deliver(warehouse, rows, received=came).new
    assert known(warehouse, 1, by=came).source.inputs().sales.equals(rows)


def test_a_held_delivery_counts_only_once_released(warehouse):
    deliver(warehouse, cells((1, "N", "a", 5)))
    held = deliver(warehouse, cells((1, "N", "a", 500), (2, "N", "a", 9)), causes=["too large"])
    assert sales(warehouse) == [("N", "a", 5)]
    assert change(warehouse, deliveries.reported, month(2)) == set()
    change(warehouse, deliveries.release, held.id, "a tender")
    assert sales(warehouse) == [("N", "a", 500), ("N", "a", 9)]
    record = change(warehouse, deliveries.details, held.id)["changes"]
    assert [(entry["status"], entry["reason"]) for entry in record] == [("held", None), ("stored", "a tender")]


def test_spellings_across_deliveries_are_one_series(warehouse):
    deliver(warehouse, cells((1, "North", "Café 5", 1), (1, "North", "007", 2), (1, "North", "7", 3)))
    deliver(warehouse, cells((2, "NORTH", "cafe\u0301  5", 4)))
    assert sales(warehouse) == [("North", "007", 2), ("North", "7", 3), ("North", "Café 5", 1), ("North", "Café 5", 4)]


def test_names_stay_text(warehouse):
    products = ["NA", "null", "\\.", "\\N", 'a "b", c', "x'); DROP TABLE t; --", "%s %(a)s", "two\nlines", "阿莫西林"]
    deliver(warehouse, cells(*((1, '{"N",%s}', product, 1) for product in products)))
    assert deliver(warehouse, cells((1, '{"N",%s}', "NA", 2))).restated == 1
    assert known(warehouse, 1).source.inputs().sales["product"].to_list() == sorted(products)


@pytest.mark.parametrize(("first", "second"), [("N", None), (None, "N")])
def test_sales_with_and_without_wholesalers_do_not_mix(warehouse, first, second):
    deliver(warehouse, cells((1, first, "a", 5)))
    with pytest.raises(InputError, match="--wholesaler"):
        deliver(warehouse, cells((2, second, "a", 5)))


def test_one_frequency_for_as_long_as_anything_counts(warehouse):
    monthly = deliver(warehouse, cells((1, "N", "a", 5)))
    with pytest.raises(InputError, match="by month, not by day"):
        deliver(warehouse, cells((2, "N", "a", 5)), freq=Freq.DAY)
    change(warehouse, deliveries.withdraw, monthly.id)
    deliver(warehouse, cells((2, "N", "a", 5)), freq=Freq.DAY)
    with pytest.raises(InputError, match="by day, not by month"):
        change(warehouse, deliveries.release, monthly.id)


def test_further_columns_come_back_but_not_from_after_the_origin(warehouse):
    deliver(warehouse, cells((1, "N", "a", 5)))
    later = cells((2, "N", "a", 0.1)).with_columns(pl.lit(2.5).alias("price"), pl.lit(0.3).alias("rebate %"))
    deliver(warehouse, later)
    assert known(warehouse, 1).source.inputs().sales.equals(cells((1, "N", "a", 5)))
    assert known(warehouse, 2).source.inputs().sales.tail(1).equals(later)


def test_as_known_leaves_out_what_came_after_the_deadline(warehouse):
    deliver(warehouse, cells((1, "N", "a", 5)), received=date(2024, 2, 3))
    on_the_day = deliver(warehouse, cells((1, "N", "a", 6)), received=date(2024, 2, 10))
    deliver(warehouse, cells((1, "N", "a", 7), (1, "S", "a", 1)), received=date(2024, 2, 11))
    then = known(warehouse, 1, by=date(2024, 2, 10))
    assert (then.source.inputs().sales["quantity"].to_list(), then.deliveries) == ([6], [on_the_day.id])
    assert known(warehouse, 1).source.inputs().sales["quantity"].to_list() == [7, 1]
    assert known(warehouse, 1, by=date(2024, 2, 2)) is None


def test_as_known_keeps_a_delivery_that_was_in_force_at_the_deadline(warehouse):
    deadline = date(2024, 2, 10)
    deliver(warehouse, cells((1, "N", "a", 5)), received=date(2024, 2, 3))
    wrong = deliver(warehouse, cells((1, "N", "a", 50)), received=date(2024, 2, 4))
    change(warehouse, deliveries.withdraw, wrong.id)
    assert known(warehouse, 1, by=deadline).source.inputs().sales["quantity"].to_list() == [
        5
    ]  # it was only loaded afterwards
    with warehouse.transaction(write=True) as db:
        db.execute("SELECT warehouse.lift_protection()")
        db.execute("UPDATE warehouse.delivery_changes SET changed_at = '2024-02-04 12:00Z' WHERE status = 'stored'")
    assert known(warehouse, 1, by=deadline).source.inputs().sales["quantity"].to_list() == [50]


def test_repairs_show_beside_the_sales_until_their_cells_are_restated(warehouse):
    deliver(warehouse, cells((1, "N", "a", 900), (1, "S", "a", 8), (2, "N", "a", 9)))
    repairs = [
        (month(1), "N", "a", 900, 9, "spike"),
        (month(2), "N", "b", 0, 3, "drop"),
        (month(2), "S", "a", None, 8, "not reported"),
        (month(2), "S", "b", None, 2, "not reported"),
    ]
    means = {(wholesaler, product): [9] for wholesaler in "NS" for product in "ab"}
    publish(warehouse, month(2), means, cleaned=repairs)
    assert select(warehouse, "SELECT * FROM planner.sales WHERE reason IS NOT NULL ORDER BY 1, 2, 3") == repairs
    deliver(warehouse, cells((1, "N", "a", 10), (2, "N", "b", 4), (2, "S", "a", 7)))
    shown = select(warehouse, "SELECT quantity, cleaned, reason FROM planner.sales ORDER BY 1")
    assert shown == [(quantity, quantity, None) for quantity in (4, 7, 8, 9, 10)]
