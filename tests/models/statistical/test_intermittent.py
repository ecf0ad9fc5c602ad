import numpy as np
import pytest

from forecasting.models.interface import Options
from forecasting.models.statistical import intermittent
from forecasting.panel import MEDIAN, Panel


def test_intermittent_mean_is_unbiased_and_its_median_is_zero():
    random = np.random.default_rng(0)
    sales = random.gamma(4, 10, (400, 60)) * (random.random((400, 60)) < 0.2)
    forecast = intermittent.forecast(Panel.of(sales), 1, Options())
    assert forecast.mean.mean() == pytest.approx(8, rel=0.05)
    assert (forecast.quantiles[..., MEDIAN] == 0).mean() > 0.97
