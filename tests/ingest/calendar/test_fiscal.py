"""Years that do not start in January."""

from datetime import date

import pytest

from tests.ingest.files import asked, offered, read, said

MONTHS = ["Oct", "Nov", "Dec", "Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep"]


def first_and_last(reading):
    by_quantity = reading.rows.sort("quantity")["period"]
    return by_quantity[0], by_quantity[-1]


def down(header, year, parts=MONTHS):
    return f"{header},Product,Units\n" + "".join(f"{year},{part},A,{units}\n" for units, part in enumerate(parts, 20))


@pytest.mark.parametrize("header", ["Fiscal Year,Month", "Year,Month"])
def test_the_order_of_the_rows_suggests_the_first_month(tmp_path, header):
    starts, ends, _ = offered(asked(tmp_path, down(header, 2022)))
    assert first_and_last(read(tmp_path, down(header, 2022), **starts)) == (date(2022, 10, 1), date(2023, 9, 1))
    assert first_and_last(read(tmp_path, down(header, 2022), **ends)) == (date(2021, 10, 1), date(2022, 9, 1))


def test_a_year_that_names_both_needs_no_question(tmp_path):
    assert first_and_last(read(tmp_path, down("Year,Month", "2022/23"))) == (date(2022, 10, 1), date(2023, 9, 1))


def test_numbered_periods_count_from_the_first_month(tmp_path):
    reading = read(tmp_path, down("FY,Period", "FY22", range(1, 13)), fiscal_year_start=7)
    assert first_and_last(reading) == (date(2022, 7, 1), date(2023, 6, 1))


def test_fiscal_quarters(tmp_path):
    text = "Quarter,Product,Units\nFY22 Q4,A,90\n"
    assert {"fiscal_year_start": 4} in offered(asked(tmp_path, text))
    rows = read(tmp_path, text, fiscal_year_start=4, spread="days").rows
    assert rows.select("period", "quantity").row(0) == (date(2023, 1, 1), 31)


def test_january_follows_december_across(tmp_path):
    reading = read(tmp_path, f"Product,Year,{','.join(MONTHS)}\nA,2022,{','.join(map(str, range(12)))}\n")
    assert first_and_last(reading) == (date(2022, 10, 1), date(2023, 9, 1))
    assert "--fiscal-year-named end" in said(reading)
