"""What ARIMA, Prophet and the three networks promise, which take seconds for a series."""

import importlib.util

import numpy as np
import pytest
import torch

from forecasting.models.catalogue import MODELS
from forecasting.models.interface import Options
from forecasting.panel import Panel
from forecasting.periods import Freq
from tests.models.series import wave

# The engine silences these, as it does every library's remarks on a single fit.
pytestmark = pytest.mark.filterwarnings("ignore:Level value of", "ignore:The test statistic is outside")
needs_prophet = pytest.mark.skipif(not importlib.util.find_spec("prophet"), reason="needs the prophet extra")
NETWORKS = ["lstm", "gru", "mstl_ceemdan"]
SEASONAL = [*NETWORKS, pytest.param("prophet", marks=needs_prophet)]
ALL = ["arima", *SEASONAL]
ONE = Options(search_budget=1)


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
