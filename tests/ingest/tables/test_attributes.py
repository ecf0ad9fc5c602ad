"""Attributes of products and wholesalers."""

import pytest

from forecasting.errors import InputError
from forecasting.ingest import read_attributes
from tests.ingest.files import LIKE, settings, write


def test_attributes(tmp_path):
    text = "Item,Supplier,Size,Zone,Kind\ncéfixime,Maker,1.5,01,a\n007,MAKER,,02,\nTotal,,1.5,,\n"
    attributes = read_attributes(write(tmp_path, text), settings(tmp_path), like=LIKE)
    assert attributes.columns == ["wholesaler", "product", "Supplier", "Size", "Zone", "Kind"]
    assert attributes.rows() == [(None, "Céfixime", "Maker", 1.5, "01", "a"), (None, "007", "Maker", None, "02", None)]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("size\n1\n", "product or wholesaler"),
        ("product,size\nA,1\na,2\n", "listed twice"),
    ],
)
def test_a_faulty_table_is_refused(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read_attributes(write(tmp_path, text), settings(tmp_path))
