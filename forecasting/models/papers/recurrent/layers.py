"""The network behind `lstm`, `gru` and `mstl_ceemdan`: from a window of the past to every period ahead at once.

Weights and dropout draw on the caller's generator, because torch's own is shared by all threads of a worker.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

import numpy as np
import torch
from torch import Tensor, nn

from forecasting.panel import Array


@dataclass(frozen=True)
class Candidate:
    """What a search chooses."""

    cell: Literal["lstm", "gru"]
    window: int
    units: tuple[int, ...]  # of each recurrent layer
    learning_rate: float
    batch_size: int
    dropouts: tuple[float, ...] = ()  # after each recurrent layer
    stride: int = 1  # periods read at each step, such as a week of days; divides the window
    filters: int = 0  # of a convolution before the recurrent layers
    dense: int = 0  # units of a dense layer after them


class RecurrentNetwork(nn.Module):
    def __init__(self, candidate: Candidate, reach: int, random: np.random.Generator, device: str) -> None:
        super().__init__()
        self.candidate, self.random = candidate, random
        cell = {"lstm": nn.LSTM, "gru": nn.GRU}[candidate.cell]
        widths = [candidate.filters or candidate.stride, *candidate.units]
        # Layers built on the meta device draw no random numbers.
        with torch.device("meta"):
            self.convolution = (
                nn.Conv1d(candidate.stride, candidate.filters, 3, padding=1) if candidate.filters else None
            )
            self.cells = nn.ModuleList(
                cell(a, b, batch_first=True) for a, b in zip(widths, candidate.units, strict=False)
            )
            self.dense = nn.Linear(widths[-1], candidate.dense) if candidate.dense else None
            self.head = nn.Linear(candidate.dense or widths[-1], reach)
        self.to_empty(device=device)
        with torch.no_grad():
            for name, parameter in self.named_parameters():
                parameter.copy_(as_tensor(self._initial(name, tuple(parameter.shape)), device))

    def _initial(self, name: str, shape: tuple[int, ...]) -> Array:
        if name.startswith("head") or len(shape) == 1:
            # An untrained network forecasts no change, which early stopping keeps where there is only noise.
            weights = np.zeros(shape)
            if "bias_ih" in name and self.candidate.cell == "lstm":
                weights[shape[0] // 4 : shape[0] // 2] = 1  # the forget gate starts open
            return weights
        # LeCun's bound, which keeps the variance. Recurrent weights get a third of it, as they apply at every step.
        bound = np.sqrt((1 if "weight_hh" in name else 3) / np.prod(shape[1:]))
        return self.random.uniform(-bound, bound, shape)

    def forward(self, windows: Tensor) -> Tensor:
        steps = windows.reshape(len(windows), -1, self.candidate.stride)
        if self.convolution is not None:
            steps = torch.relu(self.convolution(steps.transpose(1, 2))).transpose(1, 2)
        for layer, cell in enumerate(self.cells):
            steps, _ = cell(steps)
            if self.training and self.candidate.dropouts and (share := self.candidate.dropouts[layer]):
                kept = self.random.random((len(steps), 1, steps.shape[2])) >= share
                steps = steps * as_tensor(kept / (1 - share), steps.device)
        last = steps[:, -1]
        return self.head(last if self.dense is None else torch.relu(self.dense(last)))


def as_tensor(values: Array, device: str | torch.device) -> Tensor:
    return torch.as_tensor(np.ascontiguousarray(values, dtype=np.float32), device=device)
