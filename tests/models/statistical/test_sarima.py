import numpy as np
import pytest
from statsmodels.tsa.arima_process import arma_generate_sample
from statsmodels.tsa.statespace.sarimax import SARIMAX
from statsmodels.tsa.stattools import kpss

from forecasting.models.statistical import sarima
from forecasting.panel import Panel
from tests.models.series import drifting

pytestmark = pytest.mark.filterwarnings("ignore")  # the library's remarks on a single fit


def test_sarima_finds_the_forecast_that_statsmodels_gives_with_the_true_orders():
    y = 50 + arma_generate_sample([1, -0.5], [1], 150, distrvs=np.random.default_rng(3).standard_normal)
    theirs = SARIMAX(y, order=(1, 0, 0), trend="c").fit(disp=False, method="nm", maxiter=2000).get_forecast(6)
    ours = sarima.fit_sarima(Panel.of(y), 6)
    np.testing.assert_allclose(ours.centre[0], theirs.predicted_mean, atol=0.3)
    np.testing.assert_allclose(ours.spread[0], theirs.se_mean, rtol=0.2)


def test_kpss_matches_statsmodels():
    y = drifting(0)
    assert sarima.kpss(y) == pytest.approx(kpss(y, nlags=2)[0])
