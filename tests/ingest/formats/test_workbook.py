"""Excel workbooks."""

from tests.ingest.files import JAN, NAMES, ROWS, old_workbook, read, said, workbook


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
