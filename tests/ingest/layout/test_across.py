"""Periods or products that run across."""

import pytest

from forecasting.errors import InputError
from tests.ingest.files import ACROSS, FEB, JAN, MAR, assert_clean_rows, read, said

FORMS = {
    "months across": "Wholesaler,Product,Jan-23,Feb-23,Mar-23\n" + ACROSS,
    "serials across": "Wholesaler,Product,44927,44958,44986\n" + ACROSS,
    "prefixed months": "Wholesaler,Product,Qty 2023-01,Qty 2023-02,Qty 2023-03\n" + ACROSS,
    "no product header": "Wholesaler,,2023-01,2023-02,2023-03\n" + ACROSS,
    "year in the title": "Sales 2023\nWholesaler,Product,Jan,Feb,Mar\n" + ACROSS,
    "year above": ",,2023,,\nWholesaler,Product,Jan,Feb,Mar\n" + ACROSS,
    "year beside": "Year,Wholesaler,Product,Jan,Feb,Mar\n" + ACROSS.replace("Est", "2023,Est"),
    "totals both ways": "Wholesaler,Product,Jan-23,Feb-23,Mar-23,Total units\nEst,0072,8.25,11,9,28.25\n"
    "Est,Céfixime,2400,1850,760,5010\n,,2408.25,1861,769,5038.25\nSource: ledger, unaudited\n",
    "months to come": "Wholesaler,Product,Jan-23,Feb-23,Mar-23,Apr-23,May-23\n" + ACROSS.replace("\n", ",-,\n"),
    "value beside quantity": ",,Jan-23,,Feb-23,,Mar-23,\nWholesaler,Product,Value,Qty,Value,Qty,Value,Qty\n"
    "Est,0072,1,8.25,1,11,1,9\nEst,Céfixime,1,2400,1,1850,1,760\n",
    "blocks of months": "Wholesaler,Product,Jan-23,Feb-23\nEst,0072,8.25,11\nEst,Céfixime,2400,1850\n\n"
    "Wholesaler,Product,Mar-23\nEst,0072,9\nEst,Céfixime,760\n",
    "products across": "Month,Wholesaler,0072,Céfixime,Total,Year,Quarter\n2023-01,Est,8.25,2400,2408.25,2023,1\n"
    "2023-02,Est,11,1850,1861,2023,1\n2023-03,Est,9,760,769,2023,1\nTotal,,28.25,5010,5038.25,,\n",
}


@pytest.mark.parametrize("form", FORMS)
def test_each_wide_table_reads_alike(tmp_path, form):
    reading = read(tmp_path, FORMS[form])
    assert_clean_rows(reading)
    assert "own totals" not in said(reading)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Product,Jan,Feb\nA,1,2\n", "--year"),
        ("Sales 2023\nProduct,Dec,Jan\nA,1,2\n", "past December"),
        ("Product,Jan-23,Jan-23\nA,1,2\n", "two columns"),
    ],
)
def test_open_layouts_are_refused(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, text)


def test_cells_across_fail_one_by_one(tmp_path):
    reading = read(tmp_path, "Product,Jan-23,Feb-23,Mar-23,Arp-23\nA,n/a,oops,3,9\nB,4,,-,9\n")
    assert reading.rows.drop("wholesaler").rows() == [(JAN, "B", 4), (MAR, "A", 3), (MAR, "B", 0)]
    assert reading.quarantined.select("line", "column", "value").rows() == [(2, "Feb-23", "oops")]
    assert "Arp-23" in said(reading)


def test_one_series_needs_no_product(tmp_path):
    assert read(tmp_path, "ds,y\n2023-01,4\n2023-02,5\n").rows.rows() == [(JAN, None, "y", 4), (FEB, None, "y", 5)]
