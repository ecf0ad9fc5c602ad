import numpy as np
import pytest

from forecasting.errors import InputError
from forecasting.periods import Freq
from forecasting.periods.holidays import public_holidays, working_days


def days(*texts):
    return np.array(texts, "datetime64[D]")


def test_counts_holidays_in_days_weeks_and_months():
    assert public_holidays("DK", Freq.DAY, days("2024-03-27", "2024-03-28")).tolist() == [0, 1]
    assert public_holidays("DK", Freq.WEEK, days("2024-03-18", "2024-03-25", "2024-04-01")).tolist() == [0, 3, 1]
    assert public_holidays("DK", Freq.MONTH, days("2024-02-01", "2024-12-01")).tolist() == [0, 2]


def test_a_region_adds_its_own():
    epiphany = days("2024-01-06")
    assert [public_holidays(place, Freq.DAY, epiphany)[0] for place in ("DE", "DE-BY", " de_by")] == [0, 1, 1]


def test_working_days_follow_the_country():
    assert working_days(Freq.MONTH, days("2024-12-01")).tolist() == [22]
    assert working_days(Freq.MONTH, days("2024-12-01"), "DK").tolist() == [20]
    assert working_days(Freq.DAY, days("2024-02-02", "2024-02-04"), "SA").tolist() == [0, 1]  # Friday, Sunday


@pytest.mark.parametrize(
    ("place", "remedy"), [("Narnia", "such as DK"), ("", "such as DK"), ("NYSE", "such as DK"), ("DE-XX", "BW, BY")]
)
def test_an_unknown_place_is_refused_with_a_remedy(place, remedy):
    with pytest.raises(InputError, match=remedy):
        public_holidays(place, Freq.DAY, days("2024-01-01"))
