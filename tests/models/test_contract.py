"""What every quick model promises. The slow ones make the same promises in test_slow_contract.py."""

import numpy as np
import pytest
import torch

from forecasting.engine.ensemble.attempt import attempt, train
from forecasting.models.catalogue import MODELS
from forecasting.models.interface import Options
from forecasting.panel import MEDIAN, Panel
from forecasting.periods import Freq
from tests import synthetic

QUICK = [name for name, model in MODELS.items() if not model.slow]
SEASONAL = [
    "seasonal_naive",
    "holt_winters",
    "ets",
    "theta",
    "ces",
    "sarima",
    "sarima_anfis",
    "hw_rfr",
    "network",
    "pretrained",
]


def forecaster(name, panel, horizon):
    if MODELS[name].learns_across_series:
        return train(name, panel, horizon, Options())
    return MODELS[name].load()


@pytest.mark.parametrize(("freq", "periods"), [(Freq.MONTH, 48), (Freq.WEEK, 120), (Freq.DAY, 90), (Freq.MONTH, 18)])
@pytest.mark.parametrize("name", QUICK)
def test_awkward_series_are_answered_or_declined_but_never_fail(name, freq, periods):
    panel = Panel.of(list(synthetic.awkward(periods).values()), freq)
    forecast, causes = attempt(forecaster(name, panel, 6), panel, 6, Options())
    assert causes == {}
    if forecast.answered()[0]:
        assert forecast.quantiles[0, :, MEDIAN] == pytest.approx(9, rel=0.01)


@pytest.mark.parametrize("name", QUICK)
def test_a_series_forecast_does_not_depend_on_its_batch(name):
    panel = Panel.of(synthetic.seasonal()[0])
    model = forecaster(name, panel, 6)
    together, alone = model(panel, 6, Options()), model(panel.take([4]), 6, Options())
    np.testing.assert_allclose(alone.quantiles[0], together.quantiles[4], rtol=1e-5)


@pytest.mark.parametrize("name", SEASONAL)
def test_follows_a_season_with_an_honest_interval(name):
    sales, expected = synthetic.seasonal(series=20, periods=84)
    panel = Panel.of(sales[:, :72])
    forecast = forecaster(name, panel, 12)(panel, 12, Options())
    assert np.abs(forecast.mean / expected[:, 72:] - 1).mean() < 0.06  # ignoring the season misses by 0.24
    inside = (forecast.quantiles[..., 0] <= sales[:, 72:]) & (sales[:, 72:] <= forecast.quantiles[..., 8])
    assert 0.65 < inside.mean() < 0.95


@pytest.mark.parametrize("name", ["anfis", "sarima_anfis", "network"])
def test_torch_models_put_every_tensor_on_the_device_they_are_given(name):
    panel = Panel.of(synthetic.seasonal()[0])
    with torch.device("meta"):  # a tensor made without naming its device would land here, and hold no numbers
        assert forecaster(name, panel, 3)(panel, 3, Options(device="cpu")).answered().all()


@pytest.mark.parametrize("name", ["holt_winters", "sarima"])
def test_two_peaks_a_year_are_found(name):
    pattern = 100 + np.tile([60, 10, -20, -30, -20, 0], 7)
    sales = pattern + np.random.default_rng(0).normal(0, 2, 42)
    forecast = MODELS[name].load()(Panel.of(sales[:30]), 12, Options())
    assert forecast.mean[0] == pytest.approx(pattern[30:], abs=8)
