"""The compiled kernels against the libraries that they replace."""

import numpy as np
import pytest
from pyod.models.iforest import IForest
from pyod.models.lof import LOF
from pyod.models.lscp import LSCP
from sklearn.ensemble import IsolationForest
from sklearn.neighbors import LocalOutlierFactor

from forecasting.cleaning.detection.kernels import lscp
from forecasting.cleaning.detection.kernels.robust import running_median, upper_deviations


def cloud(seed):
    points = np.random.default_rng(seed).normal(size=(41, 2))
    points[0] = 7, 6
    return points


@pytest.mark.parametrize("k", lscp.LOF_NEIGHBOURS)
def test_lof_equals_scikit_learns(k):
    ours = lscp.local_outlier_factor(*lscp.neighbours(cloud(0)), k)
    assert ours == pytest.approx(-LocalOutlierFactor(n_neighbors=k).fit(cloud(0)).negative_outlier_factor_)


def test_the_forest_agrees_with_scikit_learns():
    lscp.lscp(cloud(0), 0)  # seeds the generator
    theirs = -IsolationForest(n_estimators=400, random_state=0).fit(cloud(0)).score_samples(cloud(0))
    assert lscp.isolation_forest(cloud(0), 4000) == pytest.approx(theirs, abs=0.025)


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("seed", range(3))
def test_lscp_agrees_with_pyod(seed):
    detectors = [IForest(n_estimators=lscp.TREES, random_state=forest) for forest in range(lscp.FORESTS)]
    detectors += [LOF(k) for k in lscp.LOF_NEIGHBOURS]
    oracle = LSCP(detectors, local_region_size=lscp.REGION, random_state=0).fit(cloud(seed))
    ours = lscp.lscp(cloud(seed), seed)
    assert ours.argmax() == oracle.decision_scores_.argmax() == 0
    assert np.corrcoef(ours, oracle.decision_scores_)[0, 1] > 0.9
    assert np.array_equal(ours, lscp.lscp(cloud(seed), seed))


def test_competent_detectors_are_chosen_as_pyod_chooses_them():
    oracle = LSCP([LOF(5), LOF(6), LOF(7), LOF(8)], n_bins=4)
    scores = np.array([[1.0], [10.0], [100.0], [1000.0]])
    for competence in np.array([[0.1, 0.8, 0.85, 0.9], [0.1, 0.12, 0.5, 0.9], [0.9, 0.1, 0.45, 0.4]]):
        chosen = oracle._get_competent_detectors(competence)
        assert lscp._mean_of_competent(scores, 0, competence) == pytest.approx(scores[chosen].mean())


def test_the_running_median_equals_numpys():
    values = np.random.default_rng(0).integers(0, 9, 60).astype(float)
    starts = np.clip(np.arange(60) - 6, 0, 47)
    assert running_median(values, 13).tolist() == [np.median(values[start : start + 13]) for start in starts]


def test_the_upper_deviation_of_normal_noise_is_its_standard_deviation_whatever_lies_below():
    noise = np.random.default_rng(0).normal(0, 2, 4000)
    residuals = np.stack([noise, np.where(noise < 0, 50 * noise, noise), np.full(4000, np.nan)])
    assert upper_deviations(residuals) == pytest.approx([2, 2, np.inf], rel=0.05)
