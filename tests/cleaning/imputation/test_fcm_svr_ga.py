import numpy as np
import pytest
from numba import njit
from sklearn.svm import SVR

from forecasting.cleaning.imputation import fcm_svr_ga as imputation


def records(count, seed):
    random = np.random.default_rng(seed)
    inputs = random.normal(size=(count, 3))
    return np.column_stack([inputs, np.tanh(2 * inputs[:, 0]) + 0.2 * random.normal(size=count)])


@pytest.mark.parametrize("fuzzifier", [1.3, 2.0, 3.5])
def test_a_round_of_fuzzy_c_means_follows_bezdeks_equations(fuzzifier):
    points = records(48, 0)
    distances = np.linalg.norm(points[:, None] - imputation.fcm_centres(points, 4, fuzzifier, 2), axis=-1)
    memberships = 1 / ((distances[:, :, None] / distances[:, None]) ** (2 / (fuzzifier - 1))).sum(axis=-1)
    weights = memberships.T**fuzzifier
    expected = weights @ points / weights.sum(axis=1, keepdims=True)
    assert imputation.fcm_centres(points, 4, fuzzifier, 3) == pytest.approx(expected)


@njit
def estimates_with(complete, unknown, clusters, fuzzifier):
    return imputation.fcm_estimates(imputation.fcm_centres(complete, clusters, fuzzifier, 8), unknown, fuzzifier)


def misfits(complete, unknown, seed):
    """The squared distance from the SVR: of the genetic search's estimates, and of each point of a grid search."""
    wanted = imputation.svr(complete, unknown)
    grid = [
        estimates_with(complete, unknown, clusters, fuzzifier)
        for clusters in range(2, 7)
        for fuzzifier in np.linspace(*imputation.FUZZIFIER, 12)
    ]
    found = imputation.fcm_svr_ga(complete, unknown, seed)
    return np.square(found - wanted).sum(), np.square(grid - wanted).sum(axis=1)


def test_the_genetic_search_brings_fcm_closer_to_the_svr_and_the_truth():
    complete, truth = records(48, 0), records(30, 1)
    unknown = truth[:, :3].copy()
    found, grid = misfits(complete, unknown, 0)
    assert found < np.quantile(grid, 0.1)
    assert np.square(imputation.fcm_svr_ga(complete, unknown, 0) - truth[:, 3]).mean() < 0.6 * truth[:, 3].var()


def test_the_generations_come_as_near_to_the_svr_as_a_grid_search_does():
    searches = [misfits(records(48, seed), records(10, seed + 100)[:, :3].copy(), seed) for seed in range(20)]
    assert np.mean([found / grid.min() for found, grid in searches]) < 1.1  # the founders alone reach 1.3


def test_the_regression_predicts_as_scikit_learn_does():
    records = np.random.default_rng(0).normal(size=(45, 4))
    model = SVR(C=imputation.COST, epsilon=imputation.TUBE, gamma=imputation.GAMMA / 3)
    expected = model.fit(records[5:, :-1], records[5:, -1]).predict(records[:5, :-1])
    assert imputation.svr(records[5:], records[:5, :-1]) == pytest.approx(expected)
