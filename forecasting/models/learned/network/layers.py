"""The network itself. The same code runs on numpy arrays, to forecast, and on torch tensors, to learn.

An encoder sums up a window's context. A small head turns that and one period's features into quantiles.
"""

from __future__ import annotations

from collections.abc import Mapping
from functools import cache
from importlib.resources import files
from typing import Any

import numpy as np

from forecasting.models.learned.network.features.context import CONTEXT_WIDTH
from forecasting.models.learned.network.features.steps import ADJUSTMENTS, BY_QUANTILE, STEP_WIDTH
from forecasting.panel import LEVELS, Array

Numbers = Any  # a numpy array or a torch tensor
Weights = Mapping[str, Numbers]  # by layer: (inputs + 1, outputs), with the bias in the last row

# Networks trained from different starts agree on synthetic sales but differ on real ones, where their mean is better.
NETWORKS = 3
WIDE, NARROW, BLOCKS = 256, 96, 3
# Inputs and outputs of each layer.
ENCODER = {
    "context": (CONTEXT_WIDTH, WIDE),
    **{f"{part}{block}": (WIDE, WIDE) for block in range(BLOCKS) for part in ("inner", "outer")},
    "encoding": (WIDE, NARROW),
}
HEAD = {
    "summary": (NARROW + CONTEXT_WIDTH, NARROW),
    "step": (STEP_WIDTH, NARROW),
    "hidden": (NARROW, NARROW),
    "offsets": (NARROW, (1 + BY_QUANTILE) * len(LEVELS)),
    "gates": (NARROW, ADJUSTMENTS),
}
GATE_SCALE = 0.25  # damps how far a change of the weights moves the forecast along an adjustment
WEIGHTS_FILE = "weights.npz"


@cache
def pretrained_weights() -> tuple[dict[str, Array], ...]:
    """Of each network. The file holds each layer with the networks along its first axis."""
    with files(__package__).joinpath(WEIGHTS_FILE).open("rb") as file, np.load(file) as stored:
        layers = {name: stored[name].astype(np.float32) for name in ENCODER | HEAD}
    return tuple({name: layer[network] for name, layer in layers.items()} for network in range(NETWORKS))


def encode(weights: Weights, context: Numbers) -> Numbers:
    """(windows, NARROW)"""
    state = _dense(weights["context"], context)
    for block in range(BLOCKS):
        state = state + _dense(weights[f"outer{block}"], _relu(_dense(weights[f"inner{block}"], state)))
    return _dense(weights["encoding"], _relu(state))


def departures(weights: Weights, encoding: Numbers, context: Numbers, steps: Numbers) -> Numbers:
    """Quantiles less the base, in units, (windows, periods, levels): an offset each, plus the adjustments followed."""
    windows, periods, _ = steps.shape
    steps = steps.reshape(windows * periods, -1)
    summary = encoding @ weights["summary"][:NARROW] + _dense(weights["summary"][NARROW:], context)
    squashed = steps / (1 + abs(steps)) ** 0.5
    hidden = _relu(_dense(weights["step"], squashed).reshape(windows, periods, -1) + summary[:, None])
    hidden = hidden.reshape(windows * periods, -1)
    hidden = hidden + _relu(_dense(weights["hidden"], hidden))
    offsets = _dense(weights["offsets"], hidden).reshape(len(steps), 1 + BY_QUANTILE, -1)
    followed = (_dense(weights["gates"], hidden) * steps[:, :ADJUSTMENTS]).sum(-1)[:, None]
    followed = followed + (offsets[:, 1:] * steps[:, :BY_QUANTILE, None]).sum(1)
    return (offsets[:, 0] + GATE_SCALE * followed).reshape(windows, periods, -1)


def _dense(layer: Numbers, x: Numbers) -> Numbers:
    return x @ layer[:-1] + layer[-1]


def _relu(x: Numbers) -> Numbers:
    return np.maximum(x, 0) if isinstance(x, np.ndarray) else x.relu()
