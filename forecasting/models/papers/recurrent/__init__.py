"""A recurrent network for each series: LSTM by grid search (Lakhal et al. 2024), GRU by Optuna (Atwani et al. 2025)."""

from __future__ import annotations

import itertools
from collections.abc import Callable

import numpy as np

from forecasting.models.interface import Options
from forecasting.models.one_by_one import Answer, fit_each
from forecasting.models.papers.recurrent.examples import Examples, distribution, following, learnable_reach, preceding
from forecasting.models.papers.recurrent.layers import Design
from forecasting.models.papers.recurrent.training import Trial, answer_queries, try_design
from forecasting.panel import Array, Forecast, Panel
from forecasting.periods import Freq

WINDOW = {Freq.MONTH: 12, Freq.WEEK: 52, Freq.DAY: 42}
STRIDE = {Freq.MONTH: 2, Freq.WEEK: 13, Freq.DAY: 7}  # periods read at each step: fewer steps train faster
DEFAULT_BUDGET = 8
LATEST = 1461  # periods of history used

# (units, learning rate, batch size, dropout). The default budget is the whole grid of each one's first two values
# at 32 units; a larger budget goes on to the rest.
_AXES = ((32, 64), (0.01, 0.003, 0.001), (32, 16, 64), (0.0, 0.2, 0.4))
GRID = sorted(
    itertools.product(*_AXES),
    key=lambda point: (point[0], max(axis.index(value) for axis, value in zip(_AXES, point, strict=True))),
)

Search = Callable[[Examples, int, int, str], list[Trial]]  # examples, stride, budget, device


def lstm(panel: Panel, horizon: int, options: Options) -> Forecast:
    return _forecast(panel, horizon, options, search_grid)


def gru(panel: Panel, horizon: int, options: Options) -> Forecast:
    return _forecast(panel, horizon, options, search_with_optuna)


def _forecast(panel: Panel, horizon: int, options: Options, search: Search) -> Forecast:
    stride, seeds = STRIDE[panel.freq], panel.seeds()

    def fit(history: Array, row: int) -> Answer:
        size = len(history)
        window = min(WINDOW[panel.freq], size // 2 // stride * stride)
        seen = np.arange(window, size)
        examples = Examples(
            seen,
            preceding(history, seen, window),
            following(history, seen, learnable_reach(seen, horizon)),
            history[None, -window:],
            int(seeds[row]),
        )
        trials = search(examples, stride, options.search_budget or DEFAULT_BUDGET, options.device)
        best = min(trials, key=lambda trial: trial.error)
        path = answer_queries(best, examples, options.device)[0]
        return distribution(path, examples.targets[examples.held_out] - best.held_out, horizon, panel.freq.season)

    return fit_each(panel, horizon, fit, shortest=max(18, 3 * stride), latest=LATEST)


def search_grid(examples: Examples, stride: int, budget: int, device: str) -> list[Trial]:
    window = examples.inputs.shape[1]
    designs = [Design("lstm", window, (units,), rate, size, (dropout,), stride) for units, rate, size, dropout in GRID]
    return [try_design(design, examples, device) for design in designs[:budget]]


def search_with_optuna(examples: Examples, stride: int, budget: int, device: str) -> list[Trial]:
    """The space of Atwani's table 3: one or two layers and a last one, a dense layer and the learning rate."""
    import optuna

    optuna.logging.set_verbosity(optuna.logging.WARNING)
    sampler = optuna.samplers.TPESampler(seed=examples.seed, n_startup_trials=min(max(budget // 2, 1), 10))
    study, trials = optuna.create_study(sampler=sampler), []
    for _ in range(budget):
        ask = study.ask()
        layers = [*range(ask.suggest_int("layers", 1, 2)), "last"]
        design = Design(
            "gru",
            examples.inputs.shape[1],
            tuple(ask.suggest_int(f"units_{layer}", 32, 128, step=32) for layer in layers),
            ask.suggest_float("learning_rate", 1e-4, 1e-2, log=True),
            batch_size=32,
            dropouts=tuple(ask.suggest_int(f"dropout_{layer}", 1, 3) / 10 for layer in layers),
            stride=stride,
            dense=ask.suggest_int("dense", 16, 64, step=16),
        )
        trials.append(try_design(design, examples, device))
        study.tell(ask, trials[-1].error)
    return trials
