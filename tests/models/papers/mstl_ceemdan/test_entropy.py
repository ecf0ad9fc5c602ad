import itertools
import math

import numpy as np
import pytest
from scipy.special import erf

from forecasting.models.papers.mstl_ceemdan.entropy import sample_entropy


def test_sample_entropy_of_a_series_small_enough_to_count():
    # Of the six stretches of two, (1, 2) occurs three times: three pairs. Only one pair goes on alike, to 1.
    assert sample_entropy(np.array([1, 2, 3, 1, 2, 1, 2, 1.0])) == pytest.approx(math.log(3))


def test_sample_entropy_of_white_noise_is_the_chance_of_two_draws_being_close():
    noise = np.random.default_rng(0).normal(size=6000)
    assert sample_entropy(noise) == pytest.approx(-math.log(erf(0.2 / 2)), abs=0.03)


def test_sample_entropy_matches_a_plain_loop():
    values = np.random.default_rng(1).normal(size=80).cumsum()

    def pairs(length):
        starts = itertools.combinations(range(len(values) - 2), 2)
        return sum(max(abs(values[i : i + length] - values[j : j + length])) <= 0.2 * values.std() for i, j in starts)

    assert sample_entropy(values) == pytest.approx(math.log(pairs(2) / pairs(3)))


def test_sample_entropy_at_its_extremes():
    assert sample_entropy(np.tile([1.0, 5, 9], 20)) == 0
    assert sample_entropy(np.zeros(30)) == 0
    assert sample_entropy(np.array([0.0, 9, 3, 7, 1])) == math.inf
