"""Quantile networks, pretrained on synthetic markets and fine-tuned across a panel's series.

1. `features` gives each window, one series as seen at one origin, a base forecast and describes it.
2. `layers` turns that into quantiles around the base. `forecasting.pretraining` made the weights.
3. `sampling` draws windows from the panel, and `descent` fine-tunes each network's head on them.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from forecasting.models.distribution import mean_of
from forecasting.models.interface import Forecaster, Options
from forecasting.models.learned.network import descent
from forecasting.models.learned.network.features import Origins, Windows, windows_at
from forecasting.models.learned.network.layers import NETWORKS, HeadInputs, encode, pretrained_weights, run_head
from forecasting.panel import Array, Forecast, Panel

SHORTEST = 3  # periods; from fewer, the networks would forecast the typical launch and not this one


@dataclass(frozen=True)
class Network:
    heads: tuple[dict[str, Array], ...] = ({},) * NETWORKS  # the layers that differ from the pretrained ones

    def __call__(self, panel: Panel, horizon: int, options: Options) -> Forecast:
        windows, inputs = panel.once(_at_origin, horizon)
        each = zip(pretrained_weights(), self.heads, inputs, strict=True)
        in_units = sum(run_head(own | head, given).departures for own, head, given in each) / NETWORKS
        quantiles = np.sort(np.maximum(windows.base[..., None] + windows.unit[..., None] * in_units, 0))
        quantiles[panel.lengths < SHORTEST] = np.nan
        return Forecast(mean_of(quantiles), quantiles)


pretrained = Network()


def train(panel: Panel, horizon: int, options: Options) -> Forecaster:
    return Network(descent.fine_tune(panel, horizon, options))


def _at_origin(panel: Panel, horizon: int) -> tuple[Windows, list[HeadInputs]]:
    ahead = np.tile(np.arange(horizon), (len(panel), 1))
    windows = windows_at(panel, Origins(np.arange(len(panel)), np.full(len(panel), panel.periods), ahead))
    encodings = (encode(weights, windows.context) for weights in pretrained_weights())
    return windows, [HeadInputs.of(encoding, windows.context, windows.steps) for encoding in encodings]
