"""A delivery that goes in part by part is stored and judged as if it had gone in whole."""

import pytest

from forecasting.errors import RxError
from forecasting.ingest.parts import sizes
from forecasting.pipeline.intake import judging, receive
from forecasting.settings.validation import ValidationSettings
from forecasting.warehouse import Database, deliveries
from forecasting.warehouse.deliveries import compared, in_force
from tests.ingest.files import write
from tests.warehouse.loading import change

PRODUCTS = range(8)
CELLS = """SELECT product, period, quantity, in_force FROM warehouse.delivered JOIN warehouse.series ON id = series_id
           WHERE wholesaler = %(name)s ORDER BY delivery_id, 1, 2"""
REPORTS = "SELECT period, quantity, products FROM warehouse.reports WHERE wholesaler = %(name)s ORDER BY 1"


def usual(month, product):
    return 1000 + 100 * product + 13 * month


def sales(months, units=usual, products=PRODUCTS):
    rows = (f"2023-{month:02}-01,P{product},{units(month, product)}\n" for month in months for product in products)
    return "period,product,quantity\n" + "".join(rows)


@pytest.fixture
def send(settings, warehouse):
    def send(text, wholesaler, *, in_parts=True, settings=settings):
        with pytest.MonkeyPatch.context() as patch:
            if in_parts:
                patch.setattr(sizes, "FROM_BYTES", 0)
                patch.setattr(sizes, "PART_ROWS", text.count("\n") // 2)
                patch.setattr(compared, "CELLS_AT_ONCE", 20)
                patch.setattr(in_force, "SETTLED_AT_ONCE", 5)
            return receive.ingest(warehouse, settings, write(settings.folder, text), wholesaler=wholesaler)

    return send


def said(delivery):
    texts = [text.replace(delivery.wholesalers[0], "It") for text in (*delivery.causes, *delivery.notices)]
    return delivery.status, delivery.rows_stored, delivery.restated, texts


def test_the_same_cells_and_verdicts(warehouse, send):
    for text, finding in [
        (sales(range(1, 7)), ""),
        (sales([7], lambda month, product: usual(6, product)), "the same figures"),
        (sales([6, 7], lambda month, product: -usual(month, product)), "negative quantities"),
        (sales([6, 7], lambda month, product: usual(month, product) + 700, PRODUCTS[1:]), "months: P0."),
    ]:
        whole, in_parts = send(text, "North", in_parts=False), send(text, "South")
        assert said(in_parts) == said(whole)
        assert finding in " ".join(in_parts.causes + in_parts.notices)
    with warehouse.transaction() as db:
        for query in (CELLS, REPORTS):
            assert db.rows(query, name="South") == db.rows(query, name="North")
    change(warehouse, deliveries.withdraw, whole.id)
    assert send(text, "North").id == whole.id  # it is known again by its rows


def test_own_expectations_see_all_parts(settings, send):
    own = [
        {"type": "expect_table_row_count_to_be_between", "max_value": 1},
        {"type": "expect_column_values_to_be_between", "column": "quantity", "min_value": 1100, "mostly": 0.9},
        {"type": "expect_column_values_to_be_between", "column": "quantity", "min_value": 1100, "mostly": 0.8},
        {"type": "expect_column_unique_value_count_to_be_between", "column": "product", "max_value": 1},
        *(
            {"type": f"expect_column_{of}_to_be_between", "column": "quantity", "max_value": 1}
            for of in ("sum", "median")
        ),
    ]
    strict = settings.model_copy(update={"validation": ValidationSettings(expectations=own)})
    whole = send(sales([1, 2]), "North", in_parts=False, settings=strict)
    assert len(whole.causes) == len(own) - 1
    assert said(send(sales([1, 2]), "South", settings=strict)) == said(whole)


@pytest.mark.parametrize("failure", [("execute", "INTO warehouse.pending", 0), ("copy", "delivered", 1)])
def test_a_failure_half_way_stores_nothing(settings, warehouse, send, failure):
    method, marker, left = failure
    real, calls = getattr(Database, method), []

    def failing(db, what, *args, **kwargs):
        calls.extend([what] * (marker in str(what)))
        if len(calls) > 1:
            raise RxError("the disk is full")
        return real(db, what, *args, **kwargs)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Database, method, failing)
        with pytest.raises(RxError, match="disk"):
            send(sales([1, 2]), "North")
    with warehouse.transaction() as db:
        assert db.rows(CELLS, name="North") == []
        assert [delivery.status for delivery in deliveries.listing(db)] == ["pending"] * left
    assert [delivery.status for delivery in judging.judge_pending(warehouse, settings)] == ["stored"] * left
