"""Titles, later headers, and grids without a table."""

import pytest

from forecasting.errors import InputError
from tests.ingest.files import BODY, TIDY, assert_clean_rows, read

FORMS = {
    "titles": "Sales report\nPeriod:,2023-01-01\nWholesaler:,Est\n\n" + TIDY,
    "repeated header": TIDY.replace("2023-02-01", "\nPERIOD,WHOLESALER,PRODUCT,QUANTITY\n2023-02-01", 1),
    "second header in another order": TIDY.replace("2023-03-01,Est,0072,9\n2023-03-01,Est,Céfixime,760\n", "")
    + "quantity,product,wholesaler,period\n9,0072,Est,2023-03-01\n760,Céfixime,Est,2023-03-01\n",
}


@pytest.mark.parametrize("form", FORMS)
def test_only_the_rows_of_tables_are_read(tmp_path, form):
    reading = read(tmp_path, FORMS[form])
    assert_clean_rows(reading)
    assert reading.rows_stored == 6


def test_blocks_take_each_their_own_year(tmp_path):
    reading = read(tmp_path, "Sales 2022\nProduct,Nov,Dec\nA,1,2\n\nSales 2023\nProduct,Nov,Dec\nA,3,4\n")
    assert [(day.year, units) for day, _, _, units in reading.rows.rows()] == [
        (2022, 1),
        (2022, 2),
        (2023, 3),
        (2023, 4),
    ]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (BODY, "no header"),
        ("product,quantity\nA,1\n", "no period column.*--period-column"),
        ("period,wholesaler,quantity\n2023-01,Est,1\n", "no product column"),
        ("date,Zeug,Zahl\n2023-01,11,1\n2023-01,12,1\n", "--quantity-column Zahl"),
        ("period product quantity\n2023-01 A 5\n", "not split into columns"),
    ],
)
def test_a_refusal_says_what_is_missing(tmp_path, content, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, content)
