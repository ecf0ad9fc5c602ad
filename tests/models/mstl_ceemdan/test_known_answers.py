import itertools
import math

import numpy as np
import pytest
from scipy.special import erf
from sklearn.metrics import mutual_info_score

from forecasting.models.papers.mstl_ceemdan.avoa import Vultures
from forecasting.models.papers.mstl_ceemdan.entropy import sample_entropy
from forecasting.models.papers.mstl_ceemdan.mic import mic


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


@pytest.mark.parametrize("relation", [lambda x: 3 - x, np.exp, lambda x: (x - 0.4) ** 2, lambda x: np.sin(20 * x)])
def test_mic_of_any_noiseless_function_is_one(relation):
    x = np.random.default_rng(0).uniform(size=256)
    assert mic(x, relation(x), exponent=0.6) == pytest.approx(1)


def test_mic_of_independent_or_constant_values_is_about_zero():
    x, y = np.random.default_rng(0).normal(size=(2, 1500))
    assert 0 < mic(x, y) < 0.03
    assert mic(x, np.ones(1500)) == pytest.approx(0, abs=1e-12)


def test_mic_of_a_noisy_switch_is_the_channels_capacity():
    x, y = np.repeat([0, 0, 1, 1], [90, 10, 10, 90]), np.repeat([0, 1, 0, 1], [90, 10, 10, 90])
    assert mic(x, y) == pytest.approx(1 + 0.1 * math.log2(0.1) + 0.9 * math.log2(0.9))


def test_mic_finds_the_cuts_that_trying_them_all_finds():
    random = np.random.default_rng(2)
    x = random.normal(size=24)
    y = x**2 + random.normal(size=24)
    best = max(
        mutual_info_score(np.digitize(free.argsort().argsort(), cuts), fixed.argsort().argsort() * rows // 24)
        for free, fixed in [(x, y), (y, x)]
        for rows, columns in [(2, 3), (3, 2)]
        for cuts in itertools.combinations(range(1, 24), columns - 1)
    )
    assert mic(x, y, exponent=math.log(6.5, 24)) == pytest.approx(best / math.log(2))


def fly(function, dimensions, budget, seed):
    flock, tried = Vultures(dimensions, budget, seed), []
    while len(positions := flock.ask()):
        tried += list(positions)
        flock.tell([function(position) for position in positions])
    return np.array(tried)


def branin(position):
    x, y = 15 * position[0] - 5, 15 * position[1]
    return (y - 5.1 * (x / np.pi) ** 2 / 4 + 5 * x / np.pi - 6) ** 2 + 10 * (1 - 1 / (8 * np.pi)) * np.cos(x) + 10


@pytest.mark.parametrize("seed", range(3))
def test_avoa_finds_known_minima_away_from_the_centre(seed):
    def bowl(position):
        return np.sum((position - [0.2, 0.85, 0.7]) ** 2)

    assert min(map(bowl, fly(bowl, 3, 1500, seed))) < 1e-4  # as many random draws come to about 2e-3
    assert min(map(branin, fly(branin, 2, 1500, seed))) == pytest.approx(0.397887, abs=0.003)


@pytest.mark.parametrize("budget", [1, 2, 6, 7, 50])
def test_avoa_spends_its_budget_exactly_inside_the_cube_and_repeats_itself(budget):
    tried = fly(lambda position: np.nan if position[0] < 0.3 else position.sum(), 4, budget, seed=1)
    assert tried.shape == (budget, 4)
    assert ((tried >= 0) & (tried <= 1)).all()
    assert np.array_equal(tried, fly(lambda position: np.nan if position[0] < 0.3 else position.sum(), 4, budget, 1))
