"""A CNN-LSTM for each component: its window by grid, then the rest by AVOA."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

from forecasting.models.interface import Options
from forecasting.models.papers.mstl_ceemdan.avoa import Vultures
from forecasting.models.papers.recurrent.examples import Examples
from forecasting.models.papers.recurrent.layers import Candidate
from forecasting.models.papers.recurrent.training import Trial, answer_queries, try_candidate
from forecasting.panel import Array

DEFAULT_BUDGET = 6  # AVOA's candidates for each component
FILTERS = 16
SEARCHED = 4  # dimensions: see `candidate_at`


@dataclass(frozen=True)
class Tuned:
    trial: Trial
    answers: Array  # (queries, reach)


def first_candidate(window: int, stride: int, filters: int = FILTERS) -> Candidate:
    return Candidate("lstm", window, units=(32,), learning_rate=0.01, batch_size=32, stride=stride, filters=filters)


def candidate_at(position: Array, candidate: Candidate) -> Candidate:
    """From the unit cube to a learning rate of 0.001-0.03, batches of 16-64, 8-64 units and one or two layers."""
    rate, batch, units, layers = map(float, position)
    return replace(
        candidate,
        learning_rate=0.001 * 30**rate,
        batch_size=round(16 * 4**batch),
        units=(8 * round(8**units),) * (2 if layers > 2 / 3 else 1),
    )


def tune(components: Sequence[Examples], grids: Sequence[Sequence[Candidate]], options: Options) -> list[Tuned]:
    """Search for all components in step, so that each round's candidates are trained side by side."""

    def attempt(candidates: Sequence[Sequence[Candidate]]) -> list[list[Trial]]:
        pairs = zip(components, candidates, strict=True)
        calls = [(candidate, examples) for examples, own in pairs for candidate in own]
        trials = iter(options.map_training(try_candidate, calls))
        return [[next(trials) for _ in own] for own in candidates]

    best = [min(trials, key=_error) for trials in attempt(grids)]
    flocks = [Vultures(SEARCHED, options.search_budget or DEFAULT_BUDGET, examples.seed) for examples in components]
    while any(len(flock.ask()) for flock in flocks):
        pairs = zip(flocks, best, strict=True)
        candidates = [[candidate_at(position, trial.candidate) for position in flock.ask()] for flock, trial in pairs]
        for index, trials in enumerate(attempt(candidates)):
            flocks[index].tell([trial.error for trial in trials])
            best[index] = min([best[index], *trials], key=_error)
    answers = options.map_training(answer_queries, list(zip(best, components, strict=True)))
    return [Tuned(*pair) for pair in zip(best, answers, strict=True)]


def _error(trial: Trial) -> float:
    return trial.error
