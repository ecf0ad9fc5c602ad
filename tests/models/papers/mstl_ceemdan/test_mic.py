import itertools
import math

import numpy as np
import pytest
from sklearn.metrics import mutual_info_score

from forecasting.models.papers.mstl_ceemdan.mic import mic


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
