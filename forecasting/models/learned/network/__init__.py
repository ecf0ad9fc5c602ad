"""A quantile network trained across series. A window is one series as it was seen at one origin.

1. `sampling` draws windows from the whole panel.
2. `windowing` and `features` give each a base forecast, and describe it in units of its usual error.
3. `perceptron` turns that into quantiles around the base, and `descent` trains it.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from forecasting.models.distribution import mean_of
from forecasting.models.interface import Forecaster, Options
from forecasting.models.learned.network.descent import Schedule, descend
from forecasting.models.learned.network.features import Origins
from forecasting.models.learned.network.perceptron import Features, departures, first_weights, layers_of, on_device
from forecasting.models.learned.network.sampling import SHORTEST, chances_in_batch, draw_origins
from forecasting.models.learned.network.windowing import windows_at
from forecasting.panel import Array, Forecast, Panel, stable_hash

NAMES_IN_SEED = 50


@dataclass(frozen=True)
class Network:
    weights: Array  # all layers, flat

    def __call__(self, panel: Panel, horizon: int, options: Options) -> Forecast:
        result = Forecast.blank(len(panel), horizon)
        rows = np.flatnonzero(panel.lengths >= SHORTEST)
        if len(rows):
            ahead = np.tile(np.arange(horizon), (len(rows), 1))
            windows = windows_at(panel, Origins(rows, np.full(len(rows), panel.periods), ahead))
            layers = layers_of(on_device(self.weights, options.device))
            in_units = departures(layers, Features.of(windows, options.device)).cpu().numpy()
            quantiles = np.sort(np.maximum(windows.base[..., None] + windows.unit[..., None] * in_units, 0))
            result.mean[rows], result.quantiles[rows] = mean_of(quantiles), quantiles
        return result


def train(panel: Panel, horizon: int, options: Options) -> Forecaster:
    random = np.random.default_rng([stable_hash(*panel.products[:NAMES_IN_SEED]), panel.periods])
    weights = first_weights(random)
    origins = draw_origins(panel, horizon, random)
    if not len(origins.rows):
        return Network(weights)
    windows = windows_at(panel, origins)
    varying = np.flatnonzero(windows.unit[:, 0] > 0)
    if not len(varying):
        return Network(weights)
    actual = panel.values[origins.rows[:, None], origins.ends[:, None] + origins.ahead]
    schedule = Schedule.draw(varying, chances_in_batch(panel, origins, windows, varying), random)
    return Network(descend(weights, windows, actual, schedule, options.device))
