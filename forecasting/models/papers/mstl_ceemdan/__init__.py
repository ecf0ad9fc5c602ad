"""MSTL, CEEMDAN, wavelet denoising and an AVOA-tuned CNN-LSTM for each component (Meng et al. 2026).

Inside a decomposition each point is shaped by the points after it; at its end it is not. A network trained on the
inside would meet other inputs when it forecasts. So every example's input is the end of a decomposition that stopped
at that example's origin, and only the targets come from the decomposition of the whole history.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from forecasting.models.cycles import detect_seasons
from forecasting.models.interface import Options
from forecasting.models.one_by_one import answer_flat_series
from forecasting.models.papers.mstl_ceemdan.components import TREND, Decomposition, Recipe, decompose, decompose_window
from forecasting.models.papers.mstl_ceemdan.tuning import first_design, tune
from forecasting.models.papers.recurrent import LATEST, STRIDE
from forecasting.models.papers.recurrent.examples import Examples, distribution, following, learnable_reach
from forecasting.panel import Array, Forecast, Panel, stable_hash
from forecasting.periods import Freq

WINDOWS = {Freq.MONTH: (6, 12), Freq.WEEK: (13, 52), Freq.DAY: (14, 28)}
SHORTEST = 30
LONGEST_SEASON = 52  # a year of days fits in no trailing window, and is left to the trend
TRAILING = 112  # periods decomposed at each origin, or three of the longest season
MOST_ORIGINS = 256
ORIGINS_PER_TASK = 32
SERIES_PER_ROUND = 32  # bounds the examples held in memory


@dataclass(frozen=True)
class Study:
    """One series, ready for training."""

    history: Array
    decomposition: Decomposition
    seen: Array  # the examples' origins, as periods seen
    windows: tuple[int, ...]


def forecast(panel: Panel, horizon: int, options: Options) -> Forecast:
    result, rows = answer_flat_series(panel, horizon, shortest=SHORTEST, latest=LATEST)
    seeds = panel.seeds()
    for first in range(0, len(rows), SERIES_PER_ROUND):
        batch = rows[first : first + SERIES_PER_ROUND]
        histories = [panel.history(row)[-LATEST:] for row in batch]
        peaks = [np.abs(history).max() for history in histories]
        series = zip(histories, peaks, seeds[batch], strict=True)
        studies = options.map(_study, [(history / peak, panel.freq, int(seed)) for history, peak, seed in series])
        for row, peak, answer in zip(batch, peaks, _answers(studies, panel.freq, horizon, options), strict=True):
            result.mean[row], result.quantiles[row] = answer[0] * peak, answer[1] * peak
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


def _answers(studies: Sequence[Study], freq: Freq, horizon: int, options: Options) -> list[tuple[Array, Array]]:
    requests = [
        (study.history, study.decomposition.recipe, np.r_[study.seen, len(study.history)], max(study.windows))
        for study in studies
    ]
    components, grids = [], []
    for study, ends in zip(studies, component_ends(requests, options), strict=True):
        reach, seed = learnable_reach(study.seen, horizon), study.decomposition.recipe.seed
        for name, values in study.decomposition.components.items():
            inputs, targets = ends[name], following(values, study.seen, reach)
            own_seed = stable_hash(str(seed), name)
            components.append(Examples(study.seen, inputs[:-1], targets, inputs[-1:], own_seed, name == TREND))
            grids.append([first_design(window, STRIDE[freq]) for window in study.windows])
    tuned = zip(components, tune(components, grids, options), strict=True)
    answers = []
    for study in studies:
        examples, parts = zip(*(next(tuned) for _ in study.decomposition.components), strict=True)
        path = np.sum([part.answers[0] for part in parts], axis=0)
        # Against the series itself, so that the quantiles cover the outliers and noise that no component holds.
        actual = following(study.history, study.seen[examples[0].held_out], len(path))
        errors = actual - np.sum([part.trial.held_out for part in parts], axis=0)
        answers.append(distribution(path, errors, horizon, freq.season))
    return answers


Request = tuple[Array, Recipe, Array, int]  # a series, its recipe, origins as periods seen, the width wanted


def component_ends(requests: Sequence[Request], options: Options) -> list[dict[str, Array]]:
    """For each request, every component's last periods (origins, width), decomposed anew up to each origin."""
    shares = [np.array_split(seen, -(-len(seen) // ORIGINS_PER_TASK)) for _, _, seen, _ in requests]
    tasks = [
        (values, recipe, seen, width)
        for (values, recipe, _, width), share in zip(requests, shares, strict=True)
        for seen in share
    ]
    done = iter(options.map(_ends, tasks))
    ends = [[end for _ in share for end in next(done)] for share in shares]
    return [{name: np.stack([end[name] for end in series]) for name in series[0]} for series in ends]


def _ends(request: Request) -> list[dict[str, Array]]:
    values, recipe, origins, width = request
    span = max(TRAILING, 3 * max(recipe.seasons, default=0))
    windows = (decompose_window(values[max(seen - span, 0) : seen], recipe) for seen in origins)
    return [{name: component[-width:] for name, component in window.items()} for window in windows]
