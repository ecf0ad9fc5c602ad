"""A wholesaler's own codes and packs."""

import pytest

from forecasting.errors import InputError
from tests.ingest.files import JAN, read, said, write


def test_a_mapping_gives_our_products_and_units(tmp_path):
    write(tmp_path, "Code;Product;Pack size\n001;Céfixime;10\nx2;céfixime;2,5\nBAG;;\n", "est.csv")
    codes = [("Est", "001"), ("Est", "X2"), ("Est", "BAG"), ("Est", "1"), ("Est", "Céfixime"), ("Sud", "001")]
    text = "month,wholesaler,product,qty\n" + "".join(f"2023-01,{name},{code},2\n" for name, code in codes)
    reading = read(tmp_path, text, wholesalers={"Est": {"mapping": "est.csv"}})
    assert reading.rows.rows() == [(JAN, "Est", "Céfixime", 27), (JAN, "Sud", "001", 2)]
    assert reading.quarantined.select("line", "cause").rows() == [(5, '"1" is not in the mapping table')]
    assert reading.skipped == {"not our product": 1}
    assert '1 code, "1"' in said(reading)


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("code,product\n1,A\n1,B\n", "line 3.*listed twice"),
        ("code,product,factor\n1,A,0\n", "above zero"),
        ("code,product,factor\n1,A,n/a\n", "above zero"),
        ("code,product,per box\n1,A,12\n", "factor"),
        ("code,product\n3.4E+12,A\n", "Excel"),
        ("ours,theirs\nA,1\n", "the columns code and product"),
    ],
)
def test_a_faulty_mapping_is_refused(tmp_path, table, message):
    write(tmp_path, table, "map.csv")
    with pytest.raises(InputError, match=message):
        read(tmp_path, "month,product,qty\n2023-01,1,2\n", mapping="map.csv")
