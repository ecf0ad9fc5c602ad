"""Numbers and dates, each decided for a whole column."""

from datetime import date

import pytest

from forecasting.errors import InputError
from forecasting.ingest import read_sales
from tests.ingest.files import FEB, JAN, MAR, ROWS, TIDY, quantities, read, said, settings, write


def numbers(folder, texts, delimiter=";", **options):
    rows = [("period", "product", "quantity"), *(("2023-01", f"P{i:03}", f'"{text}"') for i, text in enumerate(texts))]
    return read(folder, "\n".join(map(delimiter.join, rows)), **options)


def dates(folder, texts, header="date", **options):
    return read(folder, f"{header};product;quantity\n" + "".join(f"{text};A;1\n" for text in texts), **options)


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
    with pytest.raises(InputError, match="--decimal point or --decimal comma"):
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


@pytest.mark.parametrize(
    "texts",
    [
        "2023-01|2023/2|2023M03",
        "202301|202302|202303",
        "20230131|20230228|20230331",
        "31/01/2023|28-02-2023|31.03.2023",
        "1/31/23|2/28/23|3/31/23",
        "23-01-31|23-02-28|23-03-31",
        "01/01/2023|01/02/2023|01/03/2023",
        "01/01/2023|02/01/2023|03/01/2023",
        "01/2023|02.2023|3-2023",
        "01/23|02/23|03/23",
        "Jan-23|FEB 23|March 2023",
        "janv.-23|février 2023|1er mars 2023",
        "ene-23|1 de febrero de 2023|marzo/2023",
        "Jän 2023|1. Februar 2023|Mrz 23",
        "Sunday, January 1st, 2023|01FEB2023:00:00:00|Wed Mar 01 00:00:00 CET 2023",
        "2023年1月|2023年2月1日|مارس 2023",
        "44927|44958.0|44986",
        "2023-01-31T23:59:59Z|2023-02-01 00:00:00+01:00|2023-03-01T00:00:00.000-0500",
        "1/31/2023 12:00:00 AM|2/28/2023 0:00|3/31/2023",
    ],
)
def test_dates(tmp_path, texts):
    reading = dates(tmp_path, texts.split("|"))
    assert reading.rows["period"].to_list() == [JAN, FEB, MAR]


def test_october_as_a_number_is_not_january(tmp_path):
    assert [day.month for day in dates(tmp_path, ["2023.09", "2023.1", "2023.11"]).rows["period"]] == [9, 10, 11]


@pytest.mark.parametrize(
    "texts", [["04/05/2023", "06/07/2023"], ["01/03/2023"], ["13/01/2023", "01/14/2023"], ["21-03-22"]]
)
def test_an_open_order_is_asked_for(tmp_path, texts):
    with pytest.raises(InputError, match="--date-order"):
        dates(tmp_path, texts)


@pytest.mark.parametrize(
    ("order", "text", "day"),
    [("dmy", "04/05/23", (2023, 5, 4)), ("mdy", "04/05/23", (2023, 4, 5)), ("ymd", "230504", (2023, 5, 4))],
)
def test_the_setting_settles_the_order(tmp_path, order, text, day):
    assert dates(tmp_path, [text], date_order=order, freq="day").rows["period"].to_list() == [date(*day)]


def test_days_without_a_year_are_not_taken_for_years(tmp_path):
    with pytest.raises(InputError, match="without a year"):
        dates(tmp_path, ["02-Jan", "03-Jan", "04-Jan", "05-Jan"])


def test_months_without_a_year_need_one(tmp_path):
    with pytest.raises(InputError, match="--year"):
        dates(tmp_path, ["January", "2"], "month")
    assert dates(tmp_path, ["January", "2"], "month", year=2023).rows["period"].to_list() == [JAN, FEB]


@pytest.mark.parametrize(("header", "texts"), [("date", ["2023-W01", "KW 2 2023"]), ("week", ["202301", "2023-02"])])
def test_weeks(tmp_path, header, texts):
    assert dates(tmp_path, texts, header, freq="week").rows["period"].to_list() == [date(2023, 1, 2), date(2023, 1, 9)]


def test_local_midnight_written_in_utc(tmp_path):
    texts = ["2022-12-31T23:00:00Z", "2023-01-31T23:00:00Z"]
    assert "--time-zone" in said(dates(tmp_path, texts))
    assert dates(tmp_path, texts, time_zone="Europe/Paris").rows["period"].to_list() == [JAN, FEB]


@pytest.mark.parametrize("day", ["0223-03-01", "2203-03-01", "2032-03-01", "2003-03-01", "1900-01-01", "2023-02-30"])
def test_a_mistyped_date_costs_one_row(tmp_path, day):
    reading = read(tmp_path, f"{TIDY}{day},Est,0072,5\n")
    assert reading.rows.rows() == ROWS
    assert reading.quarantined.select("line", "value").rows() == [(8, day)]


def test_a_lone_row_in_the_future_is_quarantined(tmp_path):
    year = date.today().year
    reading = dates(tmp_path, [f"{year - 1}-01", f"{year - 1}-02", f"{year + 1}-03"])
    assert reading.quarantined["line"].to_list() == [4]


def test_a_row_dated_after_the_delivery_is_quarantined(tmp_path):
    path = write(tmp_path, TIDY + "2024-03-01,Est,0072,5\n")
    assert "Check the year" in said(read_sales(path, settings(tmp_path)))
    assert read_sales(path, settings(tmp_path), received=date(2023, 4, 3)).rows.rows() == ROWS
