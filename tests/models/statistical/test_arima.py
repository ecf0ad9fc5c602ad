import numpy as np
import pytest
from scipy.signal import lfilter
from statsmodels.tsa.arima.model import ARIMA

from forecasting.models.interface import Options
from forecasting.models.statistical import arima
from forecasting.panel import MEDIAN, Panel

pytestmark = pytest.mark.filterwarnings("ignore")  # the library's remarks on a single fit


def test_arima_recovers_an_autoregression_and_its_spread():
    sales = 100 + lfilter([1], [1, -0.4], np.random.default_rng(3).normal(0, 5, 400))
    forecast = arima.forecast(Panel.of(sales), 30, Options(search_budget=4))
    assert forecast.mean[0, 0] == pytest.approx(100 + 0.4 * (sales[-1] - 100), abs=1)
    spread = (forecast.quantiles[0, :, 8] - forecast.quantiles[0, :, MEDIAN]) / 1.2816
    assert spread[[0, -1]] == pytest.approx([5, 5 / np.sqrt(1 - 0.4**2)], rel=0.08)


def test_arima_picks_the_lowest_aic_within_its_budget():
    sales = lfilter([1], [1, -0.2, 0.7], np.random.default_rng(0).normal(size=150))
    assert arima.search(sales, 1).model.order == (0, 0, 0)
    best = arima.search(sales, 9)
    assert best.model.order[0] == 2
    assert best.aic <= ARIMA(sales, order=(2, 0, 0)).fit().aic + 1e-6


def test_arima_differences_a_walk_and_continues_a_line():
    steps = np.random.default_rng(0).normal(size=300)
    assert [arima.differences(values) for values in (steps, steps.cumsum(), steps.cumsum().cumsum())] == [0, 1, 2]
    assert arima.forecast(Panel.of(np.arange(30)), 3, Options()).mean[0] == pytest.approx([30, 31, 32], abs=0.01)
