"""MSTL, CEEMDAN, wavelet denoising and an AVOA-tuned CNN-LSTM for each component (Meng et al. 2026).

Inside a decomposition each point is shaped by the points after it; at its end it is not. A network trained on the
inside would meet other inputs when it forecasts. So every example's input is the end of a decomposition that stopped
at that example's origin, and only the targets come from the decomposition of the whole history.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from forecasting.models.interface import Options
from forecasting.models.papers.mstl_ceemdan.components import TREND, Decomposition, Recipe, decompose, decompose_window
from forecasting.models.papers.mstl_ceemdan.tuning import first_candidate, tune
from forecasting.models.papers.recurrent import LATEST, STRIDE
from forecasting.models.papers.recurrent.examples import Examples, following, learnable_reach, with_quantiles
from forecasting.models.shared.per_series import SeriesForecast, continue_constants
from forecasting.models.shared.season_lengths import detect_seasons
from forecasting.panel import Array, Forecast, Panel, stable_hash
from forecasting.periods import Freq

WINDOWS = {Freq.MONTH: (6, 12), Freq.WEEK: (13, 52), Freq.DAY: (14, 28)}
SHORTEST = 30
LONGEST_SEASON = 52  # a year of days fits in no trailing window, and is left to the trend
TRAILING = 112  # periods decomposed at each origin, or three of the longest season
MOST_ORIGINS = 256  # each costs a decomposition
ORIGINS_PER_TASK = 32
SERIES_PER_ROUND = 32  # bounds the examples held in memory


@dataclass(frozen=True)
class Study:
    """One series, ready for training."""

    history: Array
    decomposition: Decomposition
    seen: Array  # the examples' origins, as periods seen
    windows: tuple[int, ...]


@dataclass(frozen=True)
class Request:
    """Asks for the last `width` periods of each component, as decomposed at each origin."""

    values: Array
    recipe: Recipe
    seen: Array  # the origins, as periods seen
    width: int


def forecast(panel: Panel, horizon: int, options: Options) -> Forecast:
    result, varying = continue_constants(panel, horizon, shortest=SHORTEST, latest=LATEST)
    seeds = panel.seeds()
    for first in range(0, len(varying), SERIES_PER_ROUND):
        batch = varying[first : first + SERIES_PER_ROUND]
        studies = options.map(_study, [(series.history, panel.freq, int(seeds[series.row])) for series in batch])
        for series, answer in zip(batch, _answers(studies, panel.freq, horizon, options), strict=True):
            series.write(answer, result)
    return result


def usable_seasons(history: Array, freq: Freq) -> tuple[int, ...]:
    """MSTL needs two cycles at the first origin, and the examples need more after it."""
    longest = min(LONGEST_SEASON, len(history) // 3)
    return tuple(season for season in detect_seasons(history, freq) if season <= longest)


def _study(task: tuple[Array, Freq, int]) -> Study:
    history, freq, seed = task
    size, seasons = len(history), usable_seasons(history, freq)
    windows = tuple(window for window in WINDOWS[freq] if window <= size // 2)
    first = max(2 * max(seasons, default=0) + 1, *windows, min(size // 3, TRAILING))
    # Drawn at random, because even spacing could land on one weekday throughout.
    seen = np.sort(np.random.default_rng(seed).permutation(np.arange(first, size))[:MOST_ORIGINS])
    return Study(history, decompose(history, seasons, seed), seen, windows)


def _answers(studies: Sequence[Study], freq: Freq, horizon: int, options: Options) -> list[SeriesForecast]:
    requests = [
        Request(study.history, study.decomposition.recipe, np.r_[study.seen, len(study.history)], max(study.windows))
        for study in studies
    ]
    components, grids = [], []
    for study, ends in zip(studies, component_ends(requests, options), strict=True):
        reach, seed = learnable_reach(study.seen, horizon), study.decomposition.recipe.seed
        for name, values in study.decomposition.components.items():
            inputs, targets = ends[name], following(values, study.seen, reach)
            own_seed = stable_hash(str(seed), name)
            components.append(Examples(study.seen, inputs[:-1], targets, inputs[-1:], own_seed, centred=name == TREND))
            grids.append([first_candidate(window, STRIDE[freq]) for window in study.windows])
    tuned = zip(components, tune(components, grids, options), strict=True)
    answers = []
    for study in studies:
        examples, parts = zip(*(next(tuned) for _ in study.decomposition.components), strict=True)
        path = np.sum([part.answers[0] for part in parts], axis=0)
        # Against the series itself, so that the quantiles cover the outliers and noise that no component holds.
        actual = following(study.history, study.seen[examples[0].held_out], len(path))
        errors = actual - np.sum([part.trial.held_out for part in parts], axis=0)
        answers.append(with_quantiles(path, errors, horizon, freq.season))
    return answers


def component_ends(requests: Sequence[Request], options: Options) -> list[dict[str, Array]]:
    """For each request, every component's last periods (origins, width), decomposed anew up to each origin."""
    shares = [_in_tasks(request) for request in requests]
    done = iter(options.map(_ends, [task for tasks in shares for task in tasks]))
    ends = [[end for _ in tasks for end in next(done)] for tasks in shares]
    return [{name: np.stack([end[name] for end in series]) for name in series[0]} for series in ends]


def _in_tasks(request: Request) -> list[Request]:
    count = math.ceil(len(request.seen) / ORIGINS_PER_TASK)
    return [replace(request, seen=seen) for seen in np.array_split(request.seen, count)]


def _ends(request: Request) -> list[dict[str, Array]]:
    span = max(TRAILING, 3 * max(request.recipe.seasons, default=0))
    windows = (decompose_window(request.values[max(seen - span, 0) : seen], request.recipe) for seen in request.seen)
    return [{name: component[-request.width :] for name, component in window.items()} for window in windows]
