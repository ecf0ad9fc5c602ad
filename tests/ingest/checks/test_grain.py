"""What each date stands for."""

import pytest

from forecasting.errors import InputError
from tests.ingest.files import DAILY, JAN, MAR, TIDY, daily, read


@pytest.mark.parametrize(
    ("text", "freq", "grain"),
    [
        (TIDY, "day", "month"),
        (TIDY, "week", "month"),
        (DAILY + daily(JAN, MAR, weekdays=1), "day", "week"),
        (DAILY + "2023-Q1,Est,A,1\n", "month", "quarter"),
        (DAILY + "".join(f"2023-{month:02}-01,Est,A,1\n" for month in (1, 4, 7, 10)), "month", "quarter"),
        (DAILY + "2022,Est,A,1\n2023,Est,A,1\n", "month", "year"),
    ],
    ids=range(6),
)
def test_coarser_data_is_refused(tmp_path, text, freq, grain):
    with pytest.raises(InputError, match=f"one figure a {grain}"):
        read(tmp_path, text, freq=freq)
