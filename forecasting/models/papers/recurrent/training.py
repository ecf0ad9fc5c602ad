"""Training in batches, with a learning rate that halves on a plateau and early stopping."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import torch

from forecasting.models.papers.recurrent.examples import Examples
from forecasting.models.papers.recurrent.layers import Candidate, RecurrentNetwork, as_tensor
from forecasting.panel import Array

MOST_EPOCHS = 40
PATIENCE = 6  # epochs without a better held-out error
HALVE_AFTER = 3  # such epochs
LEAST_GAIN = 1e-3  # the share by which an error must fall to count as better
# An epoch is one pass over the examples, but no fewer or more batches than these: every candidate costs about the
# same, and a short series still learns something between two checks.
BATCHES_PER_EPOCH = (4, 10)


@dataclass(frozen=True)
class Trial:
    """How a candidate did on the held-out examples, at its best epoch."""

    candidate: Candidate
    error: float  # mean squared, in the series' units
    held_out: Array  # (held-out origins, reach) forecasts
    learning_rates: tuple[float, ...]  # of each epoch up to the best


class Learner:
    """A network with its optimiser and the first `len(targets)` examples, scaled and on the device."""

    def __init__(self, candidate: Candidate, examples: Examples, targets: Array, device: str) -> None:
        self.candidate, self.centred, self.device = candidate, examples.centred, device
        self.random = np.random.default_rng(examples.seed)
        self.network = RecurrentNetwork(candidate, targets.shape[1], self.random, device)
        self.optimiser = torch.optim.Adam(self.network.parameters(), fused=device != "meta")
        windows, level = self._centre(examples.inputs[: len(targets)])
        self.unit = float(np.sqrt(np.nanmean((targets - level) ** 2) + np.mean(windows**2))) or 1.0
        self.inputs = as_tensor(windows / self.unit, device)
        self.targets = as_tensor(np.nan_to_num(targets - level) / self.unit, device)
        self.known = as_tensor(np.isfinite(targets), device)

    def _centre(self, inputs: Array) -> tuple[Array, Array]:
        windows = inputs[:, -self.candidate.window :]
        level = windows.mean(axis=1, keepdims=True) if self.centred else np.zeros((len(windows), 1))
        return windows - level, level

    def epoch(self, learning_rate: float) -> None:
        self.network.train()
        self.optimiser.param_groups[0]["lr"] = learning_rate
        count = len(self.inputs)
        size = min(self.candidate.batch_size, count)
        batches = int(np.clip(count // size, *BATCHES_PER_EPOCH))
        order = np.resize(self.random.permutation(count), (batches, size))
        for rows in torch.as_tensor(order, device=self.device):
            misses = (self.network(self.inputs[rows]) - self.targets[rows]) * self.known[rows]
            self.optimiser.zero_grad()
            misses.square().mean().backward()
            self.optimiser.step()

    def predict(self, inputs: Array) -> Array:
        self.network.eval()
        windows, level = self._centre(inputs)
        with torch.no_grad():
            outputs = self.network(as_tensor(windows / self.unit, self.device))
        return outputs.cpu().numpy().astype(float) * self.unit + level


def try_candidate(candidate: Candidate, examples: Examples, device: str) -> Trial:
    """Train on the earlier examples until the held-out error stops falling."""
    learner = Learner(candidate, examples, examples.targets_before_held_out(), device)
    inputs, targets = examples.inputs[examples.held_out], examples.targets[examples.held_out]
    rates: list[float] = []

    def check() -> Trial:
        forecasts = learner.predict(inputs)
        error = float(np.mean((forecasts - targets)[np.isfinite(targets)] ** 2))
        return Trial(candidate, error, forecasts, tuple(rates))

    best, rate = check(), candidate.learning_rate
    while len(rates) < min(len(best.learning_rates) + PATIENCE, MOST_EPOCHS):
        learner.epoch(rate)
        rates.append(rate)
        if (trial := check()).error < best.error * (1 - LEAST_GAIN):
            best = trial
        elif len(rates) - len(best.learning_rates) == HALVE_AFTER:
            rate /= 2
    return best


def answer_queries(trial: Trial, examples: Examples, device: str) -> Array:
    """Repeat a trial's training on all the examples, the latest included, and forecast (queries, reach)."""
    learner = Learner(trial.candidate, examples, examples.targets, device)
    for rate in trial.learning_rates:
        learner.epoch(rate)
    return learner.predict(examples.queries)
