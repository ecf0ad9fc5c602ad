"""The network itself. The same code runs on numpy arrays and, to pretrain or to use a GPU, on torch tensors.

An encoder sums up a window's context. A small head turns that and one period's features into quantiles.
"""

from __future__ import annotations

import sys
from collections.abc import Mapping
from functools import cache
from importlib.resources import files
from typing import Any, NamedTuple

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


class HeadInputs(NamedTuple):
    """What the head is given. No weight of the head changes it, so fine-tuning makes it once."""

    summary: Numbers  # (windows, NARROW + CONTEXT_WIDTH): the encoding, then the context
    squashed: Numbers  # (windows, periods, STEP_WIDTH)
    adjustments: Numbers  # (windows, periods, ADJUSTMENTS)

    @classmethod
    def of(cls, encoding: Numbers, context: Numbers, steps: Numbers) -> HeadInputs:
        summary = library_of(context).concatenate([encoding, context], 1)
        return cls(summary, steps / (1 + abs(steps)) ** 0.5, steps[..., :ADJUSTMENTS])


class HeadPass(NamedTuple):
    """The head's answer, and its hidden layers on the way: (windows * periods, NARROW)."""

    departures: Numbers  # quantiles less the base, in units: (windows, periods, levels)
    first: Numbers
    added: Numbers
    second: Numbers


def run_head(weights: Weights, inputs: HeadInputs) -> HeadPass:
    """Each quantile has an offset, plus the adjustments that the gates follow."""
    windows, periods, _ = inputs.squashed.shape
    squashed, adjustments = _by_period(inputs.squashed), _by_period(inputs.adjustments)
    first = _dense(weights["step"], squashed).reshape(windows, periods, -1)
    first = _by_period(_relu(first + _dense(weights["summary"], inputs.summary)[:, None]))
    added = _relu(_dense(weights["hidden"], first))
    second = first + added
    offsets = _dense(weights["offsets"], second).reshape(len(second), 1 + BY_QUANTILE, -1)
    followed = library_of(first).einsum("pa,pa->p", _dense(weights["gates"], second), adjustments)[:, None]
    for place in range(BY_QUANTILE):
        followed = followed + offsets[:, 1 + place] * adjustments[:, place, None]
    return HeadPass((offsets[:, 0] + GATE_SCALE * followed).reshape(windows, periods, -1), first, added, second)


def head_gradients(weights: Weights, inputs: HeadInputs, done: HeadPass, slope: Numbers) -> dict[str, Numbers]:
    """Back-propagation through `run_head`, by layer. `slope` is the loss's gradient at the departures."""
    library, adjustments, slope = library_of(slope), _by_period(inputs.adjustments), _by_period(slope)
    scaled = GATE_SCALE * slope
    at_offsets = library.concatenate([slope, *(scaled * adjustments[:, [place]] for place in range(BY_QUANTILE))], 1)
    at_gates = library.einsum("pl->p", scaled)[:, None] * adjustments
    at_second = at_offsets @ weights["offsets"][:-1].T
    at_second += at_gates @ weights["gates"][:-1].T
    at_hidden = at_second * (done.added > 0)
    at_second += at_hidden @ weights["hidden"][:-1].T
    at_step = at_second * (done.first > 0)
    at_summary = library.einsum("wpn->wn", at_step.reshape(len(inputs.summary), -1, NARROW))
    inputs_and_slopes = {
        "summary": (inputs.summary, at_summary),
        "step": (_by_period(inputs.squashed), at_step),
        "hidden": (done.first, at_hidden),
        "offsets": (done.second, at_offsets),
        "gates": (done.second, at_gates),
    }
    return {
        name: library.concatenate([given.T @ at_output, library.einsum("po->o", at_output)[None]])
        for name, (given, at_output) in inputs_and_slopes.items()
    }


def library_of(numbers: Numbers) -> Any:
    """numpy or torch. Whoever has a tensor has imported torch."""
    return np if isinstance(numbers, np.ndarray) else sys.modules["torch"]


def _by_period(numbers: Numbers) -> Numbers:
    return numbers.reshape(-1, numbers.shape[-1])


def _dense(layer: Numbers, x: Numbers) -> Numbers:
    y = x @ layer[:-1]
    y += layer[-1]
    return y


def _relu(x: Numbers) -> Numbers:
    # numpy's maximum is several times faster between two arrays than with a number.
    return np.maximum(x, np.zeros(x.shape[-1], x.dtype)) if isinstance(x, np.ndarray) else x.relu()
