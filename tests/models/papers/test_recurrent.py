import numpy as np
import pytest

from forecasting.models.catalogue import MODELS
from forecasting.models.interface import Options
from forecasting.models.papers import recurrent
from forecasting.models.papers.recurrent import training
from forecasting.models.papers.recurrent.examples import Examples, following, preceding, with_quantiles
from forecasting.models.papers.recurrent.layers import Candidate
from forecasting.panel import Panel
from tests.models.series import wave


def examples_of(sales, window=12, reach=3):
    seen = np.arange(window, len(sales))
    return Examples(seen, preceding(sales, seen, window), following(sales, seen, reach), sales[None, -window:], 1)


@pytest.mark.parametrize("cell", ["lstm", "gru"])
def test_training_stays_on_the_device_asked_for(cell):
    examples = examples_of(wave(30, 12)[1])
    candidate = Candidate(cell, 12, (4, 4), 0.01, 8, dropouts=(0.2, 0.2), stride=6, filters=3, dense=4)
    learner = training.Learner(candidate, examples, examples.targets, "meta")
    learner.epoch(0.01)  # torch refuses to mix devices
    assert {parameter.grad.device.type for parameter in learner.network.parameters()} == {"meta"}


def test_held_out_periods_are_no_targets_of_the_search():
    examples = examples_of(np.arange(42.0))
    assert np.nanmax(examples.targets_before_held_out()) == np.nanmin(examples.targets[examples.held_out]) - 1


def test_training_stops_early_on_noise_and_goes_on_while_it_learns(monkeypatch):
    rates, epoch = [], training.Learner.epoch
    monkeypatch.setattr(training.Learner, "epoch", lambda self, rate: (rates.append(rate), epoch(self, rate)))
    candidate = Candidate("lstm", 12, (16,), 0.01, 32, stride=2)
    noise = training.try_candidate(candidate, examples_of(np.random.default_rng(0).normal(size=200)), "cpu")
    assert len(rates) == len(noise.learning_rates) + training.PATIENCE < 20
    assert rates[-1] < rates[0]
    assert len(training.try_candidate(candidate, examples_of(wave(200, 12)[1]), "cpu").learning_rates) > 8


@pytest.mark.parametrize("search", [recurrent.search_grid, recurrent.search_with_optuna])
def test_a_search_tries_as_many_candidates_as_its_budget(search, brief_training):
    trials = search(examples_of(wave(30, 12)[1]), 6, 3, "cpu")
    assert len({trial.candidate for trial in trials}) == len(trials) == 3


@pytest.mark.parametrize("cell", ["lstm", "gru"])
def test_the_candidate_with_the_least_held_out_error_answers(cell, monkeypatch):
    """Candidate i is made to forecast i times the peak."""
    tried = []

    def try_candidate(candidate, examples, device):
        tried.append(candidate)
        return training.Trial(candidate, [3, 1, 2][len(tried) - 1], examples.targets[examples.held_out], ())

    monkeypatch.setattr(recurrent, "try_candidate", try_candidate)
    monkeypatch.setattr(recurrent, "answer_queries", lambda trial, *_: np.array([[tried.index(trial.candidate)]]))
    forecast = MODELS[cell].load()(Panel.of(np.arange(1, 31)), 1, Options(search_budget=3))
    assert [candidate.cell for candidate in tried] == [cell] * 3
    assert forecast.mean.tolist() == [[30]]


def test_quantiles_follow_the_held_out_errors():
    errors = np.random.default_rng(0).normal(size=(4000, 4)) * np.sqrt([1, 2, 3, 4])
    mean, quantiles = with_quantiles(np.array([1.0, 2, 3, 4]), errors, horizon=9, season=2)
    assert mean.tolist() == [1, 2, 3, 4, 3, 4, 3, 4, 3]
    np.testing.assert_allclose(quantiles[:, 8] - mean, 1.2816 * np.sqrt(np.arange(1, 10)), rtol=0.06)
