"""Rows that recur within a table."""

from datetime import date

import pytest

from forecasting.errors import InputError
from tests.ingest.files import ACROSS, BODY, DAILY, JAN, ROWS, TIDY, daily, quantities, read, said

FORMS = {
    "totals pasted twice": TIDY + BODY,
    "pasted twice with the header": TIDY + TIDY,
    "rows across pasted twice": "Wholesaler,Product,Jan-23,Feb-23,Mar-23\n" + ACROSS * 2,
}


@pytest.mark.parametrize("form", FORMS)
def test_totals_pasted_twice_count_once(tmp_path, form):
    reading = read(tmp_path, FORMS[form])
    assert reading.rows.rows() == ROWS
    assert reading.rows_quarantined == 0
    assert "duplicates" in said(reading)


def test_a_second_block_that_differs_is_refused(tmp_path):
    with pytest.raises(InputError, match="--repeats"):
        read(tmp_path, TIDY + BODY.replace("760", "770"))


@pytest.mark.parametrize(
    "text",
    [
        "invoice,date,product,qty\n1,2023-01-31,A,5\n1,2023-01-31,A,5\n2,2023-01-31,A,-1\n",
        "date,product,qty\n2023-01-12,A,5\n2023-01-12,A,5\n2023-01-31,A,-1\n",
        "date,product,qty\n2023-01-31 09:00,A,5\n2023-01-31 10:00,A,5\n2023-01-31 11:00,A,-1\n",
        "month,product,qty\n2023-01,A,5\n2023-01,A,5\n2023-01,A,-1\n",
        "month,customer,product,qty\n2023-01,X,A,5\n2023-01,Y,A,5\n2023-01,Z,A,-1\n",
    ],
)
def test_equal_lines_are_sales_and_returns_net(tmp_path, text):
    assert quantities(read(tmp_path, text)) == [9]


def test_repeats_can_be_settled(tmp_path):
    assert sum(quantities(read(tmp_path, TIDY + BODY, repeats="sum"))) == 2 * 5038.25
    days = daily(JAN, date(2023, 1, 31))
    assert quantities(read(tmp_path, DAILY + days * 2)) == [31]
    invoices = DAILY.replace("date", "invoice date") + days * 2
    assert quantities(reading := read(tmp_path, invoices)) == [62]
    assert "occurs twice" in said(reading)
    assert quantities(read(tmp_path, invoices, repeats="drop")) == [31]
