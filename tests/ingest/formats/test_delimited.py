"""Line ends, delimiters and quotes."""

import pytest

from forecasting.errors import InputError
from tests.ingest.files import BODY, HEADER, TIDY, assert_clean_rows, quantities, read

FORMS = {
    "crlf": TIDY.replace("\n", "\r\n"),
    "cr": TIDY.replace("\n", "\r"),
    "mixed ends": TIDY.replace("\n", "\r\n", 2).rstrip(),
    "dos end mark": TIDY + "\x1a",
    "semicolons": TIDY.replace(",", ";").replace("8.25", "8,25"),
    "tabs": TIDY.replace(",", "\t"),
    "bars": TIDY.replace(",", "|"),
    "sep line": "sep=;\n" + TIDY.replace(",", ";"),
    "all quoted": "".join('"' + line.replace(",", '","') + '"\r\n' for line in TIDY.splitlines()),
    "space before quote": "".join('"' + line.replace(",", '", "') + '"\n' for line in TIDY.splitlines()),
    "trailing delimiter": TIDY.replace("\n", ",\n"),
    "trailing delimiter in rows": HEADER + BODY.replace("\n", ",\n"),
    "title like compressed data": "x^2 report\n" + TIDY,
}


@pytest.mark.parametrize("form", FORMS)
def test_each_form_of_text_reads_alike(tmp_path, form):
    reading = read(tmp_path, FORMS[form])
    assert_clean_rows(reading)
    assert reading.rows_stored == 6


def test_inch_marks_and_cells_of_several_lines_keep_line_numbers(tmp_path):
    text = (
        'period,product,quantity\n2023-01,Gauze 4" roll,1\n2023-01,"Gel,\nlarge",2\n2023-01,Tape 2",3\n2023-01,Zinc,?\n'
    )
    reading = read(tmp_path, text)
    assert reading.rows.select("product", "quantity").rows() == [
        ('Gauze 4" roll', 1),
        ("Gel, large", 2),
        ('Tape 2"', 3),
    ]
    assert reading.quarantined["line"].to_list() == [6]


def test_an_open_quote_swallows_no_rows(tmp_path):
    reading = read(tmp_path, 'period,product,quantity\n2023-01,"Gel,1\n2023-01,Pad,2\n2023-01,Tape 2",3\n')
    assert quantities(reading) == [1, 2, 3]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "empty"),
        ("<html><table>", "web page"),
        ("%PDF-1.7", "a PDF"),
    ],
)
def test_what_is_no_table_is_refused(tmp_path, content, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, content)
