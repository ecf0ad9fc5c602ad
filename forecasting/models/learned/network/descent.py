"""Fine-tunes the network's head by Adam. It is written out because importing torch.optim takes as long as this."""

from __future__ import annotations

import numpy as np
import torch

from forecasting.models.learned.network.features import windows_at
from forecasting.models.learned.network.features.context import TURNOVERS_AT
from forecasting.models.learned.network.layers import (
    HEAD,
    NARROW,
    NETWORKS,
    Weights,
    departures,
    encode,
    pretrained_weights,
)
from forecasting.models.learned.network.sampling import Examples, chances_in_batch, draw_origins, varying
from forecasting.panel import LEVELS, Array, Panel, stable_hash

NAMES_IN_SEED = 50
BATCH = 256
EPOCHS = 2
FEWEST_UPDATES, MOST_UPDATES = 30, 200  # a small panel still gets past the warm-up; a large one costs no more
PEAK_RATE = 4e-3
AMPLE_WINDOWS = 20_000  # with fewer, the network learns more slowly and so stays nearer its pretrained weights
SMALL_PANEL_POWER = 0.85
WARM_UP = 20  # updates over which the rate rises, while Adam's variances are still rough
LAST_RATE = 0.01  # of the peak; the rate falls to it in a line
PULL = 1.8  # weight decay, toward the pretrained weights; strong, since the targets are mostly noise
MOMENTUM_RATE, VARIANCE_RATE, EPSILON = 0.1, 0.01, 1e-3  # Adam's 1 - beta1, 1 - beta2 and epsilon


def fine_tune(panel: Panel, horizon: int, device: str) -> tuple[dict[str, Array], ...]:
    """Each network's head, from its own draw of windows; no layers if the panel has nothing to learn from."""
    random = np.random.default_rng([stable_hash(*panel.products[:NAMES_IN_SEED]), panel.periods])
    origins = draw_origins(panel, horizon, random)
    windows = windows_at(panel, origins)
    count = len(varying(windows))
    if not count:
        return ({},) * NETWORKS
    examples, chances = Examples.of(panel, origins, windows), chances_in_batch(panel, origins, windows)
    updates = int(np.clip(EPOCHS * count / BATCH, FEWEST_UPDATES, MOST_UPDATES))
    peak_rate = PEAK_RATE * min(count / AMPLE_WINDOWS, 1) ** SMALL_PANEL_POWER
    return tuple(
        _descend(weights, examples, random.choice(count, (updates, BATCH), p=chances), peak_rate, device)
        for weights in pretrained_weights()
    )


def _descend(weights: Weights, examples: Examples, batches: Array, peak_rate: float, device: str) -> dict[str, Array]:
    def on_device(array: Array) -> torch.Tensor:
        return torch.tensor(array, dtype=torch.float32, device=device)

    drawn, places = np.unique(batches, return_inverse=True)
    examples, batches = Examples(*(part[drawn] for part in examples)), places.reshape(batches.shape)
    encoding = on_device(encode(weights, examples.context))
    tensors, levels = Examples(*map(on_device, examples)), on_device(LEVELS)
    # All layers are views of one flat tensor, which one call can update.
    first = on_device(np.concatenate([weights[name].ravel() for name in HEAD]))
    flat, momentum, variance = first.clone(), torch.zeros_like(first), torch.zeros_like(first)
    free = on_device(_free_weights())
    parts = flat.split([(inputs + 1) * outputs for inputs, outputs in HEAD.values()])
    head = {
        name: part.view(-1, HEAD[name][1]).detach().requires_grad_() for name, part in zip(HEAD, parts, strict=True)
    }
    for update, chosen in enumerate(torch.as_tensor(batches, device=device), 1):
        batch = Examples(*(part.index_select(0, chosen) for part in tensors))
        quantiles = departures(head, encoding.index_select(0, chosen), batch.context, batch.steps)
        gradients = torch.autograd.grad(quantiles, list(head.values()), batch.slope(quantiles.detach(), levels))
        gradient = torch.cat([part.flatten() for part in gradients]) * free
        momentum.lerp_(gradient, MOMENTUM_RATE)
        variance.lerp_(gradient * gradient, max(VARIANCE_RATE, 1 / update))
        rate = peak_rate * min(update / WARM_UP, 1.0) * (1 + LAST_RATE - update / len(batches))
        flat.lerp_(first, rate * PULL).addcdiv_(momentum, variance.sqrt().add_(EPSILON), value=-rate)
    return {name: layer.detach().cpu().numpy() for name, layer in head.items()}


def _free_weights() -> Array:
    """1 for those that learn. The turnovers' features all but name the date, whose luck would be learnt by heart."""
    free = {name: np.ones((inputs + 1, outputs)) for name, (inputs, outputs) in HEAD.items()}
    free["summary"][NARROW + TURNOVERS_AT : -1] = 0
    return np.concatenate([layer.ravel() for layer in free.values()])
