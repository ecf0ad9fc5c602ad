from dataclasses import replace

import numpy as np
import pytest
from scipy.signal import lfilter
from statsmodels.regression.linear_model import yule_walker

from forecasting.models.interface import Options
from forecasting.models.papers import weekly_ar
from forecasting.panel import Panel
from forecasting.periods import Freq

WEEK = np.array([30.0, 20, 20, 20, 25, 10, 0])


def test_agrees_with_statsmodels():
    sums = 100 + lfilter([1], [1, -0.5, 0.3], np.random.default_rng(0).normal(0, 5, 200))
    first, second = yule_walker(sums, 2, method="mle", result_object=False)[0]
    path = list(sums[-2:] - sums.mean())
    for _ in range(3):
        path.append(first * path[-1] + second * path[-2])
    result = weekly_ar.forecast(Panel.of(sums, Freq.WEEK), 3, Options(), [2])
    np.testing.assert_allclose(result.mean[0], sums.mean() + np.array(path[2:]))
    assert result.quantiles[0, 0, 8] - result.mean[0, 0] == pytest.approx(1.28 * 5, rel=0.1)


def test_the_hold_out_picks_an_order_that_sees_the_cycle():
    cycle = np.tile([10.0, 10, 10, 10, 10, 10, 10, 30], 25) + np.random.default_rng(0).normal(0, 0.5, 200)
    assert weekly_ar.choose_order(cycle) >= 10


@pytest.mark.parametrize("days", [70, 73])
def test_weeks_are_spread_over_the_right_weekdays(days):
    sales = np.resize(WEEK, days + 10)
    np.testing.assert_allclose(
        weekly_ar.forecast(Panel.of(sales[:days], Freq.DAY), 10, Options()).mean[0], sales[days:]
    )


def test_a_closed_day_is_zero_and_does_not_lower_the_next_week():
    is_open = np.ones(77)
    is_open[[30, 65, 71]] = 0
    sales = np.resize(WEEK, 77) * is_open
    panel = replace(Panel.of(sales[:70], Freq.DAY), covariates={"open": is_open[None]})
    np.testing.assert_allclose(weekly_ar.forecast(panel, 7, Options()).mean[0], sales[70:])


def test_declines_under_four_weeks_and_continues_a_dormant_series():
    values = np.zeros((2, 40))
    values[0] = np.r_[np.full(13, np.nan), np.ones(27)]
    result = weekly_ar.forecast(Panel.of(values, Freq.DAY), 3, Options())
    assert result.answered().tolist() == [False, True]
    assert not result.quantiles[1].any()
