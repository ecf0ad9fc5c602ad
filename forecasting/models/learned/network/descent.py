"""Fine-tunes the network's head by Adam: in numpy, since importing torch would take as long, or in torch on a GPU."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from forecasting.models.interface import Options
from forecasting.models.learned.network.features import windows_at
from forecasting.models.learned.network.features.context import TURNOVERS_AT
from forecasting.models.learned.network.layers import (
    HEAD,
    NARROW,
    NETWORKS,
    HeadInputs,
    Numbers,
    Weights,
    encode,
    head_gradients,
    library_of,
    pretrained_weights,
    run_head,
)
from forecasting.models.learned.network.sampling import Examples, chances_in_batch, draw_origins, pinball_slope, varying
from forecasting.panel import LEVELS, Array, Panel, stable_hash

NAMES_IN_SEED = 50
# They bound the time of training. The backtests only weigh and calibrate, for which a rougher fit does as well.
MOST_WINDOWS, MOST_WINDOWS_FOR_BACKTESTS = 24_000, 7_000
FEWEST_WINDOWS = 2_000  # from fewer, the rate below is so low that the forecast hardly moves
BATCH = 256
EPOCHS = 2
FEWEST_UPDATES, MOST_UPDATES = 30, 150  # a small panel still gets past the warm-up; a large one costs no more
PEAK_RATE = 4e-3
AMPLE_WINDOWS = 20_000  # with fewer, the network learns more slowly and so stays nearer its pretrained weights
SMALL_PANEL_POWER = 0.85
WARM_UP = 20  # updates over which the rate rises, while Adam's variances are still rough
LAST_RATE = 0.01  # of the peak; the rate falls to it in a line
PULL = 1.8  # weight decay, toward the pretrained weights; strong, since the targets are mostly noise
ENCODED_AT_ONCE = 1024  # windows; their layers stay in the processor's cache
MOMENTUM_RATE, VARIANCE_RATE, EPSILON = 0.1, 0.01, 1e-3  # Adam's 1 - beta1, 1 - beta2 and epsilon


def fine_tune(panel: Panel, horizon: int, options: Options) -> tuple[dict[str, Array], ...]:
    """Each network's head, from its own draw of windows; no layers if the panel has too little to learn from."""
    if panel.lengths.sum() < FEWEST_WINDOWS:
        return ({},) * NETWORKS
    random = np.random.default_rng([stable_hash(*panel.products[:NAMES_IN_SEED]), panel.periods])
    origins = draw_origins(
        panel, horizon, MOST_WINDOWS_FOR_BACKTESTS if options.for_backtests else MOST_WINDOWS, random
    )
    windows = windows_at(panel, origins)
    count = len(varying(windows))
    if not count:
        return ({},) * NETWORKS
    examples, chances = Examples.of(panel, origins, windows), chances_in_batch(panel, origins, windows)
    updates = int(np.clip(EPOCHS * count / BATCH, FEWEST_UPDATES, MOST_UPDATES))
    peak_rate = PEAK_RATE * min(count / AMPLE_WINDOWS, 1.0) ** SMALL_PANEL_POWER
    return tuple(
        _descend(weights, examples, random.choice(count, (updates, BATCH), p=chances), peak_rate, options.device)
        for weights in pretrained_weights()
    )


def _descend(weights: Weights, examples: Examples, batches: Array, peak_rate: float, device: str) -> dict[str, Array]:
    on_device = _mover(device)
    encoding = on_device(_encode_drawn(weights, examples.context, np.unique(batches)))
    examples, levels, free = Examples(*map(on_device, examples)), on_device(LEVELS), on_device(_free_weights())
    # All layers are views of one flat array, which one step updates.
    start = np.concatenate([weights[name].ravel() for name in HEAD])
    first, flat, momentum, variance = map(on_device, (start, start.copy(), 0 * start, 0 * start))
    head = _as_layers(flat)
    for update, chosen in enumerate(batches, 1):
        context, steps, *outcome = (part[chosen] for part in examples)
        inputs = HeadInputs.of(encoding[chosen], context, steps)
        done = run_head(head, inputs)
        by_layer = head_gradients(head, inputs, done, pinball_slope(done.departures, levels, *outcome))
        gradient = library_of(flat).concatenate([by_layer[name].ravel() for name in HEAD]) * free
        momentum += MOMENTUM_RATE * (gradient - momentum)
        variance += max(VARIANCE_RATE, 1 / update) * (gradient * gradient - variance)
        rate = peak_rate * min(update / WARM_UP, 1.0) * (1 + LAST_RATE - update / len(batches))
        flat += rate * (PULL * (first - flat) - momentum / (variance**0.5 + EPSILON))
    return _as_layers(flat if isinstance(flat, np.ndarray) else flat.cpu().numpy())


def _mover(device: str) -> Callable[[Array], Numbers]:
    if device == "cpu":
        return lambda array: np.asarray(array, np.float32)
    import torch

    return lambda array: torch.tensor(array, dtype=torch.float32, device=device)


def _encode_drawn(weights: Weights, context: Array, drawn: Array) -> Array:
    encoding = np.empty((len(context), NARROW), np.float32)
    for first in range(0, len(drawn), ENCODED_AT_ONCE):
        rows = drawn[first : first + ENCODED_AT_ONCE]
        encoding[rows] = encode(weights, context[rows])
    return encoding


def _as_layers(flat: Numbers) -> dict[str, Numbers]:
    layers, first = {}, 0
    for name, (inputs, outputs) in HEAD.items():
        layers[name] = flat[first : first + (inputs + 1) * outputs].reshape(-1, outputs)
        first += (inputs + 1) * outputs
    return layers


def _free_weights() -> Array:
    """1 for those that learn. The turnovers' features all but name the date, whose luck would be learnt by heart."""
    free = {name: np.ones((inputs + 1, outputs)) for name, (inputs, outputs) in HEAD.items()}
    free["summary"][NARROW + TURNOVERS_AT : -1] = 0
    return np.concatenate([layer.ravel() for layer in free.values()])
