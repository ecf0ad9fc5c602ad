"""Encodings, delimiters, quotes, and the rows that are not sales."""

import pytest

from forecasting.errors import InputError
from forecasting.ingest.formats import field_counts
from forecasting.ingest.values import column
from tests.ingest.files import BODY, HEADER, ROWS, TIDY, quantities, read, said

SAME = {
    **{name: TIDY.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")},
    "one stray byte": TIDY.encode().replace("é".encode(), b"\xe9", 1),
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
    "titles": "Sales report\nPeriod:,2023-01-01\nWholesaler:,Est\n\n" + TIDY,
    "title like compressed data": "x^2 report\n" + TIDY,
    "units row": HEADER + ",,,packs\n" + BODY,
    "footnotes": TIDY + "\n* provisional, and subject to change\nPage 1 of 1\n",
    "repeated header": TIDY.replace("2023-02-01", "\nPERIOD,WHOLESALER,PRODUCT,QUANTITY\n2023-02-01", 1),
    "second header in another order": TIDY.replace("2023-03-01,Est,0072,9\n2023-03-01,Est,Céfixime,760\n", "")
    + "quantity,product,wholesaler,period\n9,0072,Est,2023-03-01\n760,Céfixime,Est,2023-03-01\n",
    "grand total": TIDY + "Grand total,,,5038.25\n",
    "total without a name": TIDY + ",,,5038.25\n",
    "subtotal with its date": TIDY + "2023-03-01,Est,TOTAL,769\n",
    "subtotal of a group": TIDY + "2023-03-01,Est,Total antibiotics,769\n",
    "all wholesalers": TIDY + "2023-03-01,Est Total,0072,9\n",
    "full stop": TIDY.replace("Est", "Est.", 1),
    "text formula": TIDY.replace("0072", '="0072"'),
    "spellings": TIDY.replace("Est", " EST\xa0", 1).replace("Céfixime", "Ce\u0301fixime\u200b", 1),
}


@pytest.mark.parametrize("kind", SAME)
def test_reads_as_the_clean_file(tmp_path, kind):
    reading = read(tmp_path, SAME[kind])
    assert reading.rows.rows() == ROWS
    assert (reading.rows_stored, reading.rows_quarantined) == (6, 0)


def test_every_row_is_accounted_for(tmp_path):
    text = f"Report\n\n{TIDY}{HEADER}2023-03-01,Est,Zinc,few\n,,,\nTotal,,,5038.25\nPrinted by accounts\n"
    reading = read(tmp_path, text)
    assert reading.skipped == {"title": 1, "empty": 2, "repeated header": 1, "total": 1, "note": 1}
    assert reading.rows_read == len(text.splitlines()) - 1
    assert reading.quarantined.rows() == [
        ("sales.csv", 11, "quantity", "few", '"few" is not a number', "2023-03-01,Est,Zinc,few", "Est")
    ]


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


def test_a_product_may_be_called_total_something(tmp_path):
    reading = read(tmp_path, TIDY + "2023-03-01,Est,Total Care paste,4\n")
    assert reading.rows.rows()[-1][2:] == ("Total Care paste", 4)


def test_a_total_in_an_unread_column_is_not_added(tmp_path):
    text = "period,region,product,quantity\n2023-01,Coast,A,5\n2023-01,Hills,A,6\n2023-01,Total,A,11\n"
    reading = read(tmp_path, text)
    assert quantities(reading) == [11]
    assert 'differ in "region"' in said(reading)


def test_a_total_that_disagrees_is_pointed_out(tmp_path):
    assert "5,100, but its rows to 5,038.25" in said(read(tmp_path, TIDY + "Total,,,5100\n"))


def test_the_paths_for_large_files_read_alike(tmp_path, monkeypatch):
    text = f'{TIDY}2023-03-01,Est,Zinc,few\n2023-03-01,Est,"Gel, large",1,200\nTotal,,,5038.25\n'
    small = read(tmp_path, text)
    monkeypatch.setattr(column, "MANY_ROWS", 1)
    monkeypatch.setattr(field_counts, "BLOCK_BYTES", 1)
    large = read(tmp_path, text)
    assert (large.rows.rows(), large.quarantined.rows()) == (ROWS, small.quarantined.rows())


def test_codes_are_text(tmp_path):
    codes = ["007", "1E5", "7", "7.0", "NA", "null"]
    text = "period,product,quantity\n" + "".join(f"2023-01,{code},1\n" for code in codes)
    assert read(tmp_path, text).rows["product"].to_list() == codes


@pytest.mark.parametrize("code", ["3.4E+12", "3,40094E+12", "5E+12"])
def test_a_code_rounded_by_excel_is_refused(tmp_path, code):
    with pytest.raises(InputError, match=r'line 3, column "product".*Excel'):
        read(tmp_path, f"period;product;quantity\n2023-01;A;1\n2023-01;{code};1\n")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "empty"),
        (HEADER, "no rows"),
        (BODY, "no header"),
        ("product,quantity\nA,1\n", "no period column.*--period-column"),
        ("period,wholesaler,quantity\n2023-01,Est,1\n", "no product column"),
        ("date,Zeug,Zahl\n2023-01,11,1\n2023-01,12,1\n", "no product or quantity column"),
        ("period,product,quantity,Quantity\n2023-01,A,1,2\n", "could each be the quantity"),
        ("period,product,qty,units\n2023-01,A,1,2\n", "--quantity-column"),
        ("period,product,quantity\n2023-01,A,few\n", 'line 2, column "quantity": "few" is not a number'),
        ("period product quantity\n2023-01 A 5\n", "not split into columns"),
        ("<html><table>", "web page"),
        ("%PDF-1.7", "a PDF"),
    ],
)
def test_refusals_name_their_cause(tmp_path, content, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, content)
