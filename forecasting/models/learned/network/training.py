"""The network, its training on windows drawn from the whole panel, and its forecasts."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
import torch
from torch import Tensor

from forecasting.models.distribution import NORMAL_QUANTILES, mean_of
from forecasting.models.interface import Forecaster, Options
from forecasting.models.learned.network.features import CONTEXT, LEADS, STEP, describe
from forecasting.panel import LEVELS, Array, Forecast, Panel, stable_hash

SHORTEST = 3
WIDE, NARROW = 96, 48
MOST_WINDOWS = 45_000
ASKED = 6  # periods ahead for each training window
BATCH = 256
MOST_STEPS = 700
EPOCHS = 8
RATE = 7e-3
DECAY = 2.5
HALF_LIFE = 4  # years after which a window is drawn half as often
VOLUME = 0.15  # power of its size by which a window is drawn more often
AMPLE_WINDOWS = 20_000  # with fewer, the network learns more slowly and so stays nearer its base forecast

OUTPUTS = len(LEVELS) + LEADS
# Rows are inputs, with one more for the bias.
LAYERS = [(CONTEXT + 1, WIDE), (WIDE + 1, NARROW), (STEP + 1, NARROW), (NARROW + 1, NARROW), (NARROW + 1, OUTPUTS)]


@dataclass(frozen=True)
class Network:
    weights: Array  # all layers, flat

    def __call__(self, panel: Panel, horizon: int, options: Options) -> Forecast:
        result = Forecast.blank(len(panel), horizon)
        rows = np.flatnonzero(panel.lengths >= SHORTEST)
        if len(rows):
            ahead = np.tile(np.arange(horizon), (len(rows), 1))
            windows = describe(panel, rows, np.full(len(rows), panel.periods), ahead)
            weights, context, steps = _tensors(options.device, self.weights, windows.context, windows.steps)
            departures = _forward(_layers(weights), context, steps, _squash(steps)).cpu().numpy()
            quantiles = np.sort(np.maximum(windows.base[..., None] + windows.unit[..., None] * departures, 0))
            result.mean[rows], result.quantiles[rows] = mean_of(quantiles), quantiles
        return result


def train(panel: Panel, horizon: int, options: Options) -> Forecaster:
    random = np.random.default_rng([stable_hash(*panel.products[:50]), panel.periods])
    weights = _first_weights(random)
    rows, ends, ahead = _draw_windows(panel, horizon, random)
    if not len(rows):
        return Network(weights)
    windows = describe(panel, rows, ends, ahead)
    useful = np.flatnonzero(windows.unit[:, 0] > 0)
    if not len(useful):
        return Network(weights)
    actual = panel.values[rows[:, None], ends[:, None] + ahead]
    target = (actual - windows.base) / np.where(windows.unit > 0, windows.unit, 1)
    # Where nothing sold, any quantile at or below zero is right, since forecasts are cut there.
    sold = (actual > 0).astype(np.float32)

    size = windows.unit[useful].mean(axis=1)
    usual = np.nanmean(np.abs(np.diff(panel.values, axis=1, append=0)[rows[useful]]), axis=1)
    chance = np.minimum(size / np.maximum(usual, 1e-300), 1) ** 0.5 * np.minimum(size / np.median(size), 1e3) ** VOLUME
    chance *= 0.5 ** ((panel.periods - ends[useful]) / (HALF_LIFE * panel.freq.per_year))
    steps = int(np.clip(EPOCHS * len(useful) / BATCH, 60, MOST_STEPS))
    batches = random.choice(useful, (steps, BATCH), p=chance / chance.sum())
    rate = RATE * min(len(useful) / AMPLE_WINDOWS, 1) ** 0.5
    return Network(_descend(weights, windows.context, windows.steps, target, sold, batches, rate, options.device))


def _draw_windows(panel: Panel, horizon: int, random: np.random.Generator) -> tuple[Array, Array, Array]:
    """Rows, origins and periods ahead, ordered so that a product's windows at one origin are adjacent."""
    ends, rows = np.nonzero(np.arange(panel.periods)[:, None] >= panel.launch + SHORTEST)
    if len(rows) > MOST_WINDOWS:
        priority = np.log(random.exponential(size=len(rows))) - 0.7 * ends / (HALF_LIFE * panel.freq.per_year)
        kept = np.sort(np.argpartition(priority, MOST_WINDOWS)[:MOST_WINDOWS])
        rows, ends = rows[kept], ends[kept]
    room = np.minimum(panel.periods - ends, horizon)[:, None]
    asked = min(ASKED, horizon)
    return rows, ends, ((np.arange(asked) + random.random((len(rows), asked))) / asked * room).astype(np.int64)


def _first_weights(random: np.random.Generator) -> Array:
    """Untrained, the network gives the base forecast with normal errors."""
    layers = [random.normal(0, math.sqrt(1 / rows), (rows, columns)) for rows, columns in LAYERS]
    layers[-1][:] = 0
    layers[-1][-1, : len(LEVELS)] = 1.3 * NORMAL_QUANTILES
    return np.concatenate([layer.ravel() for layer in layers]).astype(np.float32)


def _tensors(device: str, *arrays: Array) -> list[Tensor]:
    return [torch.tensor(array, dtype=torch.float32, device=device) for array in arrays]


def _layers(weights: Tensor) -> list[Tensor]:
    """Each layer's matrix and then its bias, as views of the flat weights."""
    parts = weights.split([rows * columns for rows, columns in LAYERS])
    return [
        view
        for part, shape in zip(parts, LAYERS, strict=True)
        for view in (part.view(shape)[:-1], part.view(shape)[-1])
    ]


def _squash(steps: Tensor) -> Tensor:
    return steps * (1 + steps.abs()).rsqrt()


def _forward(layers: list[Tensor], context: Tensor, steps: Tensor, squashed: Tensor) -> Tensor:
    """Quantiles as departures from the base, (windows, periods, levels): an offset each, plus the leads followed."""

    def dense(layer: int, x: Tensor) -> Tensor:
        return torch.addmm(layers[2 * layer + 1], x, layers[2 * layer])

    windows, periods = steps.shape[:2]
    summary = dense(1, dense(0, context).relu_())
    hidden = (dense(2, squashed.flatten(0, 1)).view(windows, periods, -1) + summary[:, None]).relu_().flatten(0, 1)
    offsets, gates = dense(4, dense(3, hidden).relu_()).view(windows, periods, -1).split([len(LEVELS), LEADS], -1)
    return offsets + (gates * steps[..., :LEADS]).sum(-1, keepdim=True) * 0.5


def _descend(
    first: Array, context: Array, steps: Array, target: Array, sold: Array, batches: Array, peak: float, device: str
) -> Array:
    """AdamW on the pinball loss. Written out because importing torch.optim takes as long as the training."""
    weights, x, s, y, selling, levels = _tensors(
        device, first, context, steps, target[..., None], sold[..., None], LEVELS
    )
    squashed = _squash(s)
    layers = [layer.detach().requires_grad_() for layer in _layers(weights)]
    momentum, variance = torch.zeros_like(weights), torch.zeros_like(weights)
    for step, batch in enumerate(torch.as_tensor(batches, device=device), 1):
        quantiles = _forward(layers, *(data.index_select(0, batch) for data in (x, s, squashed)))
        over = (quantiles.detach() - y.index_select(0, batch)).sign_().clamp_min_(0)
        slope = (over - levels) * torch.maximum(over, selling.index_select(0, batch))
        gradient = torch.cat([part.flatten() for part in torch.autograd.grad(quantiles, layers, slope)])
        momentum.lerp_(gradient, 0.1)
        variance.lerp_(gradient * gradient, max(0.01, 1 / step))
        rate = peak * min(step / 30, 1.0) * (1.01 - step / len(batches))
        weights.mul_(1 - rate * DECAY).addcdiv_(momentum, variance.sqrt().add_(1e-3), value=-rate)
    return weights.cpu().numpy()
