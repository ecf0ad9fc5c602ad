import pytest

from forecasting.models.distribution import mean_of
from forecasting.panel import NORMAL_QUANTILES


def test_the_mean_of_normal_quantiles_is_their_centre():
    assert mean_of(100 + 10 * NORMAL_QUANTILES) == pytest.approx(100, abs=0.1)
