"""ARIMA, Prophet and the three networks, which fit one series at a time."""

import importlib.util
import pickle
import sys
from dataclasses import replace

import numpy as np
import pytest
import torch
from scipy.signal import lfilter
from statsmodels.tsa.arima.model import ARIMA

from forecasting.errors import InputError
from forecasting.models.catalogue import MODELS
from forecasting.models.interface import Options
from forecasting.models.papers import mstl_ceemdan, recurrent
from forecasting.models.papers.recurrent import training
from forecasting.models.papers.recurrent.examples import Examples, distribution, following, preceding
from forecasting.models.papers.recurrent.layers import Design
from forecasting.models.statistical import arima
from forecasting.panel import MEDIAN, Panel
from forecasting.periods import Freq

# The engine silences these, as it does every library's remarks on a single fit.
pytestmark = pytest.mark.filterwarnings("ignore:Level value of", "ignore:The test statistic is outside")
needs_prophet = pytest.mark.skipif(not importlib.util.find_spec("prophet"), reason="needs the prophet extra")
NETWORKS = ["lstm", "gru", "mstl_ceemdan"]
SEASONAL = [*NETWORKS, pytest.param("prophet", marks=needs_prophet)]
ALL = ["arima", *SEASONAL]
ONE = Options(search_budget=1)


def wave(periods, season):
    truth = 100 + 30 * np.sin(2 * np.pi * np.arange(periods) / season)
    return truth, truth + np.random.default_rng(0).normal(0, 3, periods)


@pytest.fixture
def brief_training(monkeypatch):
    monkeypatch.setattr(training, "MOST_EPOCHS", 2)
    monkeypatch.setattr(mstl_ceemdan, "MOST_ORIGINS", 8)


@pytest.mark.parametrize("name", SEASONAL)
def test_a_monthly_season_is_learnt(name):
    truth, sales = wave(72, 12)
    forecast = MODELS[name].load()(Panel.of(sales[:60]), 12, Options(search_budget=3 if name == "gru" else 1))
    assert np.abs(forecast.mean[0] - truth[60:]).mean() < 6  # a flat forecast misses by 19
    assert 3 < (forecast.quantiles[0, :, 8] - forecast.quantiles[0, :, 0]).mean() < 30


@pytest.mark.parametrize("name", ALL)
def test_awkward_series_get_a_sane_answer_or_none(name, brief_training):
    rare = np.zeros(32)
    rare[[3, 17, 18]] = [4, 1, 9]
    noisy = wave(32, 12)[1]
    rows = [np.full(32, 7), np.zeros(32), np.r_[np.full(31, np.nan), 5], noisy * 1e13, noisy * 1e-9, rare]
    rows += [np.r_[np.zeros(31), 6], np.arange(32)]
    forecast = MODELS[name].load()(Panel.of(rows), 30, ONE)
    assert forecast.answered().tolist() == [True, True, False, True, True, True, True, True]
    assert (forecast.quantiles[0] == 7).all() and (forecast.quantiles[1] == 0).all()
    for row, unit in ((3, 1e13), (4, 1e-9)):
        assert 50 < forecast.mean[row].mean() / unit < 150
    assert np.abs(forecast.mean[5:7]).max() < 20
    assert (np.diff(forecast.quantiles[forecast.answered()]) >= 0).all()


@pytest.mark.parametrize("name", ALL)
@pytest.mark.parametrize(("freq", "periods"), [(Freq.WEEK, 160), (Freq.DAY, 31)])
def test_weeks_and_days_reach_the_longest_horizon(name, freq, periods, brief_training):
    forecast = MODELS[name].load()(Panel.of(wave(periods, freq.season)[1], freq), freq.longest_horizon, ONE)
    assert forecast.answered().all()
    assert forecast.mean.shape == (1, freq.longest_horizon)
    assert 60 < forecast.mean[0, : freq.season].mean() < 140


@pytest.mark.parametrize("name", ALL)
def test_a_forecast_depends_on_no_neighbour_and_no_shared_state(name, brief_training):
    sales = wave(36, 12)[1]
    panel, model = Panel.of([sales[::-1], sales]), MODELS[name].load()
    before = torch.get_rng_state(), np.random.get_state()[1].copy(), np.random.get_state()[2]
    together = model(panel, 3, ONE)
    # With this default, a tensor made anywhere but on the device asked for would have no values.
    with torch.device("meta"):
        alone = model(panel.take([1]), 3, ONE)
    assert np.array_equal(together.quantiles[1], alone.quantiles[0])
    after = torch.get_rng_state(), *np.random.get_state()[1:3]
    assert all(np.array_equal(one, other) for one, other in zip(before, after, strict=True))


def examples_of(sales, window=12, reach=3):
    seen = np.arange(window, len(sales))
    return Examples(seen, preceding(sales, seen, window), following(sales, seen, reach), sales[None, -window:], 1)


@pytest.mark.parametrize("cell", ["lstm", "gru"])
def test_training_stays_on_the_device_asked_for(cell):
    examples = examples_of(wave(30, 12)[1])
    design = Design(cell, 12, (4, 4), 0.01, 8, dropouts=(0.2, 0.2), stride=6, filters=3, dense=4)
    learner = training.Learner(design, examples, examples.targets, "meta")
    learner.epoch(0.01)  # torch refuses to mix devices
    assert {parameter.grad.device.type for parameter in learner.network.parameters()} == {"meta"}


def test_held_out_periods_are_no_targets_of_the_search():
    examples = examples_of(np.arange(42.0))
    assert np.nanmax(examples.targets_before_held_out()) == np.nanmin(examples.targets[examples.held_out]) - 1


def test_training_stops_early_on_noise_and_goes_on_while_it_learns(monkeypatch):
    rates, epoch = [], training.Learner.epoch
    monkeypatch.setattr(training.Learner, "epoch", lambda self, rate: (rates.append(rate), epoch(self, rate)))
    design = Design("lstm", 12, (16,), 0.01, 32, stride=2)
    noise = training.try_design(design, examples_of(np.random.default_rng(0).normal(size=200)), "cpu")
    assert len(rates) == len(noise.learning_rates) + training.PATIENCE < 20
    assert rates[-1] < rates[0]
    assert len(training.try_design(design, examples_of(wave(200, 12)[1]), "cpu").learning_rates) > 8


@pytest.mark.parametrize("search", [recurrent.search_grid, recurrent.search_with_optuna])
def test_a_search_tries_as_many_designs_as_its_budget(search, brief_training):
    trials = search(examples_of(wave(30, 12)[1]), 6, 3, "cpu")
    assert len({trial.design for trial in trials}) == len(trials) == 3


def test_mstl_ceemdan_hands_every_series_parts_to_the_map_at_once(brief_training):
    calls = []

    def elsewhere(function, items):
        calls.append((function.__name__, len(items)))
        return [pickle.loads(pickle.dumps(function))(item) for item in pickle.loads(pickle.dumps(items))]

    sales = wave(36, 12)[1]
    forecast = mstl_ceemdan.forecast(Panel.of([sales, sales[::-1]]), 2, replace(ONE, search_budget=4, map=elsewhere))
    parts = calls[-1][1]
    assert forecast.answered().all() and parts >= 4
    assert calls[:2] == [("_study", 2), ("_ends", 2)]
    assert [size for name, size in calls if name == "_try"] == [2 * parts, 3 * parts, parts]  # two windows, then 4


def test_quantiles_follow_the_held_out_errors():
    errors = np.random.default_rng(0).normal(size=(4000, 4)) * np.sqrt([1, 2, 3, 4])
    mean, quantiles = distribution(np.array([1.0, 2, 3, 4]), errors, horizon=9, season=2)
    assert mean.tolist() == [1, 2, 3, 4, 3, 4, 3, 4, 3]
    np.testing.assert_allclose(quantiles[:, 8] - mean, 1.2816 * np.sqrt(np.arange(1, 10)), rtol=0.06)


def test_arima_recovers_an_autoregression_and_its_spread():
    sales = 100 + lfilter([1], [1, -0.4], np.random.default_rng(3).normal(0, 5, 400))
    forecast = arima.forecast(Panel.of(sales), 30, Options(search_budget=4))
    assert forecast.mean[0, 0] == pytest.approx(100 + 0.4 * (sales[-1] - 100), abs=1)
    spread = (forecast.quantiles[0, :, 8] - forecast.quantiles[0, :, MEDIAN]) / 1.2816
    assert spread[[0, -1]] == pytest.approx([5, 5 / np.sqrt(1 - 0.4**2)], rel=0.08)


def test_arima_picks_the_lowest_aic_within_its_budget():
    sales = lfilter([1], [1, -0.2, 0.7], np.random.default_rng(0).normal(size=150))
    assert arima.search(sales, 1).model.order == (0, 0, 0)
    best = arima.search(sales, 9)
    assert best.model.order[0] == 2
    assert best.aic <= ARIMA(sales, order=(2, 0, 0)).fit().aic + 1e-6


def test_arima_differences_a_walk_and_continues_a_line():
    steps = np.random.default_rng(0).normal(size=300)
    assert [arima.differences(values) for values in (steps, steps.cumsum(), steps.cumsum().cumsum())] == [0, 1, 2]
    assert arima.forecast(Panel.of(np.arange(30)), 3, ONE).mean[0] == pytest.approx([30, 31, 32], abs=0.01)


@needs_prophet
def test_prophets_closed_form_spread_matches_its_simulation():
    import pandas as pd

    from forecasting.models.statistical.prophet import Prophet, _deviation

    steps = np.arange(200)
    sales = 50 + np.abs(steps - 60) - 1.5 * np.maximum(steps - 130, 0) + np.random.default_rng(0).normal(size=200)
    days = pd.DataFrame({"ds": pd.date_range("2020-01-01", periods=300)})
    model = Prophet(uncertainty_samples=2000).fit(days[:200].assign(y=sales))
    np.random.seed(0)
    simulated = model.predictive_samples(days[200:])["yhat"].std(axis=1)
    assert simulated[-1] > 5 * simulated[0]
    np.testing.assert_allclose(_deviation(model, 200, 100)[[0, 50, 99]], simulated[[0, 50, 99]], rtol=0.15)


def test_an_absent_prophet_names_its_remedy(monkeypatch):
    monkeypatch.setitem(sys.modules, "prophet", None)
    monkeypatch.delitem(sys.modules, "forecasting.models.statistical.prophet", raising=False)
    with pytest.raises(InputError, match=r"pip install.*\[prophet\]"):
        MODELS["prophet"].load()
