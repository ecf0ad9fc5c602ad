from dataclasses import replace
from datetime import date

import numpy as np
import pytest

from forecasting.models.interface import Options
from forecasting.models.papers import trend_index
from forecasting.panel import Panel
from forecasting.periods import Freq

START = date(2021, 1, 1)
DAYS = np.arange("2021-01-01", "2025-01-01", dtype="datetime64[D]")
PAST = 3 * 365


def on(month_and_day):
    return np.char.endswith(DAYS.astype(str), month_and_day)


def forecast(sales, **known):
    panel = replace(
        Panel.of(sales[:PAST], Freq.DAY, START), covariates={name: one[None] for name, one in known.items()}
    )
    return trend_index.forecast(panel, len(DAYS) - PAST, Options()).mean[0]


def test_trend_times_index_with_sundays_and_new_year_closed():
    sunday = (DAYS.astype(int) + 3) % 7 == 6
    sales = (100 + 0.05 * np.arange(len(DAYS))) * np.where(on("07-01"), 2, 1) * ~sunday * ~on("01-01")
    np.testing.assert_allclose(forecast(sales), sales[PAST:], rtol=0.01)


def test_a_date_closed_once_stays_open_and_out_of_the_index():
    sales = np.where(on("2022-04-15"), 0.0, 50)
    np.testing.assert_allclose(forecast(sales), 50)


def test_what_is_known_outranks_habit():
    is_open = 1.0 * ~on("01-01")
    is_open[PAST], is_open[PAST + 1] = 1, 0
    np.testing.assert_allclose(forecast(50 * is_open, open=is_open)[:3], [50, 0, 50])


def test_the_zeros_of_an_intermittent_series_count():
    sales = 10.0 * (np.random.default_rng(0).random(len(DAYS)) < 0.3)
    assert forecast(sales).mean() == pytest.approx(3, rel=0.25)


@pytest.mark.parametrize("freq", [Freq.MONTH, Freq.WEEK])
def test_coarser_periods_have_their_own_index_and_an_honest_range(freq):
    year = freq.per_year
    expected = 100 + 40 * np.cos(2 * np.pi * (np.arange(5 * year) + 0.5) / year)
    sales = expected + np.random.default_rng(0).normal(0, 8, (30, 5 * year))
    result = trend_index.forecast(Panel.of(sales[:, :-year], freq, date(2018, 1, 1)), year, Options())
    np.testing.assert_allclose(result.mean.mean(axis=0), expected[-year:], rtol=0.1)
    inside = (result.quantiles[..., 0] < sales[:, -year:]) & (sales[:, -year:] < result.quantiles[..., 8])
    assert 0.72 < inside.mean() < 0.88
