import numpy as np
import pytest

from forecasting.engine.ensemble.finish.packs import in_whole_packs
from forecasting.panel import Forecast

QUANTILES = [0.2, 1.4, 2.6, 7, 14, 16, 24, 31, 44.4, 300.3, 900.9]


@pytest.mark.parametrize(
    ("sales", "expected"),
    [
        ([3, 7, 12, 5, 8], [0, 1, 3, 7, 14, 16, 24, 31, 44.4, 300.3, 900.9]),
        ([10, 0, 30, 10, 20], [0, 0, 0, 10, 10, 20, 20, 30, 40, 300.3, 900.9]),
        ([10, 10, 10, 10, 10], [0, 1, 3, 7, 14, 16, 24, 31, 44.4, 300.3, 900.9]),
        ([6.1, 0, 9.7, 33.3, 8.2], [0, 0, 0, *QUANTILES[3:]]),
        ([6.1, 7.3, 9.7, 33.3, 8.2], QUANTILES),
        ([np.nan] * 5, QUANTILES),
    ],
)
def test_quantiles_are_quantities_that_can_be_sold(sales, expected):
    rounded = in_whole_packs(Forecast(np.array([[12.3]]), np.array([[QUANTILES]])), np.array([sales], float))
    assert rounded.quantiles[0, 0].tolist() == expected
    assert rounded.mean.item() == 12.3
