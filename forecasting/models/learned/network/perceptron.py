"""The network itself: five dense layers, whose weights are kept in one flat array."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor

from forecasting.models.learned.network.features import ADJUSTMENTS, CONTEXT_WIDTH, STEP_WIDTH, Windows
from forecasting.panel import LEVELS, NORMAL_QUANTILES, Array

WIDE, NARROW = 96, 48  # the wide layer runs once a window, the narrow ones for each period ahead
# Inputs and outputs of each layer, in the order of the flat weights.
LAYERS = {
    "context": (CONTEXT_WIDTH, WIDE),
    "summary": (WIDE, NARROW),
    "step": (STEP_WIDTH, NARROW),
    "hidden": (NARROW, NARROW),
    "output": (NARROW, len(LEVELS) + ADJUSTMENTS),
}
FIRST_DEVIATION = 1.3  # in units, which are mean absolute errors; a normal distribution has 1.25
GATE_SCALE = 0.5  # halves how far a change of the weights moves the forecast along an adjustment


class Dense(NamedTuple):
    matrix: Tensor
    bias: Tensor

    def __call__(self, x: Tensor) -> Tensor:
        return torch.addmm(self.bias, x, self.matrix)


class Features(NamedTuple):
    """Windows on a device."""

    context: Tensor
    steps: Tensor
    squashed_steps: Tensor  # linear near zero, a square root far from it

    @classmethod
    def of(cls, windows: Windows, device: str) -> Features:
        steps = on_device(windows.steps, device)
        return cls(on_device(windows.context, device), steps, steps * (1 + steps.abs()).rsqrt())

    def take(self, batch: Tensor) -> Features:
        return Features(*(tensor.index_select(0, batch) for tensor in self))


def on_device(array: Array, device: str) -> Tensor:
    return torch.tensor(array, dtype=torch.float32, device=device)


def first_weights(random: np.random.Generator) -> Array:
    """Untrained, the network gives the base forecast with normal errors. A layer's last row is its bias."""
    layers = {
        name: random.normal(0, math.sqrt(1 / (inputs + 1)), (inputs + 1, outputs))
        for name, (inputs, outputs) in LAYERS.items()
    }
    layers["output"][:] = 0
    layers["output"][-1, : len(LEVELS)] = FIRST_DEVIATION * NORMAL_QUANTILES
    return np.concatenate([layer.ravel() for layer in layers.values()]).astype(np.float32)


def layers_of(weights: Tensor) -> dict[str, Dense]:
    """Views of the flat weights, detached so that each can have a gradient of its own."""
    parts = weights.split([(inputs + 1) * outputs for inputs, outputs in LAYERS.values()])
    blocks = [part.view(inputs + 1, outputs) for part, (inputs, outputs) in zip(parts, LAYERS.values(), strict=True)]
    return {name: Dense(block[:-1].detach(), block[-1].detach()) for name, block in zip(LAYERS, blocks, strict=True)}


def departures(layers: dict[str, Dense], features: Features) -> Tensor:
    """Quantiles less the base, in units, (windows, periods, levels): an offset each, plus the adjustments followed."""
    windows, periods = features.steps.shape[:2]
    summary = layers["summary"](layers["context"](features.context).relu_())
    steps = layers["step"](features.squashed_steps.flatten(0, 1)).view(windows, periods, -1)
    hidden = layers["hidden"]((steps + summary[:, None]).relu_().flatten(0, 1)).relu_()
    offsets, gates = layers["output"](hidden).view(windows, periods, -1).split([len(LEVELS), ADJUSTMENTS], -1)
    return offsets + (gates * features.steps[..., :ADJUSTMENTS]).sum(-1, keepdim=True) * GATE_SCALE
