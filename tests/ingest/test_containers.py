"""Workbooks, Parquet, archives and folders, and the limits on them."""

import gzip
import io

import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from forecasting.errors import InputError
from forecasting.ingest import limits, read_sales
from tests.ingest.files import (
    BODY,
    HEADER,
    JAN,
    ROWS,
    TIDY,
    archive,
    old_workbook,
    quantities,
    read,
    said,
    settings,
    workbook,
    write,
)

NAMES = HEADER.strip().split(",")
LINES = BODY.splitlines(keepends=True)


def parquet(frame):
    data = io.BytesIO()
    frame.write_parquet(data)
    return data.getvalue()


PACKED = {
    "gzip": gzip.compress(TIDY.encode()),
    "parquet": parquet(pl.DataFrame(ROWS, NAMES, orient="row").with_columns(tags=pl.lit([1]))),
    "zip": archive(
        {
            "a/1.csv": HEADER + "".join(LINES[:2]),
            "2.csv.gz": gzip.compress((HEADER + "".join(LINES[2:])).encode()),
            "__MACOSX/._1.csv": "\0",
        }
    ),
    "overlapping exports": archive({"1.csv": HEADER + "".join(LINES[:4]), "2.csv": HEADER + "".join(LINES[2:])}),
}


@pytest.mark.parametrize("kind", PACKED)
def test_content_decides_the_format(tmp_path, kind):
    assert read(tmp_path, PACKED[kind], name="sales.dat").rows.rows() == ROWS


@pytest.mark.parametrize("data", [*list(PACKED.values())[:3], b"\xd0\xcf\x11\xe0" + bytes(60)], ids=range(4))
def test_a_file_cut_short_is_refused(tmp_path, data):
    with pytest.raises(InputError, match="damaged"):
        read(tmp_path, data[:-20])


def test_a_parquet_column_may_have_any_name(tmp_path, capfd):
    table = pa.table({"period": ["2023-01"], "product": ["A"], "quantity": [1.5], "odd\0name": [1]})
    pq.write_table(table, tmp_path / "s.parquet")
    assert quantities(read_sales(tmp_path / "s.parquet", settings(tmp_path))) == [1.5]
    assert not capfd.readouterr().err


def test_sheets_are_read_together_but_for_notes_and_hidden_ones(tmp_path):
    sheets = {
        "Cover": [["Sales of the first quarter"]],
        "Early": [[], ["", "Title"], ["", *NAMES], *(["", *row] for row in ROWS[:4])],
        "Mar 2023": [NAMES[1:], *(row[1:] for row in ROWS[4:])],
        "Old": [NAMES, (JAN, "Est", "0072", 99)],
    }
    reading = read(tmp_path, workbook(sheets, lambda book: book.get_worksheet_by_name("Old").hide()), name="s.xlsx")
    assert reading.rows.rows() == ROWS
    assert '"Cover"' in said(reading)
    assert '"Old"' in said(reading)


def test_a_sheet_is_read_as_it_shows(tmp_path):
    def finish(book):
        sheet = book.worksheets()[0]
        sheet.merge_range("C2:C6", "Est")
        sheet.write("D2", 72, book.add_format({"num_format": "0000"}))
        sheet.write_formula("E6", "=1/0", None, "#DIV/0!")

    figures = [("", 1.234), (3400930000007, "1.200"), ("B", "2,5"), ("C", 7), ("D", "")]
    rows = [["", *NAMES], *(["", JAN, "", product, quantity] for product, quantity in figures)]
    reading = read(tmp_path, workbook({"S": rows}, finish), name="s.xlsx")
    expected = [("0072", 1.234), ("3400930000007", 1200), ("B", 2.5), ("C", 7)]
    assert reading.rows.rows() == [(JAN, "Est", *row) for row in expected]
    assert reading.quarantined.select("line", "value").rows() == [(6, "#ERROR")]


def test_xls(tmp_path):
    assert read(tmp_path, old_workbook([NAMES, *ROWS]), name="s.xls").rows.rows() == ROWS


def test_a_sheet_for_each_wholesaler(tmp_path):
    data = workbook({name: [["product", JAN], ["A", units]] for name, units in (("Est", 1), ("Sud", 2))})
    with pytest.raises(InputError, match="--wholesaler-from sheet"):
        read(tmp_path, data)
    assert read(tmp_path, data, wholesaler_from="sheet").rows.rows() == [(JAN, "Est", "A", 1), (JAN, "Sud", "A", 2)]
    assert quantities(read(tmp_path, data, sheet="sud")) == [2]


def test_a_summary_beside_its_lines_counts_once(tmp_path):
    lines = "invoice,date,product,qty\n1,2023-01-12,A,2\n2,2023-01-31,A,3\n"
    assert quantities(
        read(tmp_path, archive({"lines.csv": lines, "summary.csv": "month,product,qty\n2023-01,A,5\n"}))
    ) == [5]


def test_a_file_for_each_day(tmp_path):
    days = {f"{day}.csv": f"date,product,qty\n2023-02-{day:02},A,{day}\n" for day in (1, 14, 28)}
    assert quantities(read(tmp_path, archive(days))) == [43]


def test_a_folder(tmp_path):
    write(tmp_path, HEADER + "".join(LINES[:2]), "2023/january.CSV")
    write(tmp_path, (HEADER + "".join(LINES[2:])).replace(",", ";").encode("cp1252"), "rest.txt")
    for name in ("README.txt", "letter.pdf", "~$rest.xlsx", ".hidden/x.csv"):
        write(tmp_path, "Please find our sales enclosed.", name)
    reading = read_sales(tmp_path, settings(tmp_path))
    assert reading.rows.rows() == ROWS
    assert "letter.pdf" in said(reading)
    write(tmp_path, "product,quantity\nA,1\n", "undated.csv")
    with pytest.raises(InputError, match=r"undated\.csv: no period column"):
        read_sales(tmp_path, settings(tmp_path))


def test_the_digest_follows_the_bytes(tmp_path):
    first = read(tmp_path, TIDY).sha256
    assert first == read(tmp_path, TIDY, name="again.csv").sha256 != read(tmp_path, TIDY + "\n").sha256


def test_a_missing_file(tmp_path):
    with pytest.raises(InputError, match=r"absent\.csv: No such file"):
        read_sales(tmp_path / "absent.csv", settings(tmp_path))


@pytest.mark.parametrize(
    ("limit", "value", "data", "message"),
    [
        ("BYTES", 100, TIDY, "over the limit"),
        ("BYTES", 5_000, gzip.compress(bytes(10_000)), "when unpacked"),
        ("BYTES", 5_000, archive({"a.csv": TIDY + "\n" * 3_000, "b.csv": TIDY + "\n" * 3_000}), "when unpacked"),
        ("NESTING", 1, gzip.compress(PACKED["gzip"]), "inside one another"),
        ("FILES", 1, PACKED["zip"], "2 files"),
        ("ROWS", 5, TIDY, "7 rows"),
        ("ROWS", 5, PACKED["parquet"], "6 rows"),
        ("COLUMNS", 3, TIDY, "4 columns"),
        ("CELLS", 27, TIDY, "28 cells"),
        ("SPAN_YEARS", 1, HEADER + "2020-01,Est,A,1\n2023-02,Est,A,1\n", "the limit is 1 years"),
    ],
    ids=range(10),
)
def test_limits(tmp_path, monkeypatch, limit, value, data, message):
    monkeypatch.setattr(limits, limit, value)
    with pytest.raises(InputError, match=message):
        read(tmp_path, data)


def test_a_stray_cell_in_the_far_corner_takes_no_memory(tmp_path):
    data = workbook({"S": [NAMES, *ROWS]}, lambda book: book.worksheets()[0].write("XFD1048576", "x"))
    with pytest.raises(InputError, match="stray cell"):
        read(tmp_path, data)
