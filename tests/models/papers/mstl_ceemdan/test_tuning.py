import math
import pickle

import numpy as np
import pytest

from forecasting.models.interface import Options, serial_training
from forecasting.models.papers import mstl_ceemdan
from forecasting.models.papers.mstl_ceemdan import tuning
from forecasting.models.papers.recurrent import training
from forecasting.models.papers.recurrent.examples import Examples, following, preceding
from forecasting.panel import Panel
from tests.models.series import wave


def test_every_series_parts_go_to_the_map_at_once(brief_training):
    calls = []

    def elsewhere(function, items):
        calls.append((function.__name__, len(items)))
        return [pickle.loads(pickle.dumps(function))(item) for item in pickle.loads(pickle.dumps(items))]

    def train_elsewhere(function, arguments):
        calls.append((function.__name__, len(arguments)))
        return serial_training(*pickle.loads(pickle.dumps((function, arguments))))

    sales, options = wave(36, 12)[1], Options(search_budget=4, map=elsewhere, map_training=train_elsewhere)
    forecast = mstl_ceemdan.forecast(Panel.of([sales, sales[::-1]]), 2, options)
    parts = calls[-1][1]
    assert forecast.answered().all() and parts >= 4
    assert calls[:2] == [("_study", 2), ("_ends", 2)]
    tried = [size for name, size in calls if name == "try_candidate"]
    assert tried == [2 * parts, 3 * parts, parts]  # two windows, then 4


def test_the_grid_finds_the_window_and_avoa_the_learning_rate(monkeypatch):
    def try_candidate(candidate, examples, device):
        error = abs(candidate.window - 12) + abs(math.log(candidate.learning_rate / 0.002))
        return training.Trial(candidate, error, None, ())

    monkeypatch.setattr(tuning, "try_candidate", try_candidate)
    monkeypatch.setattr(tuning, "answer_queries", lambda *_: None)
    grid = [tuning.first_candidate(window, stride=2) for window in (6, 12, 18)]
    (tuned,) = tuning.tune([Examples(None, None, None, None, seed=0)], [grid], Options(search_budget=100))
    assert tuned.trial.candidate.window == 12
    assert tuned.trial.candidate.learning_rate == pytest.approx(0.002, rel=0.1)


def test_a_components_network_learns_through_its_convolution():
    sales, seen = wave(30, 12)[1], np.arange(12, 30)
    examples = Examples(seen, preceding(sales, seen, 12), following(sales, seen, 1), None, seed=0)
    learner = training.Learner(tuning.first_candidate(12, stride=2), examples, examples.targets, "cpu")
    before = learner.network.convolution.weight.clone()
    learner.epoch(0.01)
    assert (learner.network.convolution.weight - before).abs().max() > 0.01
