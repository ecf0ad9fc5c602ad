import numpy as np
import pytest
from statsforecast.models import AutoCES

from forecasting.models.interface import Options
from forecasting.models.statistical import ces
from forecasting.panel import Panel
from tests.models.series import drifting

pytestmark = pytest.mark.filterwarnings("ignore")  # the library's remarks on a single fit


def test_fitted_forecasts_are_near_statsforecast():
    series = [drifting(seed) for seed in range(8)]
    expected = np.array([AutoCES(model="N").forecast(y, 6)["mean"] for y in series])
    assert np.abs(ces.forecast(Panel.of(series), 6, Options()).mean / expected - 1).mean() < 0.01


def test_growth_compounds():
    truth = 100 * 1.02 ** np.arange(84)
    assert ces.forecast(Panel.of(truth[:60]), 24, Options()).mean[0] == pytest.approx(truth[60:], rel=0.05)
