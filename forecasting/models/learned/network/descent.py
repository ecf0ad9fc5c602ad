"""AdamW on the pinball loss. Written out because importing torch.optim takes as long as the training."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import torch

from forecasting.models.learned.network.features import Windows
from forecasting.models.learned.network.perceptron import Features, departures, layers_of, on_device
from forecasting.panel import LEVELS, Array

BATCH = 256
EPOCHS = 8
FEWEST_UPDATES, MOST_UPDATES = 60, 700  # a small panel still gets past the warm-up; a large one costs no more
PEAK_RATE = 7e-3
AMPLE_WINDOWS = 20_000  # with fewer, the network learns more slowly and so stays nearer its base forecast
WARM_UP = 30  # updates over which the rate rises, while Adam's variances are still rough
LAST_RATE = 0.01  # of the peak; the rate falls to it in a line
WEIGHT_DECAY = 2.5  # strong, since the targets are mostly noise
MOMENTUM_RATE, VARIANCE_RATE, EPSILON = 0.1, 0.01, 1e-3  # Adam's 1 - beta1, 1 - beta2 and epsilon


@dataclass(frozen=True)
class Schedule:
    batches: Array  # (updates, BATCH) of windows
    peak_rate: float

    @classmethod
    def draw(cls, windows: Array, chances: Array, random: np.random.Generator) -> Schedule:
        updates = int(np.clip(EPOCHS * len(windows) / BATCH, FEWEST_UPDATES, MOST_UPDATES))
        peak_rate = PEAK_RATE * min(len(windows) / AMPLE_WINDOWS, 1) ** 0.5
        return cls(random.choice(windows, (updates, BATCH), p=chances), peak_rate)

    def rate(self, update: int) -> float:
        return self.peak_rate * min(update / WARM_UP, 1.0) * (1 + LAST_RATE - update / len(self.batches))


def descend(first: Array, windows: Windows, actual: Array, schedule: Schedule, device: str) -> Array:
    """The weights after training from `first`. `actual` holds the sales of the periods that the windows ask for."""
    weights, levels, features = on_device(first, device), on_device(LEVELS, device), Features.of(windows, device)
    target = on_device(((actual - windows.base) / np.where(windows.unit > 0, windows.unit, 1))[..., None], device)
    sold = on_device(actual[..., None] > 0, device)
    layers = layers_of(weights)
    parameters = [tensor.requires_grad_() for layer in layers.values() for tensor in layer]
    momentum, variance = torch.zeros_like(weights), torch.zeros_like(weights)
    for update, batch in enumerate(torch.as_tensor(schedule.batches, device=device), 1):
        quantiles = departures(layers, features.take(batch))
        over = (quantiles.detach() - target.index_select(0, batch)).sign_().clamp_min_(0)
        # Where nothing sold, any quantile at or below zero is right, since forecasts are cut there.
        slope = (over - levels) * torch.maximum(over, sold.index_select(0, batch))
        gradient = torch.cat([part.flatten() for part in torch.autograd.grad(quantiles, parameters, slope)])
        momentum.lerp_(gradient, MOMENTUM_RATE)
        variance.lerp_(gradient * gradient, max(VARIANCE_RATE, 1 / update))
        rate = schedule.rate(update)
        weights.mul_(1 - rate * WEIGHT_DECAY).addcdiv_(momentum, variance.sqrt().add_(EPSILON), value=-rate)
    return weights.cpu().numpy()
