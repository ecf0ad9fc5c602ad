import numpy as np
import pytest

from forecasting.models.shared.season_lengths import detect_seasons
from forecasting.periods import Freq


@pytest.mark.parametrize(
    ("freq", "periods", "seasons"),
    [
        (Freq.MONTH, 48, (12,)),
        (Freq.MONTH, 54, (6,)),
        (Freq.MONTH, 120, (5,)),
        (Freq.WEEK, 160, (52,)),
        (Freq.DAY, 400, (7, 30)),
        (Freq.DAY, 1100, (7, 365)),
    ],
)
def test_planted_seasons_are_found_beside_a_trend_and_a_spike(freq, periods, seasons):
    steps = np.arange(periods)
    sales = 100 + 20 * steps / periods + np.random.default_rng(0).normal(0, 3, periods)
    sales += sum(15 * np.sin(2 * np.pi * steps / season) for season in seasons)
    assert detect_seasons(sales, freq) == seasons
    sales[periods // 2] *= 10
    assert detect_seasons(sales, freq) == seasons


def test_an_exact_pattern_has_its_own_length_and_no_other():
    assert detect_seasons(np.tile([5, 5, 5, 5, 5, 9, 0.0], 30), Freq.DAY) == (7,)
    assert detect_seasons(np.tile([1.0] * 11 + [4], 4), Freq.MONTH) == (12,)


def test_noise_and_wandering_levels_seldom_have_one():
    noise = np.random.default_rng(0).normal(size=(30, 60))
    assert sum(bool(detect_seasons(values, Freq.MONTH)) for values in [*noise, *noise.cumsum(axis=1)]) <= 3


@pytest.mark.parametrize("values", [np.zeros(40), np.arange(40.0), np.array([1.0, 5, 1, 5])])
def test_flat_straight_and_short_series_have_none(values):
    assert detect_seasons(values, Freq.MONTH) == ()
