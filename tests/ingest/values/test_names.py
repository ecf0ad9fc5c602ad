"""Names and codes."""

import pytest

from forecasting.errors import InputError
from tests.ingest.files import TIDY, assert_clean_rows, read

FORMS = {
    "full stop": TIDY.replace("Est", "Est.", 1),
    "text formula": TIDY.replace("0072", '="0072"'),
    "spellings": TIDY.replace("Est", " EST\xa0", 1).replace("Céfixime", "Ce\u0301fixime\u200b", 1),
}


@pytest.mark.parametrize("form", FORMS)
def test_each_spelling_is_the_same_name(tmp_path, form):
    reading = read(tmp_path, FORMS[form])
    assert_clean_rows(reading)
    assert reading.rows_stored == 6


def test_codes_are_text(tmp_path):
    codes = ["007", "1E5", "7", "7.0", "NA", "null"]
    text = "period,product,quantity\n" + "".join(f"2023-01,{code},1\n" for code in codes)
    assert read(tmp_path, text).rows["product"].to_list() == codes


@pytest.mark.parametrize("code", ["3.4E+12", "3,40094E+12", "5E+12"])
def test_a_code_rounded_by_excel_is_refused(tmp_path, code):
    with pytest.raises(InputError, match=r'line 3, column "product".*Excel'):
        read(tmp_path, f"period;product;quantity\n2023-01;A;1\n2023-01;{code};1\n")
