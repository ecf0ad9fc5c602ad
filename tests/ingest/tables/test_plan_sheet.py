from datetime import date

import pytest
import xlsxwriter

from forecasting.errors import InputError
from forecasting.ingest import read_plan_sheet
from forecasting.periods import Freq
from forecasting.settings import Settings

CELLS = [("=1+1", date(2026, 12, 1), 21551), ("=1+1", date(2027, 1, 1), 57.5)]


def read(path, freq=Freq.MONTH):
    return read_plan_sheet(path, Settings(), freq).cells.select("product", "period", "override").rows()


@pytest.mark.parametrize(
    "text",
    [
        'product,Dec-26,Jan-27,Feb-27,Sum\n\'=1+1,"21,551",57.5,,21608.5',
        "Our plan\n\nproduct;01.12.2026;01.01.2027\n'=1+1;21.551;57,5",
        "product,12/1/2026,1/1/2027\n'=1+1,21551,57.5\nTotal,21551,57.5",
    ],
)
def test_a_sheet_is_read_as_a_spreadsheet_saves_it(tmp_path, text):
    (tmp_path / "plan.csv").write_text(text)
    assert read(tmp_path / "plan.csv") == CELLS


def test_headers_may_be_dates_and_cells_formulas(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "plan.xlsx", {"default_date_format": "mmm-yy"}) as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["product", date(2026, 12, 1), date(2027, 1, 1)])
        sheet.write_string(1, 0, "=1+1")
        sheet.write(1, 1, 21551)
        sheet.write_formula(1, 2, "=50*1.15", value=57.5)
    assert read(tmp_path / "plan.xlsx") == CELLS


def test_headers_must_tell_their_periods(tmp_path):
    path = tmp_path / "plan.csv"
    path.write_text("product,04/01/2027,11/01/2027\nA,1,2")
    assert read(path, Freq.WEEK) == [("A", date(2027, 1, 4), 1), ("A", date(2027, 1, 11), 2)]
    for header, freq in [("2027-01", Freq.WEEK), ("04/01/2027", Freq.DAY), ("2027-Q1", Freq.MONTH)]:
        path.write_text(f"product,{header}\nA,1")
        with pytest.raises(InputError, match=f"do not each name one {freq}"):
            read(path, freq)
