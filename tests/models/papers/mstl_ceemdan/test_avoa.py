import numpy as np
import pytest

from forecasting.models.papers.mstl_ceemdan.avoa import Vultures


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
