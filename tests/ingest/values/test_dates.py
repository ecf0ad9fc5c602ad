"""Dates, whose order is decided for a whole column."""

from datetime import date

import pytest
from babel.dates import format_date

from forecasting.errors import InputError
from forecasting.ingest import read_sales
from forecasting.ingest.values.date_forms import may_be_in_date
from tests.ingest.files import FEB, JAN, MAR, ROWS, TIDY, read, said, settings, write


def dates(folder, texts, header="date", **options):
    return read(folder, f"{header};product;quantity\n" + "".join(f"{text};A;1\n" for text in texts), **options)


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
        "1312023|2282023|3312023",
        "12023|22023|32023",
        "2023-01-31 星期二|2023-02-28 周二|2023-03-31 星期五",
        "2023/01/31(火)|2023/02/28(火)|2023/03/31(金)",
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
    assert dates(tmp_path, ["2023;1", "2023;2"], "year;month", year=2020).rows["period"].to_list() == [JAN, FEB]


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


@pytest.mark.parametrize("language", ["id", "pt", "pl", "tr", "ru", "fi", "el", "hu", "cs", "sv"])
@pytest.mark.parametrize("form", ["LLLL y", "d MMM y"])
def test_every_month_of_a_language(tmp_path, language, form):
    months = [date(2023, month, 1) for month in range(1, 13)]
    reading = dates(tmp_path, [format_date(month, form, language) for month in months])
    assert reading.rows["period"].to_list() == months


def test_a_month_on_which_languages_disagree_is_not_guessed(tmp_path):
    with pytest.raises(InputError, match="not a date"):
        dates(tmp_path, ["listopad 2023"])


def test_a_week_that_the_year_lacks(tmp_path):
    reading = dates(tmp_path, ["2021-W52", "2021-W53"], freq="week")
    assert "2021 has no ISO week 53" in reading.quarantined["cause"][0]


def test_a_piece_of_a_header_that_no_date_has_is_ruled_out_at_once():
    assert all(map(may_be_in_date, ["Jan-24", "März", "2024", "KW12", "Q1", "31st", "FY24", "2024年3月", "Mon"]))
    assert not any(map(may_be_in_date, ["500mg", "tablets"]))
