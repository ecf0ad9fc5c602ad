"""Which column is which."""

import pytest

from forecasting.errors import InputError
from tests.ingest.files import BODY, JAN, ROWS, TIDY, assert_clean_rows, read, said

FORMS = {
    "french": "MOIS,Grossiste,Code produit,Qté vendue\n" + BODY,
    "spanish": "Fecha,Mayorista,Artículo,Unidades\n" + BODY,
    "german": "Datum,Großhändler,Artikelnummer,Menge (Packungen)\n" + BODY,
    "chinese": "日期,批发商,产品,数量\n" + BODY,
    "nixtla": "ds,distributor_name,unique_id,y\n" + BODY,
    "unknown date header": "When,wholesaler,SKU,QtyShipped\n" + BODY,
    "year and month": "Year,Month,wholesaler,product,qty\n" + BODY.replace("-01,", ",").replace("-0", ","),
    "year, month and day": "Jahr,Monat,Tag,wholesaler,product,qty\n" + BODY.replace("-", ","),
}


@pytest.mark.parametrize("form", FORMS)
def test_each_header_reads_alike(tmp_path, form):
    reading = read(tmp_path, FORMS[form])
    assert_clean_rows(reading)
    assert reading.rows_stored == 6


def test_columns_can_be_named(tmp_path):
    names = {"period_column": "a", "wholesaler_column": "B", "product_column": "c", "quantity_column": "product"}
    assert read(tmp_path, "a,b,c,product\n" + BODY, **names).rows.rows() == ROWS
    with pytest.raises(InputError, match=r'no column "units".*"quantity"'):
        read(tmp_path, TIDY, quantity_column="units")


def test_a_hospital_is_the_wholesaler_only_if_nobody_else_is(tmp_path):
    text = "month,hospital,atc,drug,ddd\n2023-01,H1,J01,amoxicillin,2\n2023-01,H2,J01,amoxicillin,3\n"
    assert read(tmp_path, text).rows.rows() == [(JAN, "H1", "J01", 2), (JAN, "H2", "J01", 3)]
    reading = read(tmp_path, text, wholesaler="Est")
    assert reading.rows.rows() == [(JAN, "Est", "J01", 5)]
    assert 'differ in "hospital"' in said(reading)
    assert not read(tmp_path, text, wholesaler="Est", ignore_columns=["hospital"]).notices


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("period,product,quantity,Quantity\n2023-01,A,1,2\n", "could each be the quantity"),
        ("period,product,qty,units\n2023-01,A,1,2\n", "--quantity-column"),
    ],
)
def test_two_equal_quantity_columns_are_refused(tmp_path, content, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, content)
