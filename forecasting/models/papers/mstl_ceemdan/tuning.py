"""A CNN-LSTM for each component: its window by grid, then the rest by AVOA."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

from forecasting.models.interface import Options
from forecasting.models.papers.mstl_ceemdan.avoa import Vultures
from forecasting.models.papers.recurrent.examples import Examples
from forecasting.models.papers.recurrent.layers import Design
from forecasting.models.papers.recurrent.training import Trial, answer_queries, try_design
from forecasting.panel import Array

DEFAULT_BUDGET = 6  # AVOA's candidates for each component
FILTERS = 16


@dataclass(frozen=True)
class Tuned:
    trial: Trial
    answers: Array  # (queries, reach)


def first_design(window: int, stride: int, filters: int = FILTERS) -> Design:
    return Design("lstm", window, (32,), learning_rate=0.01, batch_size=32, stride=stride, filters=filters)


def design_at(position: Array, design: Design) -> Design:
    """From the unit cube to a learning rate of 0.001-0.03, batches of 16-64, 8-64 units and one or two layers."""
    rate, batch, units, layers = map(float, position)
    return replace(
        design,
        learning_rate=0.001 * 30**rate,
        batch_size=round(16 * 4**batch),
        units=(8 * round(8**units),) * (2 if layers > 2 / 3 else 1),
    )


def tune(components: Sequence[Examples], grids: Sequence[Sequence[Design]], options: Options) -> list[Tuned]:
    """Search for all components in step, so that each round's candidates are trained side by side."""

    def attempt(candidates: Sequence[Sequence[Design]]) -> list[list[Trial]]:
        pairs = zip(components, candidates, strict=True)
        tasks = [(design, examples, options.device) for examples, designs in pairs for design in designs]
        trials = iter(options.map(_try, tasks))
        return [[next(trials) for _ in designs] for designs in candidates]

    best = [min(trials, key=_error) for trials in attempt(grids)]
    flocks = [Vultures(4, options.search_budget or DEFAULT_BUDGET, examples.seed) for examples in components]
    while any(len(flock.ask()) for flock in flocks):
        pairs = zip(flocks, best, strict=True)
        candidates = [[design_at(position, trial.design) for position in flock.ask()] for flock, trial in pairs]
        for index, trials in enumerate(attempt(candidates)):
            flocks[index].tell([trial.error for trial in trials])
            best[index] = min([best[index], *trials], key=_error)
    winners = [(trial, examples, options.device) for trial, examples in zip(best, components, strict=True)]
    return [Tuned(*pair) for pair in zip(best, options.map(_answer, winners), strict=True)]


def _error(trial: Trial) -> float:
    return trial.error


def _try(task: tuple[Design, Examples, str]) -> Trial:
    return try_design(*task)


def _answer(task: tuple[Trial, Examples, str]) -> Array:
    return answer_queries(*task)
