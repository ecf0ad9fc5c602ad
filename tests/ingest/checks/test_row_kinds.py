"""Notes are skipped, and bad rows quarantined."""

import pytest

from tests.ingest.files import BODY, HEADER, ROWS, TIDY, assert_clean_rows, read

FORMS = {
    "units row": HEADER + ",,,packs\n" + BODY,
    "footnotes": TIDY + "\n* provisional, and subject to change\nPage 1 of 1\n",
}


@pytest.mark.parametrize("form", FORMS)
def test_a_note_is_no_fault(tmp_path, form):
    reading = read(tmp_path, FORMS[form])
    assert_clean_rows(reading)
    assert reading.rows_stored == 6


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("2023-03-01,Est,Zinc,1,200", "more fields"),
        ("2023-03-01;Est;Zinc;12", "not split"),
        ("2023-03-01,Est,Zi", "quantity is missing"),
        ("2023-03-01,,Zinc,12", "wholesaler is missing"),
        ("2023-03-01,Est,,12", "product is missing"),
        ("2023-03-01,Est,#REF!,12", "spreadsheet error"),
        (",Est,Zinc,12", "date is missing"),
        ("2023-03-01,Est,Zinc,n/a", '"n/a" is not a number'),
        ("2023-03-01,Est,Zinc,1e99", "too large"),
    ],
)
def test_a_faulty_row_is_quarantined(tmp_path, row, cause):
    reading = read(tmp_path, f"{TIDY}{row}\n")
    assert reading.rows.rows() == ROWS
    assert reading.quarantined["line"].to_list() == [8]
    assert cause in reading.quarantined["cause"][0]


def test_an_unquoted_separator_cannot_hide_in_an_empty_column(tmp_path):
    text = "period,product,quantity,remark\n2023-01,A,5,\n2023-01,B,1,200,\n2023-01,C,7,\n"
    assert read(tmp_path, text).quarantined["line"].to_list() == [3]
