"""Numbers, whose decimal mark is decided for a whole column."""

import pytest

from forecasting.errors import InputError
from tests.ingest.files import quantities, read, said


def numbers(folder, texts, delimiter=";", **options):
    rows = [("period", "product", "quantity"), *(("2023-01", f"P{i:03}", f'"{text}"') for i, text in enumerate(texts))]
    return read(folder, "\n".join(map(delimiter.join, rows)), **options)


@pytest.mark.parametrize(
    ("texts", "values"),
    [
        (["1,200", "3.5"], [1200, 3.5]),
        (["1.200", "3,5"], [1200, 3.5]),
        (["1,200", "0,125"], [1.2, 0.125]),
        (["1.200", "1.234.567"], [1200, 1234567]),
        (["1 200,5", "2\u202f000", "3\xa0000"], [1200.5, 2000, 3000]),
        (["1'200.5", "2’000"], [1200.5, 2000]),
        (["12,34,567"], [1234567]),
        (["(50)", "50-", "−5", "+5", "- 5", "(1,200.5)"], [-50, -50, -5, 5, -5, -1200.5]),
        (["-", "—", "4"], [0, 0, 4]),
        (["1.2E+03", "'12", " 7 "], [1200, 12, 7]),
        (["１２", "٣٤٫٥"], [12, 34.5]),
    ],
)
def test_numbers(tmp_path, texts, values):
    assert quantities(numbers(tmp_path, texts)) == values


@pytest.mark.parametrize(
    "texts", [["1.200", "990"], ["1,200", "990"], ["1,5", "2.5"], [*(f"1,{200 + i}" for i in range(40)), "990", "1,20"]]
)
def test_an_open_decimal_mark_is_asked_for(tmp_path, texts):
    with pytest.raises(InputError, match=r"(?s)--decimal point.*--decimal comma"):
        numbers(tmp_path, texts)


def test_the_setting_settles_the_decimal_mark(tmp_path):
    assert quantities(numbers(tmp_path, ["1.200", "990"], decimal="comma")) == [1200, 990]
    assert quantities(numbers(tmp_path, ["1.200", "990"], decimal="point")) == [1.2, 990]


def test_commas_between_columns_mean_a_decimal_point(tmp_path):
    reading = numbers(tmp_path, ["1,200", "990"], ",")
    assert quantities(reading) == [1200, 990]
    assert "--decimal comma" in said(reading)
    with pytest.raises(InputError, match="ambiguous"):
        numbers(tmp_path, ["1.200", "990"], ",")


def test_a_value_against_its_column_is_quarantined(tmp_path):
    reading = numbers(tmp_path, ["1,5", "2,5", "3.5", "12 boxes", "1,2,3", "(-5)"])
    assert quantities(reading) == [1.5, 2.5]
    assert reading.quarantined["cause"][0] == '"3.5" is not a number with a decimal comma'
