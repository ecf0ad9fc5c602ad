from itertools import product
from typing import get_args

import numpy as np
import pytest
from pyod.models.knn import KNN
from pyod.models.lof import LOF
from pyod.models.lscp import LSCP

from forecasting import cleaning
from forecasting.cleaning.detection.lscp import BatchedLSCP
from forecasting.panel import Panel
from forecasting.periods import Freq
from forecasting.settings.forecast import ForecastSettings
from tests.cleaning.histories import FLU, clean, market, noisy, screen

DETECTORS = get_args(ForecastSettings.model_fields["detector"].annotation)


@pytest.mark.parametrize("detector", DETECTORS)
def test_a_fault_is_found_and_repaired_wherever_it_is(detector):
    cases = list(product([[5000.0], 5 * FLU], [5, 10, 100, 1000, 0.1, 0.001, 0], [1, 20, 46, 47]))
    truth = np.vstack([noisy(level, seed=row) for row, (level, _, _) in enumerate(cases)])
    values, planted = truth.copy(), {}
    for row, (_, factor, period) in enumerate(cases):
        values[row, period] *= factor
        planted[row, period] = "spike" if factor > 1 else "drop"
    cleaned, reasons = clean(values, detector=detector)
    assert reasons == planted
    assert cleaned == pytest.approx(truth, rel=0.3)


@pytest.mark.parametrize("series", [1, 10, 2000])
def test_faults_are_found_among_few_series_or_many_and_little_else(series):
    values = noisy(500.0, noise=0.2, series=series)
    values[::10, 20] *= 8
    values[::10, 33] = 0
    planted = {(row, period) for row in range(0, series, 10) for period in (20, 33)}
    found = set(clean(values)[1])
    assert planted <= found
    assert len(found - planted) <= series // 500


def test_what_is_a_fault_among_steady_series_is_ordinary_where_most_have_such_peaks():
    steady, peaky = noisy(1000.0, 120, 0.25, series=200), noisy(1000.0, 120, 0.25, series=200)
    random = np.random.default_rng(0)
    for row in range(1, 200):
        peaky[row, random.choice(120, 3, replace=False)] *= 4.5
    steady[0, 50] = peaky[0, 50] = 4500
    assert screen(Panel.of(peaky)).candidates.cells[0, 50]
    assert (0, 50) in clean(steady)[1]
    assert (0, 50) not in clean(peaky)[1]


def test_unit_errors_do_not_become_ordinary_by_being_common():
    values = noisy(500.0, noise=0.15, series=100)
    periods = np.arange(100)[:, None] % 5 + [3, 19, 35]
    values[np.arange(100)[:, None], periods] *= 100
    assert len(clean(values)[1]) == 300


@pytest.mark.parametrize("seed", range(3))
def test_scoring_all_points_at_once_gives_the_scores_of_pyods_own_loop(seed):
    random = np.random.default_rng(seed)
    points, fresh = random.gamma(2, 0.4, (80, 2)) * random.choice([-1, 1], (80, 1)), random.uniform(-6, 6, (40, 2))
    ours, theirs = (
        kind([LOF(5), LOF(12), KNN()], n_bins=2, random_state=seed).fit(points) for kind in (BatchedLSCP, LSCP)
    )
    assert ours.decision_scores_ == pytest.approx(theirs.decision_scores_)
    assert ours.decision_function(fresh) == pytest.approx(theirs.decision_function(fresh))


def test_the_grid_gives_each_candidate_the_verdict_of_its_nearest_node():
    verdicts = np.zeros((2, 52, 52), bool)
    verdicts[0, 0, 1] = verdicts[1, -1, 11] = True
    features = np.array([[0.91, 0.96], [0.96, 0.92], [-0.91, -0.96], [-40, -2.04], [40, 2.04]])
    assert cleaning.Detector(verdicts).judge(features).tolist() == [True, False, False, True, False]


def test_series_that_are_all_alike_do_not_upset_the_detector():
    values = np.tile(noisy(500.0, noise=0.2), (300, 1))
    values[7, 20] *= 10
    assert clean(values)[1] == {(7, 20): "spike"}


def test_a_large_fault_does_not_hide_others():
    values = noisy(500.0)
    values[0, [10, 22, 30, 31, 40]] *= [1000, 6, 100, 100, 0]
    assert [period for _, period in clean(values)[1]] == [10, 22, 30, 31, 40]


def test_a_fault_in_a_young_series_is_found():
    assert clean([98, 104, 95, 101, 9900, 103, 97])[1] == {(0, 4): "spike"}


HISTORIES = {
    "flu": np.resize(FLU, 48),
    "narrow season": np.resize([100.0] * 11 + [900], 48),
    "safety net": np.resize([9000, 300, 40, 90, 400, 1200, 2500, 3800, 5000, 6200, 7400, 8800.0], 48),
    "yearly closure": np.resize([500.0] * 7 + [0] + [500] * 4, 48),
    "step up": np.r_[[100.0] * 30, [1000] * 18],
    "step down": np.r_[[1000.0] * 30, [100] * 18],
    "launch": np.r_[[np.nan] * 20, 2, 15, 90, 300, 700, [1000] * 23],
    "end": np.r_[[400.0] * 30, [0] * 18],
    "fade": np.r_[[400.0] * 27, 200, 60, 5, [0] * 18],
    "falling": np.linspace(960, 14, 48),
}


@pytest.mark.parametrize("name", HISTORIES)
def test_real_demand_is_left_alone_at_every_origin(name):
    values = noisy(HISTORIES[name])
    # One period alone cannot tell a step from a fault, and one year cannot show a season.
    first_of_its_kind = {31} if name in ("step up", "step down", "end") else set()
    start = 24 if name in ("narrow season", "safety net", "yearly closure") else np.isnan(values).sum() + 1
    touched = {origin: clean(values[:, :origin])[1] for origin in set(range(start, 49)) - first_of_its_kind}
    assert {origin: reasons for origin, reasons in touched.items() if reasons} == {}


@pytest.mark.parametrize("chance", [1.0, 0.6, 0.15])
def test_lumpy_demand_keeps_its_mean(chance):
    random = np.random.default_rng(0)
    values = np.ceil(random.gamma(0.9, 30, (300, 60))) * (random.random((300, 60)) < chance)
    assert clean(values)[0].sum() == pytest.approx(values.sum(), rel=0.01)


def test_a_weekly_peak_that_moves_by_a_week_is_a_season():
    values = noisy(500.0, 208)
    values[0, [15, 66, 120, 171, 145]] *= 6
    assert clean(Panel.of(values, Freq.WEEK))[1] == {(0, 145): "spike"}


def test_a_recent_drop_that_wholesalers_share_is_not_repaired():
    panel = market()
    panel.values[:3, -1] *= 0.05
    panel.values[3, -1] *= 0.05
    panel.values[6:9, 20] *= 0.05
    assert clean(panel)[1] == {(3, 47): "drop", **dict.fromkeys([(6, 20), (7, 20), (8, 20)], "shortage")}


@pytest.mark.parametrize("factor", [3.3, 0.28])
def test_a_shared_jump_is_real_in_a_products_first_year_too(factor):
    panel = market(periods=10, noise=0.04)
    panel.values[:3, -1] *= factor
    panel.values[3, -1] *= factor**2
    assert set(clean(panel)[1]) == {(3, 9)}


def test_a_drop_at_two_wholesalers_of_five_is_not_shared():
    panel = market(wholesalers=5)
    panel.values[:2, -1] *= 0.05
    assert clean(panel)[1] == {(0, 47): "drop", (1, 47): "drop"}


def test_the_end_of_a_season_does_not_make_a_drop_shared():
    panel = market(products=1, periods=49)
    panel.values[:] *= np.resize([0.3] * 3 + [1] * 9, 49)
    panel.values[0, -1] *= 0.02
    assert clean(panel)[1] == {(0, 48): "drop"}
