"""Trains one whole network from random weights: Muon (Jordan et al. 2024) for the encoder, AdamW for the rest."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
import torch

from forecasting.models.learned.network.layers import ENCODER, HEAD, HeadInputs, encode, run_head
from forecasting.models.learned.network.sampling import Examples, pinball_slope
from forecasting.panel import LEVELS, NORMAL_QUANTILES, Array

BATCH = 2048
PEAK_RATE, WEIGHT_DECAY = 3e-3, 0.03
WARM_UP, COOL_DOWN = 0.02, 0.6  # the shares of the training over which the rate rises, and falls to nothing
FIRST_DEVIATION = 1.3  # in units, which are mean absolute errors; a normal distribution has 1.25
FIRST_GATE = (
    1e-2  # shrinks the layers whose output is added to something, so that training starts from the base forecast
)


class Trainer:
    def __init__(self, seed: int) -> None:
        self.random = np.random.default_rng(seed)
        self.weights = {name: torch.tensor(layer, requires_grad=True) for name, layer in self._first_weights()}
        inner = [name for name in ENCODER if name != "context"] + ["hidden"]
        self.optimisers = [
            torch.optim.Muon(
                [self.weights[name] for name in inner], PEAK_RATE, WEIGHT_DECAY, adjust_lr_fn="match_rms_adamw"
            ),
            torch.optim.AdamW(
                [layer for name, layer in self.weights.items() if name not in inner],
                PEAK_RATE,
                betas=(0.9, 0.99),
                weight_decay=WEIGHT_DECAY,
            ),
        ]

    def learn(self, examples: Examples, start: float, end: float) -> float:
        """Returns the mean loss. `start` and `end` say which part of the whole training, 0 ... 1, this is."""
        tensors = Examples(*map(torch.from_numpy, examples))
        order = self.random.permutation(len(examples.target))
        batches = torch.from_numpy(order[: len(order) // BATCH * BATCH]).view(-1, BATCH)
        progress = np.linspace(start, end, len(batches) + 2)[1:-1]
        rates = PEAK_RATE * np.minimum(np.minimum(progress / WARM_UP, (1 - progress) / COOL_DOWN), 1)
        losses = [
            self._update(Examples(*(part.index_select(0, batch) for part in tensors)), rate)
            for batch, rate in zip(batches, rates.tolist(), strict=True)
        ]
        return float(np.mean(losses))

    def layers(self) -> dict[str, Array]:
        """In half precision, which is as exact as the training was."""
        return {name: layer.detach().numpy().astype(np.float16) for name, layer in self.weights.items()}

    def _update(self, batch: Examples, rate: float) -> float:
        # Half precision is three times as fast on a processor that has it, and far slower on one that has not.
        half = torch.cpu._is_avx512_bf16_supported()
        weights = {name: layer.bfloat16() if half else layer for name, layer in self.weights.items()}
        context, steps = (part.to(weights["context"].dtype) for part in (batch.context, batch.steps))
        quantiles = run_head(weights, HeadInputs.of(encode(weights, context), context, steps)).departures.float()
        levels = torch.tensor(LEVELS, dtype=torch.float32)
        slope = pinball_slope(quantiles.detach(), levels, batch.target, batch.known, batch.sold)
        quantiles.backward(slope / slope.numel())
        torch.nn.utils.clip_grad_norm_(list(self.weights.values()), 1.0)
        for optimiser in self.optimisers:
            optimiser.param_groups[0]["lr"] = rate
            optimiser.step()
            optimiser.zero_grad()
        return float((slope * (quantiles.detach() - batch.target[..., None]).clamp(-10, 10)).mean())

    def _first_weights(self) -> Iterator[tuple[str, Array]]:
        for name, (inputs, outputs) in (ENCODER | HEAD).items():
            layer = self.random.normal(0, inputs**-0.5, (inputs + 1, outputs)).astype(np.float32)
            if name.startswith(("outer", "offsets", "gates")):
                layer *= FIRST_GATE
            if name == "offsets":
                layer[-1, : len(LEVELS)] = FIRST_DEVIATION * NORMAL_QUANTILES
            yield name, layer
