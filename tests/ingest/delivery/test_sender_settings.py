"""Who sent a file, and whose settings apply."""

import pytest

from forecasting.errors import InputError
from tests.ingest.files import JAN, MAR, quantities, read, workbook

OWN = {"Est": {"date_order": "dmy", "decimal": "comma"}}


@pytest.mark.parametrize(
    ("text", "how"),
    [
        ("date;product;qty\n01/03/2023;A;1.200\n", {"wholesaler": "EST"}),
        ("date;product;qty\n01/03/2023;A;1.200\n", {"name": "est/march.csv"}),
        ("date;product;qty\n01/03/2023;A;1.200\n", {"name": "Est_2023-03.csv"}),
        ("date;wholesaler;product;qty\n01/03/2023;est;A;1.200\n", {}),
    ],
)
def test_a_wholesalers_settings_find_its_files(tmp_path, text, how):
    reading = read(tmp_path, text, wholesalers=OWN, date_order="mdy", **how)
    assert reading.rows.rows() == [(MAR, "Est", "A", 1200)]


def test_a_sheet_for_each_wholesaler(tmp_path):
    data = workbook({name: [["product", JAN], ["A", units]] for name, units in (("Est", 1), ("Sud", 2))})
    with pytest.raises(InputError, match="--wholesaler-from sheet"):
        read(tmp_path, data)
    assert read(tmp_path, data, wholesaler_from="sheet").rows.rows() == [(JAN, "Est", "A", 1), (JAN, "Sud", "A", 2)]
    assert quantities(read(tmp_path, data, sheet="sud")) == [2]
