"""A recurrent network for each series: LSTM by grid search (Lakhal et al. 2024), GRU by Optuna (Atwani et al. 2025)."""

from __future__ import annotations

import itertools
from collections.abc import Callable

import numpy as np

from forecasting.models.interface import Options
from forecasting.models.papers.recurrent.examples import Examples, following, learnable_reach, preceding, with_quantiles
from forecasting.models.papers.recurrent.layers import Candidate
from forecasting.models.papers.recurrent.training import Trial, answer_queries, try_candidate
from forecasting.models.shared.per_series import ScaledSeries, SeriesForecast, fit_each
from forecasting.panel import Forecast, Panel
from forecasting.periods import Freq

WINDOW = {Freq.MONTH: 12, Freq.WEEK: 52, Freq.DAY: 42}
STRIDE = {Freq.MONTH: 2, Freq.WEEK: 13, Freq.DAY: 7}  # periods read at each step: fewer steps train faster
DEFAULT_BUDGET = 8
SHORTEST, FEWEST_STEPS = 18, 3  # a series needs this many periods, and this many strides
LATEST = 1461  # periods of history used: four years of days

# The LSTM's grid, each axis in the order in which a budget admits its values.
UNITS, LEARNING_RATES, BATCH_SIZES, DROPOUTS = (32, 64), (0.01, 0.003, 0.001), (32, 16, 64), (0.0, 0.2, 0.4)

Search = Callable[[Examples, int, int, str], list[Trial]]  # examples, stride, budget, device


def lstm(panel: Panel, horizon: int, options: Options) -> Forecast:
    return _forecast(panel, horizon, options, search_grid)


def gru(panel: Panel, horizon: int, options: Options) -> Forecast:
    return _forecast(panel, horizon, options, search_with_optuna)


def _forecast(panel: Panel, horizon: int, options: Options, search: Search) -> Forecast:
    stride, seeds = STRIDE[panel.freq], panel.seeds()

    def fit(series: ScaledSeries) -> SeriesForecast:
        history, size = series.history, len(series.history)
        window = min(WINDOW[panel.freq], size // 2 // stride * stride)
        seen = np.arange(window, size)
        examples = Examples(
            seen=seen,
            inputs=preceding(history, seen, window),
            targets=following(history, seen, learnable_reach(seen, horizon)),
            queries=history[None, -window:],
            seed=int(seeds[series.row]),
        )
        trials = search(examples, stride, options.search_budget or DEFAULT_BUDGET, options.device)
        best = min(trials, key=lambda trial: trial.error)
        path = answer_queries(best, examples, options.device)[0]
        return with_quantiles(path, examples.targets[examples.held_out] - best.held_out, horizon, panel.freq.season)

    return fit_each(panel, horizon, fit, shortest=max(SHORTEST, FEWEST_STEPS * stride), latest=LATEST)


def search_grid(examples: Examples, stride: int, budget: int, device: str) -> list[Trial]:
    """The default budget tries each axis' first two values at the fewest units; a larger one goes on to the rest."""
    axes = (UNITS, LEARNING_RATES, BATCH_SIZES, DROPOUTS)

    def furthest_place(point: tuple[float, ...]) -> int:
        return max(axis.index(value) for axis, value in zip(axes, point, strict=True))

    candidates = [
        Candidate("lstm", examples.inputs.shape[1], (units,), rate, batch_size, (dropout,), stride)
        for units, rate, batch_size, dropout in sorted(itertools.product(*axes), key=furthest_place)
    ]
    candidates.sort(key=lambda candidate: candidate.units)
    return [try_candidate(candidate, examples, device) for candidate in candidates[:budget]]


def search_with_optuna(examples: Examples, stride: int, budget: int, device: str) -> list[Trial]:
    """The space of Atwani's table 3: one or two layers and a last one, a dense layer and the learning rate."""
    import optuna

    optuna.logging.set_verbosity(optuna.logging.WARNING)
    sampler = optuna.samplers.TPESampler(seed=examples.seed, n_startup_trials=min(max(budget // 2, 1), 10))
    study, trials = optuna.create_study(sampler=sampler), []
    for _ in range(budget):
        ask = study.ask()
        layers = [*range(ask.suggest_int("layers", 1, 2)), "last"]
        candidate = Candidate(
            "gru",
            examples.inputs.shape[1],
            tuple(ask.suggest_int(f"units_{layer}", 32, 128, step=32) for layer in layers),
            ask.suggest_float("learning_rate", 1e-4, 1e-2, log=True),
            batch_size=32,
            dropouts=tuple(ask.suggest_int(f"dropout_{layer}", 1, 3) / 10 for layer in layers),
            stride=stride,
            dense=ask.suggest_int("dense", 16, 64, step=16),
        )
        trials.append(try_candidate(candidate, examples, device))
        study.tell(ask, trials[-1].error)
    return trials
