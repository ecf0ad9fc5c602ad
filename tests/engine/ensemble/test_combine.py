"""Weights, calibration, reconciliation and the metrics, on forecasts whose quality is known."""

from dataclasses import replace

import numpy as np
import pytest

from forecasting.engine.ensemble import metrics
from forecasting.engine.ensemble.calibrate import calibrate, learn_stretch
from forecasting.engine.ensemble.finish.coherence import make_coherent
from forecasting.engine.ensemble.weights import blend, pooled_weights, series_weights
from forecasting.models.distribution import normal
from forecasting.panel import LEVELS, Panel

EVEN = np.full((2, 2), 0.5)


def two_members(series, off_by):
    """Sales around 100; the first member knows it, and the second is off."""
    actual = np.random.default_rng(0).normal(100, 10, (series, 3, 6))
    centre = np.stack([np.full(actual.shape, 100.0), np.full(actual.shape, 100.0 + off_by)], axis=1)
    return normal(centre, np.full(centre.shape, 10.0)), actual


def test_the_panel_moves_weight_to_the_better_member_the_more_the_larger_it_is():
    few, many = (pooled_weights(*two_members(n, 20), np.zeros(n, int), EVEN) for n in (3, 500))
    assert 0.5 < few[0, 0] < many[0, 0] < 1
    assert many[0, 0] > 0.8
    assert many[1].tolist() == [0.5, 0.5]  # no intermittent series, so the prior stands


def test_the_weights_do_not_depend_on_where_the_prior_lies_in_memory():
    random = np.random.default_rng(0)
    centre = random.normal(100, 10, (20, 10, 3, 6))
    backtests = normal(centre, np.full(centre.shape, 10.0)), random.normal(100, 10, (20, 3, 6)), np.arange(20) % 2
    prior = np.asfortranarray(random.dirichlet(np.ones(10), 2))
    at_odd_address = np.ndarray(prior.shape, buffer=b" " + prior.tobytes("F"), offset=1, order="F")
    assert pooled_weights(*backtests, at_odd_address).tolist() == pooled_weights(*backtests, prior).tolist()


def test_one_series_tilts_its_weights_without_picking_a_winner():
    weights = series_weights(*two_members(1, 20), EVEN[:1])[0]
    assert 0.55 < weights[0] / weights.sum() < 0.75


def test_a_member_without_an_answer_leaves_its_weight_to_the_others():
    members, _ = two_members(2, 20)
    members.mean[0, 0] = members.quantiles[0, 0] = np.nan
    assert blend(members, EVEN).mean[:, 0, 0].tolist() == [120, 110]


def test_calibration_restores_coverage_at_each_horizon():
    random = np.random.default_rng(0)
    tested, fresh = 100 + random.normal(size=(2, 3000, 2, 6)) * np.array([5, 8, 11, 12, 13, 14])
    claimed = normal(np.full(tested.shape, 100.0), np.full(tested.shape, 7.0))
    quantiles = calibrate(claimed, learn_stretch(claimed, tested, np.zeros(3000, int))[0]).quantiles
    below = (fresh[..., None] <= quantiles).mean(axis=(0, 1))
    np.testing.assert_allclose(below, np.tile(LEVELS, (6, 1)), atol=0.05)


def reconciled(centres, spreads, top_down=True):
    names = {"wholesalers": np.array(["", "N", "S", "W"], object), "products": np.array(["a"] * 4, object)}
    panel = replace(Panel.of(np.ones((4, 3))), **names)
    return make_coherent(
        normal(np.array(centres, float)[:, None], np.array(spreads)[:, None]), panel, top_down=top_down
    )


@pytest.mark.parametrize(("top_down", "means"), [(False, [100, 75, 25, 0]), (True, [120, 91, 29, 0])])
def test_wholesalers_add_up_to_their_total_and_a_dormant_one_stays_at_zero(top_down, means):
    agreed = reconciled([120, 75, 25, 0], [0, 8, 4, 0], top_down)
    assert agreed.mean[:, 0] == pytest.approx(means)
    assert agreed.quantiles[:, 0, 4] == pytest.approx(means)


def test_the_uncertain_series_gives_way_and_not_the_steady_one():
    assert reconciled([250, 100, 100, 100], [5, 4, 4, 60]).mean[1:, 0] == pytest.approx([100, 100, 50], abs=1)
    assert reconciled([250, 100, 100, 100], [200, 4, 4, 4]).mean[:, 0] == pytest.approx([300, 100, 100, 100], abs=1)


def test_metrics_match_a_plain_loop():
    actual, forecast = np.array([10, 0, np.nan, 30.0]), np.array([12, 3, 5, 24.0])
    assert metrics.mae(actual, forecast) == pytest.approx(11 / 3)
    assert metrics.wape(actual, forecast) == pytest.approx(11 / 40)
    assert np.isnan(metrics.wape(np.zeros(2), np.ones(2)))
    assert metrics.mase_scale(np.array([1.0, 5, 2, 9, 4]), 2) == pytest.approx((1 + 4 + 2) / 3)
    assert metrics.mase_scale(np.array([1.0, 5]), 12) == 4
    quantiles = np.arange(11.0)
    losses = [
        level * (4.5 - q) if q < 4.5 else (1 - level) * (q - 4.5)
        for level, q in zip(LEVELS[:9], quantiles, strict=False)
    ]
    assert metrics.pinball(np.array(4.5), quantiles) == pytest.approx(2 * sum(losses) / 9)
