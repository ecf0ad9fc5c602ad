"""Each compiled kernel against the library that it replaces."""

import numpy as np
import pytest
from scipy.optimize import minimize
from sklearn.ensemble import RandomForestRegressor
from statsforecast.models import AutoCES, DynamicOptimizedTheta
from statsmodels.tsa.arima_process import arma_generate_sample
from statsmodels.tsa.exponential_smoothing.ets import ETSModel
from statsmodels.tsa.statespace.sarimax import SARIMAX
from statsmodels.tsa.stattools import kpss

from forecasting.models.distribution import NORMAL_QUANTILES, mean_of
from forecasting.models.interface import Options
from forecasting.models.kernels import arma, forest, simplex
from forecasting.models.statistical import ces, ets, sarima, theta
from forecasting.panel import Panel
from tests import synthetic

pytestmark = pytest.mark.filterwarnings("ignore")


def drifting(seed):
    random = np.random.default_rng(seed)
    return 200 + np.cumsum(random.normal(0.8, 2, 80)) + random.normal(0, 3, 80)


@pytest.mark.parametrize("relative", [False, True])
def test_smoothing_recursions_match_statsmodels(relative):
    y = synthetic.seasonal(1, 60)[0][0]
    kind = "mul" if relative else "add"
    effects = np.sin(np.arange(12)) * (0.1 if relative else 20)
    model = ETSModel(
        y, error=kind, trend="add", damped_trend=True, seasonal=kind, seasonal_periods=12,
        initialization_method="known", initial_level=y[0], initial_trend=1.0, initial_seasonal=(effects + relative),
    )  # fmt: skip
    gamma = 0.0 if relative else 0.2  # statsmodels updates a multiplicative season from the new level instead
    theirs = model.smooth([0.3, 0.05, gamma, 0.9])
    errors = np.empty(60)
    deviance = ets.smooth(y, 0.3, 0.05, gamma, 0.9, relative, np.r_[y[0], 1.0, effects], errors)
    np.testing.assert_allclose(y - errors, theirs.fittedvalues, rtol=1e-9)
    assert deviance + 60 * (1 + np.log(2 * np.pi)) == pytest.approx(-2 * theirs.llf)


def test_exact_likelihood_and_forecast_match_statsmodels():
    w = np.random.default_rng(0).normal(size=70)
    theirs = SARIMAX(w, order=(2, 0, 1), seasonal_order=(1, 0, 1, 12), concentrate_scale=True)
    theirs = theirs.filter([0.5, -0.2, -0.3, 0.4, -0.6])
    expected = np.empty(82)
    deviance = arma.predict_exactly(w, np.array([0.5, -0.2, 0.3, 0, 0.4, 0.6]), 12, expected)
    np.testing.assert_allclose(expected, np.r_[theirs.fittedvalues, theirs.forecast(12)], atol=1e-4)
    assert deviance + 70 * (1 + np.log(2 * np.pi)) == pytest.approx(-2 * theirs.llf, abs=1e-2)


def test_sarima_finds_the_forecast_that_statsmodels_gives_with_the_true_orders():
    y = 50 + arma_generate_sample([1, -0.5], [1], 150, distrvs=np.random.default_rng(3).standard_normal)
    theirs = SARIMAX(y, order=(1, 0, 0), trend="c").fit(disp=False, method="nm", maxiter=2000).get_forecast(6)
    ours = sarima.fit_sarima(Panel.of(y), 6)
    np.testing.assert_allclose(ours.centre[0], theirs.predicted_mean, atol=0.3)
    np.testing.assert_allclose(ours.spread[0], theirs.se_mean, rtol=0.2)


def test_kpss_matches_statsmodels():
    y = drifting(0)
    assert sarima.kpss(y) == pytest.approx(kpss(y, nlags=2)[0])


def test_theta_recursions_match_statsforecast():
    y = drifting(1)
    theirs = DynamicOptimizedTheta().fit(y)
    level, alpha, slope_factor = theirs.model_["par"].values()
    expected = np.empty(92)
    theta.expect(y, level, alpha, 1 - 1 / slope_factor, expected)
    np.testing.assert_allclose(expected[80:], theirs.predict(12)["mean"], rtol=2e-3)


@pytest.mark.parametrize(("ours", "theirs"), [(theta, DynamicOptimizedTheta()), (ces, AutoCES(model="N"))])
def test_fitted_forecasts_are_near_statsforecast(ours, theirs):
    series = [drifting(seed) for seed in range(8)]
    expected = np.array([theirs.forecast(y, 6)["mean"] for y in series])
    assert np.abs(ours.forecast(Panel.of(series), 6, Options()).mean / expected - 1).mean() < 0.01


def test_forest_predicts_and_ranks_like_scikit_learn():
    random = np.random.default_rng(0)
    x, fresh = random.uniform(-1, 1, (2, 300, 4))
    y = np.where(x[:, 2] > 0, 2, -1) + x[:, 0] + random.normal(0, 0.2, 300)
    theirs = RandomForestRegressor(200, max_depth=4, min_samples_leaf=3, oob_score=True, random_state=0).fit(x, y)
    ours = forest.grow(np.ascontiguousarray(x.T), y, 200, 4, 3, 1.0, 0)
    predicted = [forest.predict(ours.feature, ours.threshold, ours.value, 4, point) for point in fresh]
    assert np.abs(predicted - theirs.predict(fresh)).mean() < 0.03
    np.testing.assert_allclose(ours.importance / ours.importance.sum(), theirs.feature_importances_, atol=0.01)
    assert ours.out_of_bag[4] == pytest.approx(np.mean((y - theirs.oob_prediction_) ** 2), rel=0.15)


def search(loss, evaluations):
    point, calls = np.array([0.2, 0.2]), 0
    state = simplex.begin(point, np.zeros(2), np.ones(2), evaluations)
    while simplex.ask(state, point):
        simplex.tell(state, loss(point))
        calls += 1
    return point, calls


@pytest.mark.parametrize("centre", [0.7, 1.3])
def test_simplex_finds_the_bounded_minimum_that_scipy_finds(centre):
    def loss(p):
        return 500 * (p[0] - centre) ** 2 + 900 * (p[1] - p[0] / 2) ** 2

    assert search(loss, 300)[0] == pytest.approx(minimize(loss, [0.2, 0.2], bounds=[(0, 1)] * 2).x, abs=0.02)


def test_a_fit_that_never_converges_ends_with_its_budget():
    random = np.random.default_rng(0)
    assert 50 <= search(lambda point: random.normal(0, 1e6), 50)[1] <= 55


def test_the_mean_of_normal_quantiles_is_their_centre():
    assert mean_of(100 + 10 * NORMAL_QUANTILES) == pytest.approx(100, abs=0.1)
