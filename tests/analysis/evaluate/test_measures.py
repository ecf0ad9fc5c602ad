import numpy as np
import pytest
from sklearn import metrics

from forecasting.analysis.evaluate.measures import grade, measure_series
from forecasting.panel import LEVELS, MEDIAN


def test_the_measures_match_scikit_learn():
    random = np.random.default_rng(0)
    actual, mean = random.uniform(1, 9, (2, 1, 2, 5))
    quantiles = np.sort(random.uniform(1, 9, (1, 2, 5, len(LEVELS))))
    got = measure_series(actual, mean, quantiles, scale=np.array([[2.0, 4.0]])).row(0, named=True)
    sold, forecast, deciles = actual.ravel(), mean.ravel(), quantiles.reshape(10, -1)
    scale = np.repeat([2, 4], 5)
    losses = [metrics.mean_pinball_loss(sold / scale, deciles[:, i] / scale, alpha=LEVELS[i]) for i in range(9)]
    assert got == pytest.approx(
        {
            "mape": 100 * metrics.mean_absolute_percentage_error(sold, forecast),
            "mae": metrics.mean_absolute_error(sold, forecast),
            "rmse": metrics.root_mean_squared_error(sold, forecast),
            "nrmse": metrics.root_mean_squared_error(sold, forecast) / np.ptp(sold),
            "r2": metrics.r2_score(sold, forecast),
            "wape": np.abs(sold - deciles[:, MEDIAN]).sum() / sold.sum(),
            "mase": metrics.mean_absolute_error(sold / scale, deciles[:, MEDIAN] / scale),
            "quantile_loss": 2 * np.mean(losses),
        }
    )


def test_zeros_and_gaps_leave_a_measure_undefined_and_never_infinite():
    actual = np.array([[[0, 0, 0.0]], [[0, np.nan, 4]], [[0.1, 0.1, 0.1]]])
    table = measure_series(
        actual, np.full((3, 1, 3), 5.0), np.ones((3, 1, 3, len(LEVELS))), np.array([[np.nan], [1], [1]])
    )
    assert table.row(0) == (None, 5, 5, None, None, None, None, None)
    assert (table["mape"][1], table["mae"][1], table["r2"][2]) == (25, 3, None)


def test_grades():
    grades = [grade(percent) for percent in (9.9, 10, 20, 49.9, 50, None)]
    assert grades == ["very good", "good", "acceptable", "acceptable", "faulty", None]
