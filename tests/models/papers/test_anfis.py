import numpy as np

from forecasting.models.interface import Options
from forecasting.models.papers import anfis
from forecasting.models.statistical import sarima
from forecasting.panel import Panel
from tests.models.series import chaotic


def test_forecasts_a_chaotic_series_better_than_sarima():
    sales = chaotic(20, 121)
    panel, actual = Panel.of(sales[:, :-1]), sales[:, -1:]
    fuzzy_error, linear_error = (
        np.abs(model.forecast(panel, 1, Options()).mean - actual).mean() for model in (anfis, sarima)
    )
    assert fuzzy_error < linear_error / 2


def test_the_lag_that_matters_is_chosen():
    """Each month follows from the same month a year before, and from no other."""
    sales = chaotic(120, 11)[::10].T.ravel()
    forecast = anfis.forecast(Panel.of(sales[:-12]), 12, Options())
    assert np.abs(forecast.mean[0] - sales[-12:]).mean() < sales.std() / 3
