"""Encodings and code pages."""

import pytest

from forecasting.errors import InputError
from tests.ingest.files import TIDY, assert_clean_rows, read

FORMS = {
    **{name: TIDY.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")},
    "one stray byte": TIDY.encode().replace("é".encode(), b"\xe9", 1),
}


@pytest.mark.parametrize("form", FORMS)
def test_each_encoding_reads_alike(tmp_path, form):
    reading = read(tmp_path, FORMS[form])
    assert_clean_rows(reading)
    assert reading.rows_stored == 6


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("gb18030", ["阿莫西林胶囊", "布洛芬片"]),
        ("cp1256", ["باراسيتامول", "أموكسيسيلين"]),
        ("cp1251", ["Аспирин", "Парацетамол"]),
        ("cp1253", ["Ασπιρίνη", "Παρακεταμόλη"]),
        ("cp932", ["アスピリン錠", "葛根湯"]),
        ("cp1252", ["Crème à l’eau 5 µg", "Größe Öl®"]),
    ],
)
def test_code_pages_need_no_flag(tmp_path, encoding, names):
    text = "period,product,quantity\n" + "".join(f"2023-01,{name},1\n" for name in names)
    assert set(read(tmp_path, text.encode(encoding)).rows["product"]) == set(names)


@pytest.mark.parametrize(
    ("encoding", "name"), [("cp850", "Céfixime"), ("cp949", "감기약"), ("cp1250", "Tabletki białe")]
)
def test_a_doubtful_code_page_is_asked_for(tmp_path, encoding, name):
    data = f"period,product,quantity\n2023-01,{name},1\n".encode(encoding)
    with pytest.raises(InputError, match="--encoding"):
        read(tmp_path, data)
    assert read(tmp_path, data, encoding=encoding).rows["product"].to_list() == [name]
