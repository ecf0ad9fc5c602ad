import numpy as np
import pytest

from forecasting.engine.ensemble.finish.cumulative import Dependence, cumulate, learn_dependence
from forecasting.engine.ensemble.finish.paths import Correlation
from forecasting.panel import LEVELS, NORMAL_QUANTILES, Forecast


def normal(shape, mean=100.0, deviation=10.0):
    quantiles = np.broadcast_to(mean + deviation * NORMAL_QUANTILES, (*shape, len(LEVELS)))
    return Forecast(np.full(shape, mean), quantiles.copy())


@pytest.mark.parametrize(("persistent", "transient"), [(0, 0), (0.5, 0), (0.2, 0.6), (0.1, -0.4)])
def test_normal_demand_sums_as_the_formula_says(persistent, transient):
    summed = cumulate(normal((1, 12)), Dependence((Correlation(persistent, transient),) * 3))
    for periods in (1, 2, 3, 6, 12):
        apart = abs(np.subtract.outer(range(periods), range(periods)))
        deviation = 10 * np.sqrt((persistent + (1 - persistent) * float(transient) ** apart).sum())
        assert summed.mean[0, periods - 1] == 100 * periods
        standardised = (summed.quantiles[0, periods - 1] - 100 * periods) / deviation
        assert standardised == pytest.approx(NORMAL_QUANTILES, abs=0.02)


def test_rare_sales_add_up_to_more_than_their_quantiles():
    quantiles = np.tile([0.0] * 8 + [10, 10, 10], (1, 12, 1))
    summed = cumulate(Forecast(np.full((1, 12), 1.5), quantiles), Dependence((Correlation(0, 0),) * 3))
    assert summed.quantiles[0, 0, 4] == 0
    assert 10 <= summed.quantiles[0, -1, 4] <= 22
    assert 30 <= summed.quantiles[0, -1, 9] <= 45  # the quantiles themselves would add up to 120


def test_a_row_depends_on_nothing_but_its_own_forecast():
    random = np.random.default_rng(0)
    quantiles = np.sort(random.gamma(random.uniform(0.3, 60, (90, 1, 1)), size=(90, 12, len(LEVELS))))
    forecast = Forecast(quantiles.mean(axis=-1), quantiles)
    whole = cumulate(forecast, Dependence())
    part = cumulate(Forecast(forecast.mean[70:73], quantiles[70:73]), Dependence())
    assert np.array_equal(whole.quantiles[70:73], part.quantiles)
    assert np.array_equal(whole.quantiles[:, 0], quantiles[:, 0])
    assert (np.diff(whole.quantiles, axis=1) >= 0).all() and (np.diff(whole.quantiles, axis=2) >= 0).all()


def test_the_correlation_of_errors_is_learned():
    random = np.random.default_rng(0)
    errors = 0.6**0.5 * random.normal(size=(800, 3, 1)) + 0.4**0.5 * random.normal(size=(800, 3, 6))
    errors[:, -1, 3:] = np.nan
    steady, noisy, _ = learn_dependence(100 + 10 * errors, normal(errors.shape)).by_spread
    assert (steady.persistent, steady.transient) == pytest.approx((0.6, 0), abs=0.06)
    assert noisy.persistent == pytest.approx(Dependence().by_spread[1].persistent)


def test_sums_are_calibrated_where_falls_last_and_rises_pass():
    random = np.random.default_rng(0)
    errors = random.normal(size=(2, 1000, 3, 6))
    errors[errors[..., 0] < -0.5] = errors[errors[..., 0] < -0.5][:, :1]
    forecast = Forecast(np.full(errors.shape[1:], 100.0), np.zeros((*errors.shape[1:], len(LEVELS))))
    forecast.quantiles[:] = np.quantile(100 + 10 * errors[0], LEVELS, axis=(0, 1)).T
    learned = learn_dependence(100 + 10 * errors[0], forecast)
    one = Forecast(forecast.mean[0, :1], forecast.quantiles[0, :1])
    sold = (100 + 10 * errors[1]).cumsum(axis=-1)[..., 1:]
    plain, calibrated = (
        (sold <= cumulate(one, dependence).quantiles[0, 1:, 9]).mean()
        for dependence in (Dependence(learned.by_spread), learned)
    )
    assert plain > 0.975
    assert 0.94 < calibrated < 0.97


@pytest.mark.parametrize("shape", [(0, 0, 6), (4, 0, 6), (4, 2, 1), (4, 2, 6)])
def test_without_backtests_the_default_stands(shape):
    learned = learn_dependence(np.full(shape, np.nan), normal(shape))
    assert learned.stretch == Dependence().stretch
    for found, default in zip(learned.by_spread, Dependence().by_spread, strict=True):
        assert (found.persistent, found.transient) == pytest.approx((default.persistent, default.transient))
