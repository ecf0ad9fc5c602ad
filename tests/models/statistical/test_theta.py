import numpy as np
import pytest
from statsforecast.models import DynamicOptimizedTheta

from forecasting.models.interface import Options
from forecasting.models.statistical import theta
from forecasting.panel import Panel
from tests.models.series import drifting

pytestmark = pytest.mark.filterwarnings("ignore")  # the library's remarks on a single fit


def test_theta_recursions_match_statsforecast():
    y = drifting(1)
    theirs = DynamicOptimizedTheta().fit(y)
    level, alpha, slope_factor = theirs.model_["par"].values()
    expected = np.empty(92)
    theta.expect(y, level, alpha, 1 - 1 / slope_factor, expected)
    np.testing.assert_allclose(expected[80:], theirs.predict(12)["mean"], rtol=2e-3)


def test_fitted_forecasts_are_near_statsforecast():
    series = [drifting(seed) for seed in range(8)]
    expected = np.array([DynamicOptimizedTheta().forecast(y, 6)["mean"] for y in series])
    assert np.abs(theta.forecast(Panel.of(series), 6, Options()).mean / expected - 1).mean() < 0.01


def test_a_line_goes_on_undamped():
    sales = 100 + 2 * np.arange(120) + np.random.default_rng(0).normal(0, 5, 120)
    path = theta.forecast(Panel.of(sales), 60, Options()).mean[0]
    first_year, last_year = path[12] - path[0], path[59] - path[47]
    assert first_year == pytest.approx(24, rel=0.2)
    assert last_year == pytest.approx(first_year, rel=0.05)
