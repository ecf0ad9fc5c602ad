import numpy as np
import pytest
from statsmodels.tsa.statespace.sarimax import SARIMAX

from forecasting.models.kernels import arma

pytestmark = pytest.mark.filterwarnings("ignore")  # the library's remarks on a single fit


def test_exact_likelihood_and_forecast_match_statsmodels():
    w = np.random.default_rng(0).normal(size=70)
    theirs = SARIMAX(w, order=(2, 0, 1), seasonal_order=(1, 0, 1, 12), concentrate_scale=True)
    theirs = theirs.filter([0.5, -0.2, -0.3, 0.4, -0.6])
    expected = np.empty(82)
    model = arma.Arma(ar=arma.LagPolynomial(0.5, -0.2, 0.4), ma=arma.LagPolynomial(0.3, 0.0, 0.6), season=12)
    deviance = arma.predict_exactly(w, model, expected)
    np.testing.assert_allclose(expected, np.r_[theirs.fittedvalues, theirs.forecast(12)], atol=1e-4)
    assert deviance + 70 * (1 + np.log(2 * np.pi)) == pytest.approx(-2 * theirs.llf, abs=1e-2)
