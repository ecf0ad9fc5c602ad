import csv
import io
import zipfile
from datetime import date

import polars as pl

from forecasting.pipeline import spreadsheet

FORMULAS = ["=1+1", "+1", "-1", "@SUM(A1)", " =1+1", "\t1"]
TEXTS = [*FORMULAS, "{=1+1}", "007", "http://localhost/", "<r><t>x</t></r>", "<script>", "a=b"]
TABLE = pl.DataFrame({"product": TEXTS, "period": date(2025, 1, 1), "change": -1.5})


def test_a_workbook_has_typed_cells_and_no_formula(tmp_path):
    with (tmp_path / "out.xlsx").open("wb") as file:
        spreadsheet.write_workbook({"Forecast": TABLE}, file)
    assert pl.read_excel(tmp_path / "out.xlsx").equals(TABLE)
    sheet = zipfile.ZipFile(tmp_path / "out.xlsx").read("xl/worksheets/sheet1.xml").decode()
    assert "<f" not in sheet
    assert "hyperlink" not in sheet
    assert 'state="frozen"' in sheet


def test_a_table_too_long_for_one_sheet_goes_on(monkeypatch):
    monkeypatch.setattr(spreadsheet, "SHEET_ROWS", 5)
    file = io.BytesIO()
    spreadsheet.write_workbook({"Forecast": TABLE}, file)
    sheets = pl.read_excel(file.getvalue(), sheet_id=0)
    assert list(sheets) == ["Forecast", "Forecast 2", "Forecast 3"]
    assert pl.concat(sheets.values()).equals(TABLE)


def test_csv_escapes_formulas_and_nothing_else():
    file = io.BytesIO()
    spreadsheet.write_escaped_csv(TABLE, file)
    _, *rows = csv.reader(io.StringIO(file.getvalue().decode()))
    assert rows == [["'" * (text in FORMULAS) + text, "2025-01-01", "-1.5"] for text in TEXTS]
