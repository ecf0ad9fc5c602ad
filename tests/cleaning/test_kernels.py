"""The compiled kernels against the libraries that they replace, or against a plain formula."""

import numpy as np
import pytest
from pyod.models.iforest import IForest
from pyod.models.lof import LOF
from pyod.models.lscp import LSCP
from sklearn.ensemble import IsolationForest
from sklearn.neighbors import LocalOutlierFactor
from sklearn.svm import SVR

from forecasting.cleaning.detection.kernels import lscp as detection
from forecasting.cleaning.detection.kernels.robust import running_median
from forecasting.cleaning.imputation import fcm_svr_ga as imputation


def cloud(seed):
    points = np.random.default_rng(seed).normal(size=(41, 2))
    points[0] = 7, 6
    return points


@pytest.mark.parametrize("k", detection.LOF_NEIGHBOURS)
def test_lof_equals_scikit_learns(k):
    ours = detection.local_outlier_factor(*detection.neighbours(cloud(0)), k)
    assert ours == pytest.approx(-LocalOutlierFactor(n_neighbors=k).fit(cloud(0)).negative_outlier_factor_)


def test_the_forest_agrees_with_scikit_learns():
    detection.lscp(cloud(0), 0)  # seeds the generator
    theirs = -IsolationForest(n_estimators=400, random_state=0).fit(cloud(0)).score_samples(cloud(0))
    assert detection.isolation_forest(cloud(0), 4000) == pytest.approx(theirs, abs=0.025)


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("seed", range(3))
def test_lscp_agrees_with_pyod(seed):
    detectors = [IForest(n_estimators=detection.TREES, random_state=forest) for forest in range(detection.FORESTS)]
    detectors += [LOF(k) for k in detection.LOF_NEIGHBOURS]
    oracle = LSCP(detectors, local_region_size=detection.REGION, random_state=0).fit(cloud(seed))
    ours = detection.lscp(cloud(seed), seed)
    assert ours.argmax() == oracle.decision_scores_.argmax() == 0
    assert np.corrcoef(ours, oracle.decision_scores_)[0, 1] > 0.9
    assert np.array_equal(ours, detection.lscp(cloud(seed), seed))


def test_competent_detectors_are_chosen_as_pyod_chooses_them():
    oracle = LSCP([LOF(5), LOF(6), LOF(7), LOF(8)], n_bins=4)
    scores = np.array([[1.0], [10.0], [100.0], [1000.0]])
    for competence in np.array([[0.1, 0.8, 0.85, 0.9], [0.1, 0.12, 0.5, 0.9], [0.9, 0.1, 0.45, 0.4]]):
        chosen = oracle._get_competent_detectors(competence)
        assert detection._mean_of_competent(scores, 0, competence) == pytest.approx(scores[chosen].mean())


def records(count, seed):
    random = np.random.default_rng(seed)
    inputs = random.normal(size=(count, 3))
    return np.column_stack([inputs, np.tanh(2 * inputs[:, 0]) + 0.2 * random.normal(size=count)])


@pytest.mark.parametrize(("cost", "tube", "gamma"), [(0.5, 0.1, 1 / 6), (5.0, 0.01, 1.0), (0.05, 0.5, 0.1)])
def test_svr_equals_scikit_learns(cost, tube, gamma):
    complete, unknown = records(48, 0), records(10, 1)[:, :3].copy()
    theirs = SVR(C=cost, epsilon=tube, gamma=gamma).fit(complete[:, :3], complete[:, 3]).predict(unknown)
    assert imputation.svr(complete, unknown, cost, tube, gamma) == pytest.approx(theirs, abs=0.005)


@pytest.mark.parametrize("fuzzifier", [1.3, 2.0, 3.5])
def test_a_round_of_fuzzy_c_means_follows_bezdeks_equations(fuzzifier):
    points = records(48, 0)
    distances = np.linalg.norm(points[:, None] - imputation.fcm_centres(points, 4, fuzzifier, 2), axis=-1)
    memberships = 1 / ((distances[:, :, None] / distances[:, None]) ** (2 / (fuzzifier - 1))).sum(axis=-1)
    weights = memberships.T**fuzzifier
    expected = weights @ points / weights.sum(axis=1, keepdims=True)
    assert imputation.fcm_centres(points, 4, fuzzifier, 3) == pytest.approx(expected)


def test_the_genetic_search_brings_fcm_closer_to_the_svr_and_the_truth():
    complete, truth = records(48, 0), records(30, 1)
    unknown = truth[:, :3].copy()
    wanted = imputation.svr(complete, unknown, imputation.COST, imputation.TUBE, 1 / 6)
    grid = [
        np.square(imputation.fcm_estimates(imputation.fcm_centres(complete, c, m, 8), unknown, m) - wanted).sum()
        for c in range(2, 7)
        for m in np.linspace(*imputation.FUZZIFIER, 12)
    ]
    found = imputation.fcm_svr_ga(complete, unknown, 0)
    assert np.square(found - wanted).sum() < np.quantile(grid, 0.1)
    assert np.square(found - truth[:, 3]).mean() < 0.6 * truth[:, 3].var()


def test_the_running_median_equals_numpys():
    values = np.random.default_rng(0).integers(0, 9, 60).astype(float)
    starts = np.clip(np.arange(60) - 6, 0, 47)
    assert running_median(values, 13).tolist() == [np.median(values[start : start + 13]) for start in starts]
