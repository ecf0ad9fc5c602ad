import numpy as np
import pytest

from forecasting.models.interface import Options
from forecasting.models.papers import anfis, printed, sarima_anfis
from forecasting.models.statistical import sarima
from forecasting.panel import Panel
from tests import synthetic
from tests.models.series import chaotic


def test_anfis_forecasts_what_sarima_leaves():
    sales = chaotic(30, 61)
    panel, actual = Panel.of(sales[:, :-1]), sales[:, -1:]
    hybrid_error, linear_error = (
        np.abs(model.forecast(panel, 1, Options()).mean - actual).mean() for model in (sarima_anfis, sarima)
    )
    assert hybrid_error < 0.9 * linear_error


def test_the_printed_form_adds_sarimas_mean_absolute_residual_to_anfis():
    panel = Panel.of(synthetic.seasonal()[0])
    added = printed.sarima_anfis(panel, 1, Options()).mean - anfis.forecast(panel, 1, Options()).mean
    assert added[:, 0] == pytest.approx(np.nanmean(np.abs(sarima.fit_sarima(panel, 1).residuals), axis=1))
