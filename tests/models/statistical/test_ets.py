import numpy as np
import pytest
from statsmodels.tsa.exponential_smoothing.ets import ETSModel

from forecasting.models.interface import Options
from forecasting.models.statistical import ets
from forecasting.panel import Panel
from tests import synthetic

pytestmark = pytest.mark.filterwarnings("ignore")  # the library's remarks on a single fit


@pytest.mark.parametrize("multiplicative", [False, True])
def test_smoothing_recursions_match_statsmodels(multiplicative):
    y = synthetic.seasonal(1, 60)[0][0]
    kind = "mul" if multiplicative else "add"
    effects = np.sin(np.arange(12)) * (0.1 if multiplicative else 20)
    model = ETSModel(
        y, error=kind, trend="add", damped_trend=True, seasonal=kind, seasonal_periods=12,
        initialization_method="known", initial_level=y[0], initial_trend=1.0,
        initial_seasonal=effects + 1 if multiplicative else effects,
    )  # fmt: skip
    gamma = 0.0 if multiplicative else 0.2  # statsmodels updates a multiplicative season from the new level instead
    theirs = model.smooth([0.3, 0.05, gamma, 0.9])
    errors = np.empty(60)
    deviance = ets.smooth(y, ets.Smoothing(0.3, 0.05, gamma, 0.9), multiplicative, np.r_[y[0], 1.0, effects], errors)
    np.testing.assert_allclose(y - errors, theirs.fittedvalues, rtol=1e-9)
    assert deviance + 60 * (1 + np.log(2 * np.pi)) == pytest.approx(-2 * theirs.llf)


def test_ets_leaves_out_the_season_that_holt_winters_fits_to_noise():
    panel = Panel.of(np.random.default_rng(0).normal(100, 10, (20, 36)))
    averaged, seasonal = (
        model(panel, 12, Options()).mean.std(axis=1).mean() for model in (ets.forecast, ets.holt_winters)
    )
    assert averaged < 1 and seasonal > 4


@pytest.mark.parametrize("model", [ets.forecast, ets.holt_winters])
def test_a_trend_goes_on_and_the_season_grows_with_it(model):
    months = np.arange(72)
    truth = (100 + 5 * months) * (1 + 0.3 * np.sin(2 * np.pi * months / 12))
    sales = truth * np.random.default_rng(0).normal(1, 0.01, 72)
    assert model(Panel.of(sales[:60]), 12, Options()).mean[0] == pytest.approx(truth[60:], rel=0.05)
