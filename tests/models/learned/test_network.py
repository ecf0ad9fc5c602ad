import numpy as np
import torch

from forecasting.models.interface import Options
from forecasting.models.learned import network
from forecasting.models.learned.network import descent, layers
from forecasting.models.learned.network.features import Origins, windows_at
from forecasting.models.statistical import ets
from forecasting.panel import MEDIAN, Panel
from tests import synthetic


def test_a_window_sees_nothing_after_its_origin():
    sales = synthetic.seasonal()[0]
    changed = np.where(np.arange(72) >= 40, 9 * sales, sales)
    origins = Origins(rows=np.arange(6), ends=np.full(6, 40), ahead=np.tile(np.arange(12), (6, 1)))
    first, second = (windows_at(Panel.of(values), origins) for values in (sales, changed))
    for seen, changed_later in zip(first, second, strict=True):
        np.testing.assert_array_equal(seen, changed_later)


def test_learns_from_other_series_what_one_series_cannot_show():
    """Every product doubles in its sixth month. A five-month-old one has never done so itself."""
    random = np.random.default_rng(0)
    age = np.arange(41) - random.integers(20, 36, (1500, 1))
    sales = np.where(age < 0, np.nan, np.where(age < 5, 100, 200) * random.normal(1, 0.1, age.shape))
    panel, young = Panel.of(sales[:, :40]), np.flatnonzero(age[:, 40] == 5)
    forecast = network.train(panel, 1, Options())(panel.take(young), 1, Options())
    untrained = network.pretrained(panel.take(young), 1, Options())
    assert forecast.quantiles[:, 0, MEDIAN].mean() > 1.2 * untrained.quantiles[:, 0, MEDIAN].mean()
    assert not ets.forecast(panel.take(young), 1, Options()).answered().any()


def test_the_written_out_gradients_are_those_of_torch():
    panel = Panel.of(synthetic.seasonal()[0])
    windows = windows_at(panel, Origins(np.arange(6), np.full(6, 40), np.tile(np.arange(4), (6, 1))))
    weights = layers.pretrained_weights()[0]
    inputs = layers.HeadInputs.of(layers.encode(weights, windows.context), windows.context, windows.steps)
    done = layers.run_head(weights, inputs)
    slope = np.random.default_rng(0).normal(size=done.departures.shape).astype(np.float32)

    tensors = {name: torch.tensor(weights[name], requires_grad=True) for name in layers.HEAD}
    layers.run_head(tensors, layers.HeadInputs(*map(torch.tensor, inputs))).departures.backward(torch.tensor(slope))
    for name, gradient in layers.head_gradients(weights, inputs, done, slope).items():
        np.testing.assert_allclose(gradient, tensors[name].grad, rtol=1e-3, atol=1e-3)


def test_fine_tuning_on_tensors_as_on_a_gpu_agrees_with_numpy():
    panel = Panel.of(synthetic.seasonal(45)[0])
    arrays, tensors = (descent.fine_tune(panel, 3, Options(device=device))[0] for device in ("cpu", "cpu:0"))
    for name, layer in arrays.items():
        moved = abs(layer - layers.pretrained_weights()[0][name]).mean()
        assert abs(layer - tensors[name]).mean() < 0.02 * moved
