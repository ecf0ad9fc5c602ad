"""What each date stands for, and how its figure falls into our periods."""

from datetime import date, timedelta

import pytest

from forecasting.errors import InputError
from forecasting.ingest import read_sales
from tests.ingest.files import (
    DAILY,
    FEB,
    JAN,
    MAR,
    TIDY,
    asked,
    daily,
    offered,
    quantities,
    read,
    said,
    settings,
    write,
)


def lines(days, units=1, wholesaler="Est"):
    return "".join(f"{day},{wholesaler},A,{units}\n" for day in days)


def every(step, count, first=date(2023, 1, 2)):
    return [first + timedelta(step * number) for number in range(count)]


def months(*numbers):
    return [date(2023 + (number - 1) // 12, (number - 1) % 12 + 1, 1) for number in numbers]


@pytest.mark.parametrize(
    ("text", "freq", "name"),
    [
        (TIDY, "day", "a month"),
        (TIDY, "week", "a month"),
        (DAILY + daily(JAN, MAR, weekdays=1), "day", "a week"),
        (DAILY + lines(["2023-Q1"]), "month", "a quarter"),
        (DAILY + lines(months(1, 4, 7)), "month", "a quarter"),
        (DAILY + lines(months(1, 4, 7, 13, 16)), "month", "a quarter"),  # one is missing
        (DAILY + lines(months(*range(1, 24, 3), *range(25, 31))), "month", "a quarter"),  # monthly later on
        (DAILY + lines(months(1, 3, 5, 7)), "month", "every 2 months"),
        (DAILY + lines(every(14, 4)), "week", "a fortnight"),
        (DAILY + lines(every(28, 13)), "month", "every 4 weeks"),
        (DAILY + lines(["2022", "2023"]), "month", "a year"),
        (DAILY + lines(["2010-11", "2011-12", "2012-13"]), "month", "a year"),
        (
            "Year,Period,Product,Qty\n" + "".join(f"{y},{n},A,1\n" for y in (2022, 2023) for n in "1234"),
            "month",
            "a quarter",
        ),
        ("Quarter,Product,Qty\n2023-03-31,A,90\n", "month", "a quarter"),
        ("Quarter,Product,Qty\n2023-1,A,90\n2023-2,A,90\n", "month", "a quarter"),
        (DAILY + lines([*every(91, 5, date(2023, 1, 10)), date(2024, 4, 12)]), "month", "about every 91 days"),
        (DAILY + lines(every(10, 6)), "week", "about every 10 days"),
        (
            DAILY + lines(day for day in months(*range(1, 37)) if day.month != 8),
            "month",
            "a month, but in no year for August",
        ),
        ("Period start,Period end,Product,Qty\n2023-01-01,2023-03-31,A,90\n", "month", "a quarter"),
    ],
    ids=range(19),
)
def test_coarser_data_is_refused_by_name(tmp_path, text, freq, name):
    question = asked(tmp_path, text, freq=freq)
    assert f"one figure {name}" in question.doubt
    assert offered(question)[0]["spread"] == "days"


@pytest.mark.parametrize(
    "dates", [months(1, 2, 4, 6, 7), months(1, 3, 5), [date(2023, 1, 2), date(2023, 2, 20), date(2023, 3, 27)]]
)
def test_irregular_gaps_are_no_calendar(tmp_path, dates):
    assert quantities(read(tmp_path, DAILY + lines(dates), last_period="keep")) == [1] * len(dates)


@pytest.mark.parametrize(
    "dates",
    [["2023-Q1", "2023-Q2", "2023-Q3"], months(1, 4, 7), months(3, 6, 9), ["2023-03-31", "2023-06-30", "2023-09-30"]],
)
def test_quarters_are_spread_by_days(tmp_path, dates):
    rows = read(tmp_path, DAILY + lines(dates, 90), spread="days").rows
    assert rows.select("period", "quantity").rows()[:3] == [(JAN, 31), (FEB, 28), (MAR, 31)]
    assert rows["quantity"].sum() == pytest.approx(270)


def test_figures_left_at_their_dates_have_zeros_between(tmp_path):
    assert quantities(read(tmp_path, DAILY + lines(months(1, 3, 5, 7), 8), spread="none")) == [8, 0] * 4


def test_numbered_parts_of_a_year_are_not_its_first_months(tmp_path):
    text = "Period,Product,Qty\n" + "".join(f"{year}-{part},A,181\n" for year in (2022, 2023) for part in (1, 2))
    assert quantities(read(tmp_path, text, spread="days"))[:3] == [31, 28, 31]
    assert quantities(read(tmp_path, text.replace("Period", "Month"))) == [181] * 4
    with pytest.raises(InputError, match="13 periods"):
        read(tmp_path, "Year,Period,Product,Qty\n" + "".join(f"2023,{part},A,1\n" for part in range(1, 14)))


def test_one_wholesaler_may_keep_a_calendar_of_its_own(tmp_path):
    text = DAILY + lines(months(*range(1, 25))) + lines(months(*range(1, 25, 3)), 90, "Sud")
    assert asked(tmp_path, text).wholesaler == "Sud"
    rows = read(tmp_path, text, wholesalers={"Sud": {"spread": "days"}}).rows
    assert rows.drop("product").rows()[:4] == [(JAN, "Est", 1), (JAN, "Sud", 31), (FEB, "Est", 1), (FEB, "Sud", 28)]


def test_wholesalers_weeks_may_start_on_different_days(tmp_path):
    text = "Week starting,wholesaler,product,qty\n" + lines(every(7, 8)) + lines(every(7, 8, JAN), wholesaler="Sud")
    assert read(tmp_path, text, freq="week").rows["period"].to_list() == sorted(every(7, 8) * 2)


def test_files_of_one_quarter_each_share_a_calendar(tmp_path):
    for day in months(1, 4, 7, 10):
        write(tmp_path / "year", DAILY + lines([day]), f"{day}.csv")
    with pytest.raises(InputError, match="one figure a quarter"):
        read_sales(tmp_path / "year", settings(tmp_path))


@pytest.mark.parametrize("ends", [False, True])
def test_longer_fiscal_periods_show_which_end_a_date_is(tmp_path, ends):
    start, text = date(2023, 1, 1), DAILY
    for weeks in [4, 4, 5] * 3:
        text += lines([start + timedelta(7 * weeks - 1 if ends else 0)], 70 * weeks)
        start += timedelta(weeks=weeks)
    assert quantities(read(tmp_path, text, spread="days"))[:3] == pytest.approx([310, 280, 310])


def test_weeks_are_split_between_months_and_cut_months_left_out(tmp_path):
    reading = read(tmp_path, DAILY + lines(every(7, 10, date(2023, 1, 23)), 70))
    assert reading.rows.select("period", "quantity").rows() == [(FEB, 280), (MAR, 310)]
    assert "2023-01-01 (90 units), is left out" in said(reading)
    assert "2023-04-01 (20 units), is left out" in said(reading)


def test_one_wholesalers_weeks_may_end_early(tmp_path):
    reading = read(tmp_path, DAILY + lines(every(7, 9), 70) + lines(every(7, 6), 7, "Sud"))
    assert reading.rows.drop("product").rows() == [(JAN, "Est", 300), (JAN, "Sud", 30), (FEB, "Est", 280)]


def test_weeks_that_cover_no_month_whole_are_asked_about(tmp_path):
    text = DAILY + lines(every(7, 4, date(2023, 2, 6)), 70)
    (answer,) = offered(asked(tmp_path, text))
    assert quantities(read(tmp_path, text, **answer)) == [280]


def test_weekly_invoices_stay_on_their_days(tmp_path):
    text = "invoice date,wholesaler,product,quantity\n" + lines(every(7, 9), 70)
    assert quantities(read(tmp_path, text)) == [350, 280]


@pytest.mark.parametrize(
    ("header", "first", "options", "monday"),
    [
        ("Week starting", date(2023, 1, 8), {}, 9),
        ("Week ending", date(2023, 1, 8), {}, 2),
        ("W/E", date(2023, 1, 10), {}, 2),
        ("Date", date(2023, 1, 8), {}, 2),
        ("Date", date(2023, 1, 8), {"dates_mark": "start"}, 9),
    ],
)
def test_a_week_goes_to_the_week_that_holds_most_of_it(tmp_path, header, first, options, monday):
    reading = read(tmp_path, f"{header},wholesaler,product,qty\n" + lines(every(7, 4, first)), freq="week", **options)
    assert reading.rows["period"].to_list() == every(7, 4, date(2023, 1, monday))
    assert ("--dates-mark" in said(reading)) == (header == "Date" and not options)
