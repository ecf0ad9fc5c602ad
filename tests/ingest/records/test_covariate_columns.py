"""Covariates beside the sales."""

import pytest

from forecasting.ingest import read_sales
from tests.ingest.files import read, said, settings, write


def test_covariates_are_averaged_over_days_and_a_fault_costs_one_value(tmp_path):
    text = (
        "date,product,quantity,Promo,Unit price,Days out of stock,Flu Index,Other\n"
        "2023-01-02,A,1,yes,€2.50,1,10,1\n2023-01-03,A,1,no,?,1,,1\n2023-01-31,A,1,no,3.5,0,20,1\n2023-01-31,A,2,no,3.5,0,20,1\n"
    )
    reading = read_sales(write(tmp_path, text), settings(tmp_path), also=["flu_index"])
    expected = {"quantity": 5, "promotion": pytest.approx(1 / 3), "price": 3, "days_out_of_stock": 2, "flu_index": 15}
    assert reading.rows.drop("period", "wholesaler", "product").to_dicts() == [expected]
    assert 'line 3, column "Unit price"' in said(reading)


@pytest.mark.parametrize("header", ["stock_stockout_days", "Nb jours de rupture", "OOS days", "DaysOutOfStock"])
def test_too_many_days_out_of_stock_cost_that_cell(tmp_path, header):
    reading = read(tmp_path, f"month,product,quantity,{header}\n2023-01,A,1,31\n2023-02,A,2,31\n")
    assert reading.rows.select("quantity", "days_out_of_stock").rows() == [(1, 31), (2, None)]
    assert "a month cannot hold" in said(reading)
