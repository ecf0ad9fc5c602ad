import numpy as np
import pytest
from scipy.optimize import minimize

from forecasting.models.kernels import simplex


def search(loss, evaluations):
    point, calls = np.array([0.2, 0.2]), 0
    state = simplex.begin(point, np.zeros(2), np.ones(2), evaluations)
    while simplex.ask(state, point):
        simplex.tell(state, loss(point))
        calls += 1
    return point, calls


@pytest.mark.parametrize("centre", [0.7, 1.3])
def test_simplex_finds_the_bounded_minimum_that_scipy_finds(centre):
    def loss(p):
        return 500 * (p[0] - centre) ** 2 + 900 * (p[1] - p[0] / 2) ** 2

    assert search(loss, 300)[0] == pytest.approx(minimize(loss, [0.2, 0.2], bounds=[(0, 1)] * 2).x, abs=0.02)


def test_a_fit_that_never_converges_ends_with_its_budget():
    random = np.random.default_rng(0)
    assert 50 <= search(lambda point: random.normal(0, 1e6), 50)[1] <= 55
