import numpy as np
import pytest

from forecasting.models.interface import Options
from forecasting.models.statistical import naive
from forecasting.panel import Panel
from forecasting.periods import Freq


@pytest.mark.parametrize(("freq", "level"), [(Freq.MONTH, 29), (Freq.DAY, 27)])
def test_the_recent_level_is_the_mean_of_three_periods_or_a_week(freq, level):
    forecast = naive.recent_level(Panel.of(np.arange(1, 31), freq), 2, Options())
    assert forecast.mean.tolist() == [[level, level]]


def test_seasonal_naive_repeats_the_last_season():
    forecast = naive.seasonal_naive(Panel.of(np.arange(1, 31)), 14, Options())
    assert forecast.mean[0].tolist() == [*range(19, 31), 19, 20]
