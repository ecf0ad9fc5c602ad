"""First and last periods that are covered only in part."""

from datetime import date

import pytest

from forecasting.errors import InputError
from forecasting.ingest import read_sales
from tests.ingest.files import DAILY, FEB, JAN, MAR, ROWS, TIDY, daily, quantities, read, said, settings, write


@pytest.mark.parametrize(
    ("body", "freq", "last"),
    [
        (daily(JAN, date(2023, 3, 8)), "month", FEB),
        (daily(JAN, date(2023, 3, 30)), "month", FEB),
        (daily(JAN, date(2023, 3, 24), weekdays=5), "month", FEB),
        (daily(JAN, date(2023, 4, 28), weekdays=5), "month", date(2023, 4, 1)),  # a weekend follows
        (daily(date(2024, 3, 1), date(2024, 3, 28), weekdays=5), "month", date(2024, 3, 1)),  # Easter follows
        (daily(date(2022, 12, 1), date(2022, 12, 23), weekdays=5) + "2022-12-28,Est,A,1\n", "month", date(2022, 12, 1)),
        ("2023-03-03,Est,A,1\n2023-03-14,Est,A,1\n2023-03-22,Est,A,1\n", "month", MAR),  # a small wholesaler
        ("".join(f"2023-{day},Est,A,1\n" for day in ("01-05", "01-26", "02-07", "02-24", "03-03")), "month", FEB),
        ("".join(f"2023-0{month}-15,Est,A,1\n" for month in (1, 2, 3)), "month", MAR),
        (daily(JAN, date(2023, 2, 1)), "week", date(2023, 1, 23)),
        (daily(JAN, date(2023, 2, 3), weekdays=5), "week", date(2023, 1, 30)),
        (daily(JAN, date(2023, 2, 3)), "day", date(2023, 2, 3)),
    ],
    ids=range(12),
)
def test_a_partial_last_period_is_left_out(tmp_path, body, freq, last):
    reading = read(tmp_path, DAILY + body, freq=freq)
    assert reading.rows["period"].max() == last
    assert sum(quantities(reading)) == reading.rows_stored
    assert ("left out" in said(reading)) == (reading.rows_skipped > 0)


def test_a_week_cut_by_the_start_never_restates_a_whole_one(tmp_path):
    path, weekly = write(tmp_path, DAILY + daily(FEB, date(2023, 2, 12))), settings(tmp_path, "week")
    kept, stored = read_sales(path, weekly), read_sales(path, weekly, restates=True)
    assert (quantities(kept), quantities(stored), stored.skipped) == ([5, 7], [7], {"partial week": 5})
    assert "first week is only partly covered" in said(kept)


def test_one_wholesaler_may_end_early(tmp_path):
    reading = read(tmp_path, DAILY + daily(FEB, date(2023, 3, 31)) + daily(FEB, date(2023, 3, 9), wholesaler="Sud"))
    assert reading.rows.drop("product").rows() == [(FEB, "Est", 28), (FEB, "Sud", 28), (MAR, "Est", 31)]
    assert 'for "Sud"' in said(reading)


def test_the_setting_settles_the_last_period(tmp_path):
    text = DAILY + daily(MAR, date(2023, 3, 8))
    with pytest.raises(InputError, match=r"no complete month.*--last-period keep"):
        read(tmp_path, text)
    assert quantities(read(tmp_path, text, last_period="keep")) == [8]
    assert read(tmp_path, TIDY, last_period="drop").rows.rows() == ROWS[:4]
