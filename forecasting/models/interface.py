"""What a model is.

A model's module has `forecast(panel, horizon, options) -> Forecast`. One that learns across series has
`train(panel, horizon, options) -> Forecaster` instead: the engine trains it once and ships the picklable result to
the workers, which call it on batches of whole products, at the same origin or a later one.

The panel is cleaned: from each launch on it is finite and not negative, and every series has one period or more.
A model leaves NaN in the rows that it cannot answer, such as too short a history; the engine then lets a simpler
model answer, clips at zero and sorts the quantiles. Randomness comes from `panel.seeds()` alone.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Literal

from forecasting.panel import Forecast, Panel

# Calls a module-level function on each item, perhaps on other machines, and returns the results in order.
ParallelMap = Callable[[Callable[[Any], Any], Sequence[Any]], list[Any]]
# The same for training with torch: calls `function(*call, device)` for each call, and chooses the device.
TrainingMap = Callable[[Callable[..., Any], Sequence[tuple[Any, ...]]], list[Any]]


def serial_map(function: Callable[[Any], Any], items: Sequence[Any]) -> list[Any]:
    return [function(item) for item in items]


def serial_training(function: Callable[..., Any], calls: Sequence[tuple[Any, ...]]) -> list[Any]:
    return [function(*call, "cpu") for call in calls]


@dataclass(frozen=True)
class Options:
    for_backtests: bool = False  # a model that learns across series may then spend less on it
    device: str = "cpu"  # where torch models train
    search_budget: int | None = None  # candidates that a search may try; None is the model's own default
    scaling: Literal["none", "log", "minmax", "log-minmax"] = "none"
    # These two are parallel only for models that the catalogue marks `spreads`.
    map: ParallelMap = serial_map
    map_training: TrainingMap = serial_training


Forecaster = Callable[[Panel, int, Options], Forecast]
