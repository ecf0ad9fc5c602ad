"""Covariates beside the sales."""

import pytest

from forecasting.ingest import read_sales
from tests.ingest.files import said, settings, write


def test_covariates_are_averaged_over_days_and_a_fault_costs_one_value(tmp_path):
    text = (
        "date,product,quantity,Promo,Unit price,Days out of stock,Flu Index,Other\n"
        "2023-01-02,A,1,yes,€2.50,1,10,1\n2023-01-03,A,1,no,?,1,,1\n2023-01-31,A,1,no,3.5,0,20,1\n2023-01-31,A,2,no,3.5,0,20,1\n"
    )
    reading = read_sales(write(tmp_path, text), settings(tmp_path), also=["flu_index"])
    expected = {"quantity": 5, "promotion": pytest.approx(1 / 3), "price": 3, "days_out_of_stock": 2, "flu_index": 15}
    assert reading.rows.drop("period", "wholesaler", "product").to_dicts() == [expected]
    assert 'line 3, column "Unit price"' in said(reading)
