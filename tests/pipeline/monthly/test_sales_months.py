from datetime import date

import polars as pl
import pytest

from forecasting.periods import Freq
from forecasting.pipeline.monthly import sales_months
from forecasting.settings import Settings
from tests.warehouse.loading import cells, month


@pytest.mark.parametrize(
    ("freq", "first", "last"),
    [
        (Freq.MONTH, date(2024, 2, 1), date(2024, 2, 1)),
        (Freq.WEEK, date(2024, 1, 29), date(2024, 2, 19)),
        (Freq.DAY, date(2024, 2, 1), date(2024, 2, 29)),
    ],
)
def test_a_month_holds_the_periods_that_end_in_it(freq, first, last):
    assert sales_months.periods_of(month(2), freq) == (first, last)
    edges = [freq.shift(first, -1), first, last, freq.shift(last, 1)]
    assert [sales_months.month_of(period, freq) for period in edges] == [month(1), month(2), month(2), month(3)]


@pytest.mark.parametrize(
    ("wholesalers", "due"),
    [(["NSW", "NSW"], 2), (["NSW", "NS"], 2), (["NSW", "N"], 1), (["NSW", "N", "N"], 1), (["N"], 1)],
)
def test_the_month_due_is_the_last_that_half_the_wholesalers_have_reported(wholesalers, due):
    reports = cells(*((number, name, "a", 1) for number, names in enumerate(wholesalers, 1) for name in names))
    assert sales_months.due_origin(reports, Freq.MONTH) == month(due)


def test_a_month_that_has_not_ended_is_not_due():
    now = Freq.MONTH.floor(sales_months.today())
    assert sales_months.due_origin(pl.DataFrame({"period": [month(1), now]}), Freq.MONTH) == month(1)
    assert sales_months.due_origin(pl.DataFrame({"period": [now]}), Freq.MONTH) is None


def test_a_wholesaler_is_missing_until_it_has_long_been_silent():
    sales = cells((12, "in time", "a", 1), (11, "late", "a", 1), (2, "gone", "a", 1))
    assert sales_months.missing_wholesalers(sales, month(12)) == ["late"]


def test_the_deadline_day_itself_is_in_time():
    assert sales_months.last_day_for(month(1), Settings(schedule={"deadline_day": 7})) == date(2024, 2, 7)
