import pickle
from dataclasses import replace
from datetime import date

import numpy as np
import pytest

from forecasting.models.interface import Options
from forecasting.models.learned import boosting
from forecasting.models.learned.boosting.calendar_terms import calendar_of
from forecasting.models.learned.boosting.error_shape import NORMAL, hurdle_forecast
from forecasting.panel import LEVELS, MEDIAN, Panel
from forecasting.periods import Freq
from forecasting.periods.holidays import public_holidays

MONDAY = date(2021, 1, 4)
HORIZON = 28


def panel_of(sales, horizon, freq=Freq.DAY, **known):
    start = date(2018, 1, 1) if freq is Freq.MONTH else MONDAY
    known = {name: np.broadcast_to(column, sales.shape).astype(float) for name, column in known.items()}
    return replace(Panel.of(sales[:, :-horizon], freq, start), covariates=known)


def forecast(panel, horizon):
    return boosting.train(panel, horizon, Options())(panel, horizon, Options())


def noisy(expected, deviation=0.1):
    return expected * np.random.default_rng(0).lognormal(-(deviation**2) / 2, deviation, expected.shape)


def miss(forecasts, expected):
    return np.abs(forecasts - expected).sum() / expected.sum()


@pytest.fixture(scope="module")
def stores():
    """Twelve stores, closed on Sundays, with promotions that add 40%: the panel, the truth, and the trained model."""
    days = np.arange(300 + HORIZON)
    is_open = days % 7 != 6
    promotion = np.random.default_rng(1).random((12, len(days) // 7 + 1))[:, days // 7] < 0.4
    week = np.array([1.3, 1, 1, 1, 1.1, 0.6, 1])[days % 7]
    expected = np.geomspace(50, 50_000, 12)[:, None] * week * np.where(promotion, 1.4, 1) * is_open
    sales = noisy(expected)
    panel = panel_of(sales, HORIZON, open=is_open, promotion=promotion)
    return panel, expected[:, -HORIZON:], sales[:, -HORIZON:], boosting.train(panel, HORIZON, Options())


def test_learns_weekdays_promotions_and_closed_days(stores):
    panel, expected, sales, model = stores
    result = model(panel, HORIZON, Options())
    is_open = expected > 0
    assert np.abs(result.mean[is_open] / expected[is_open] - 1).mean() < 0.03
    assert not result.quantiles[~is_open].any()
    inside = (result.quantiles[..., 0] <= sales) & (sales <= result.quantiles[..., 8])
    assert 0.73 < inside[is_open].mean() < 0.88


def test_an_unknown_future_keeps_sundays_closed_and_widens_the_range(stores):
    panel, expected, _, model = stores
    blind = replace(panel, covariates={name: column[:, : panel.periods] for name, column in panel.covariates.items()})
    told, untold = (model(one, HORIZON, Options()) for one in (panel, blind))
    assert not untold.mean[expected == 0].any()
    assert (untold.mean.sum(axis=1) / expected.sum(axis=1)).mean() == pytest.approx(1, abs=0.08)
    widths = [(one.quantiles[..., 8] - one.quantiles[..., 0]).sum() for one in (told, untold)]
    assert widths[1] > 1.4 * widths[0]


def test_a_shipped_model_gives_a_series_the_same_forecast_in_any_batch(stores):
    panel, _, _, model = stores
    whole = model(panel, HORIZON, Options())
    alone = pickle.loads(pickle.dumps(model))(panel.take([5]), HORIZON, Options())
    np.testing.assert_allclose(alone.quantiles[0], whole.quantiles[5], rtol=1e-5)


@pytest.mark.parametrize("filling", [0.0, 0.3])
def test_days_without_a_row_are_not_taken_for_sales(stores, filling):
    panel, expected, _, model = stores
    values, is_open = panel.values.copy(), panel.covariates["open"].copy()
    values[:, -60:] *= filling
    is_open[:, panel.periods - 60 : panel.periods] = np.nan
    gappy = replace(panel, values=values, covariates={**panel.covariates, "open": is_open})
    assert miss(model(gappy, HORIZON, Options()).mean, expected) < 0.06


def test_follows_a_new_level_without_training_again(stores):
    panel, expected, _, model = stores
    values = panel.values.copy()
    values[:, -42:] *= 2
    assert miss(model(panel.with_values(values), HORIZON, Options()).mean, 2 * expected) < 0.12


def test_training_ignores_the_order_of_series_and_what_lies_beyond_the_horizon():
    promotion = np.random.default_rng(0).random((4, 60)) < 0.3
    panel = panel_of(noisy(100.0 + 50 * promotion), 12, Freq.MONTH, promotion=promotion)
    later = panel.covariates["promotion"].copy()
    later[:, 52:] = 7
    other = replace(panel, covariates={"promotion": later}).take([3, 2, 1, 0])
    np.testing.assert_array_equal(forecast(panel, 4).quantiles, forecast(other, 4).quantiles[::-1])


@pytest.mark.parametrize("freq", [Freq.MONTH, Freq.WEEK])
@pytest.mark.parametrize("series", [1, 3])
def test_a_few_series_teach_a_promotion(freq, series):
    promotion = np.random.default_rng(2).random((series, 54)) < 0.25
    promotion[:, -6:] = [0, 1, 0, 0, 1, 0]
    result = forecast(panel_of(noisy(200 * np.where(promotion, 1.8, 1), 0.05), 6, freq, promotion=promotion), 6)
    assert miss(result.mean, 200 * np.where(promotion, 1.8, 1)[:, -6:]) < 0.06


def test_a_series_that_was_never_promoted_borrows_the_effect():
    promotion = np.random.default_rng(2).random((6, 50)) < 0.25
    promotion[0], promotion[:, -2:] = False, [False, True]
    result = forecast(panel_of(noisy(200 * np.where(promotion, 1.5, 1), 0.05), 2, Freq.MONTH, promotion=promotion), 2)
    assert result.mean[0, 1] / result.mean[0, 0] == pytest.approx(1.5, abs=0.12)


def test_promotions_may_be_marked_and_the_other_periods_left_blank():
    promotion = np.random.default_rng(2).random((2, 50)) < 0.25
    promotion[:, -2:] = [False, True]
    sales = noisy(200 * np.where(promotion, 1.5, 1), 0.05)
    result = forecast(panel_of(sales, 2, Freq.MONTH, promotion=np.where(promotion, 1, np.nan)), 2)
    np.testing.assert_allclose(result.mean, [[200, 300]] * 2, rtol=0.08)


def test_learns_a_price_elasticity_and_any_other_number():
    random = np.random.default_rng(3)
    price = np.array([[2.0], [30], [900]]) * random.choice([0.8, 1, 1.15], (3, 66))
    pollen = random.normal(400, 100, 66)
    expected = 500 * (price / price[:, :1]) ** -1.5 * np.exp(pollen / 500)
    result = forecast(panel_of(noisy(expected, 0.05), 6, Freq.MONTH, price=price, pollen=pollen), 6)
    assert miss(result.mean, expected[:, -6:]) < 0.06


@pytest.fixture(scope="module")
def beyond_the_regression():
    """Sales rise in heat and in cold, scatter more in a promotion, and are nil in a recall.

    The forecast is for five months: an ordinary one, then a hot, a cold, a promoted and a recalled one.
    """
    random = np.random.default_rng(0)
    heat, (promotion, recall) = random.choice([-1, 0, 1], (20, 41)), random.random((2, 20, 41)) < 0.25
    heat[:, -5:], promotion[:, -5:], recall[:, -5:] = [0, 1, -1, 0, 0], [0, 0, 0, 1, 0], [0, 0, 0, 0, 1]
    sales = 100 * 1.6 ** np.abs(heat) * random.lognormal(0, np.where(promotion, 0.5, 0.05)) * ~recall
    return forecast(panel_of(sales, 5, Freq.MONTH, heat=heat, promotion=promotion, recall=recall), 5)


def test_the_trees_learn_an_effect_that_is_no_line(beyond_the_regression):
    ordinary, hot, cold, _, _ = beyond_the_regression.mean.mean(axis=0)
    assert [hot / ordinary, cold / ordinary] == pytest.approx([1.6, 1.6], abs=0.25)


def test_the_trees_learn_when_the_error_is_wide(beyond_the_regression):
    quantiles = beyond_the_regression.quantiles.mean(axis=0)
    ordinary, _, _, promoted = np.log(quantiles[:4, 8] / quantiles[:4, MEDIAN])
    assert promoted > 2 * ordinary


def test_the_trees_learn_when_nothing_sells(beyond_the_regression):
    ordinary, _, _, _, recalled = beyond_the_regression.mean.mean(axis=0)
    assert recalled < 0.25 * ordinary  # the regression alone gives both the same chance of a sale


def test_a_holiday_without_sales_is_forecast_as_closed():
    dates = np.arange("2021-01-04", "2023-04-20", dtype="datetime64[D]")
    holiday = public_holidays("DK", Freq.DAY, dates)
    result = forecast(panel_of(noisy(np.full((2, 1), 100) * (1 - holiday)), 21, holiday=holiday), 21)
    assert result.mean[:, holiday[-21:] > 0].max() < 15
    assert result.mean[:, holiday[-21:] == 0].mean() == pytest.approx(100, rel=0.04)


def test_intermittent_sales_have_a_zero_median_and_the_right_mean():
    sales = np.random.default_rng(0).poisson(0.25, (20, 200)).astype(float)
    result = forecast(panel_of(sales, 14), 14)
    assert result.mean.mean() == pytest.approx(0.25, rel=0.12)
    assert (result.quantiles[..., MEDIAN] == 0).mean() > 0.98
    assert np.median(result.quantiles[..., 8]) == pytest.approx(1, abs=0.25)


@pytest.mark.parametrize("freq", list(Freq))
def test_odd_series_get_plain_answers(freq):
    periods = 200 if freq is Freq.DAY else 60
    values = np.full((6, periods), 40.0)
    values[1] = 0
    values[2, periods // 3 :] = 0
    values[3, :-1] = np.nan
    values[4] *= 1e9
    values[5] *= 1e-6
    result = forecast(Panel.of(values, freq, date(2018, 1, 1)), 5)
    assert result.answered().all()
    np.testing.assert_allclose(result.quantiles[[0, 3, 4, 5], :, MEDIAN] / values[[0, 3, 4, 5], -1:], 1, rtol=0.05)
    assert not result.mean[1].any()
    assert result.mean[2].max() < 2


@pytest.mark.parametrize("freq", list(Freq))
@pytest.mark.parametrize("periods", [1, 2, 7, 15])
def test_a_short_history_is_enough(freq, periods):
    result = forecast(Panel.of(noisy(np.full((1, periods), 10.0)), freq, date(2018, 1, 1)), 20)
    np.testing.assert_allclose(result.quantiles[..., MEDIAN], 10, rtol=0.3)


@pytest.mark.parametrize("freq", [Freq.MONTH, Freq.WEEK])
def test_steady_growth_continues(freq):
    expected = (100 + 2.0 * np.arange(66)) * np.ones((3, 1))
    assert miss(forecast(panel_of(noisy(expected, 0.03), 6, freq), 6).mean, expected[:, -6:]) < 0.04


def test_attributes_tell_a_young_series_its_season():
    summer = np.arange(80) % 2 == 0
    expected = 100 * np.exp(0.5 * np.where(summer, 1, -1)[:, None] * np.cos(2 * np.pi * (np.arange(45) - 6) / 12))
    sales = noisy(expected, 0.05)
    sales[:20, :38] = np.nan
    kinds = np.where(summer, "hay fever", "cough").astype(object)
    panel = replace(panel_of(sales, 6, Freq.MONTH), attributes={"kind": kinds})
    assert miss(forecast(panel, 6).mean[:20], expected[:20, -6:]) < 0.15


def test_last_year_means_the_same_weekday_or_the_same_day_of_easter():
    dates = np.arange("2023-01-01", "2025-01-01", dtype="datetime64[D]")
    year_ago = dict(zip(dates.astype(str), dates[calendar_of(Freq.DAY, dates).year_ago].astype(str), strict=True))
    assert year_ago["2024-03-29"] == "2023-04-07"  # Good Friday
    assert year_ago["2024-10-15"] == "2023-10-17"


def test_the_distribution_matches_a_lognormal_with_zeros():
    one = np.ones((1, 1))
    result = hurdle_forecast(0 * one, 0.5 * np.sqrt(2 / np.pi) * one, NORMAL[None], 0.75 * one)
    random = np.random.default_rng(0)
    draws = random.lognormal(0, 0.5, 400_000) * (random.random(400_000) < 0.75)
    assert result.mean[0, 0] == pytest.approx(draws.mean(), rel=0.01)
    np.testing.assert_allclose(result.quantiles[0, 0], np.quantile(draws, LEVELS), rtol=0.02)
