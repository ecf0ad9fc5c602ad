"""Totals are not sales."""

import pytest

from tests.ingest.files import TIDY, assert_clean_rows, quantities, read, said

FORMS = {
    "grand total": TIDY + "Grand total,,,5038.25\n",
    "total without a name": TIDY + ",,,5038.25\n",
    "subtotal with its date": TIDY + "2023-03-01,Est,TOTAL,769\n",
    "subtotal of a group": TIDY + "2023-03-01,Est,Total antibiotics,769\n",
    "all wholesalers": TIDY + "2023-03-01,Est Total,0072,9\n",
}


@pytest.mark.parametrize("form", FORMS)
def test_a_total_is_left_out(tmp_path, form):
    reading = read(tmp_path, FORMS[form])
    assert_clean_rows(reading)
    assert reading.rows_stored == 6


def test_a_product_may_be_called_total_something(tmp_path):
    reading = read(tmp_path, TIDY + "2023-03-01,Est,Total Care paste,4\n")
    assert reading.rows.rows()[-1][2:] == ("Total Care paste", 4)


def test_a_total_in_an_unread_column_is_not_added(tmp_path):
    text = "period,region,product,quantity\n2023-01,Coast,A,5\n2023-01,Hills,A,6\n2023-01,Total,A,11\n"
    reading = read(tmp_path, text)
    assert quantities(reading) == [11]
    assert 'differ in "region"' in said(reading)


def test_a_total_that_disagrees_is_pointed_out(tmp_path):
    assert "5,100, but its rows to 5,038.25" in said(read(tmp_path, TIDY + "Total,,,5100\n"))


def test_a_nameless_line_is_no_total_by_chance(tmp_path):
    text = "date,product,qty\n2023-01-05,A,1\n2023-01-08,B,1\n2023-01-09,,2\n2023-01-31,A,3\n"
    reading = read(tmp_path, text)
    assert (reading.quarantined["line"].to_list(), reading.skipped) == ([4], {})
