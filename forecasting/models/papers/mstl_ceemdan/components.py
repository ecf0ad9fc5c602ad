"""From a series to the components that are forecast, by Meng's rules for denoising and regrouping the modes."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from forecasting.models.papers.mstl_ceemdan.entropy import sample_entropy
from forecasting.models.papers.mstl_ceemdan.mic import mic
from forecasting.models.papers.mstl_ceemdan.stages import (
    REMAINDER_ROW,
    TREND_ROW,
    Effort,
    denoise,
    repair,
    split_modes,
    split_seasons,
)
from forecasting.panel import Array

NOISY_ENTROPY, LOW_ENTROPY, TREND_MIC = 0.6, 0.5, 0.065  # the paper's thresholds
TREND = "trend"
# The history is split once, and a trailing window hundreds of times.
HISTORY_EFFORT = Effort(trials=12, sifts=5)
WINDOW_EFFORT = Effort(trials=3, sifts=3)


@dataclass(frozen=True)
class Recipe:
    """What was decided on the history, so that every window splits into the same components."""

    seasons: tuple[int, ...]
    noisy: tuple[bool, ...]  # for each mode, whether it is denoised
    groups: tuple[str, ...]  # for each mode, the component that it joins
    seed: int


@dataclass(frozen=True)
class Decomposition:
    """The components, the outliers and the noise add up to the series."""

    recipe: Recipe
    components: dict[str, Array]
    outliers: Array  # what the repair took away
    noise: Array  # what the denoising took away


def decompose(values: Array, seasons: tuple[int, ...], seed: int) -> Decomposition:
    """Split a history, and decide from it what becomes of each mode."""
    parts = split_seasons(repair(values, seasons), seasons)
    modes = split_modes(parts[REMAINDER_ROW], HISTORY_EFFORT, seed)
    noisy = tuple(sample_entropy(mode) > NOISY_ENTROPY for mode in modes)
    kept = _denoised(modes, noisy)
    groups = tuple(
        choose_group(number, sample_entropy(mode), mic(mode, parts[TREND_ROW]), was_noisy)
        for number, (mode, was_noisy) in enumerate(zip(kept, noisy, strict=True), start=1)
    )
    recipe = Recipe(seasons, noisy, groups, seed)
    return Decomposition(recipe, _regroup(parts, kept, recipe), values - parts.sum(axis=0), (modes - kept).sum(axis=0))


def decompose_window(values: Array, recipe: Recipe) -> dict[str, Array]:
    parts = split_seasons(repair(values, recipe.seasons), recipe.seasons)
    return _regroup(
        parts, _denoised(split_modes(parts[REMAINDER_ROW], WINDOW_EFFORT, recipe.seed), recipe.noisy), recipe
    )


def choose_group(number: int, entropy: float, mic_with_trend: float, denoised: bool) -> str:
    if mic_with_trend > TREND_MIC and entropy < NOISY_ENTROPY:
        return TREND
    if entropy < LOW_ENTROPY:
        return "low entropy"
    return f"denoised mode {number}" if denoised else "other modes"


def _denoised(modes: Array, noisy: tuple[bool, ...]) -> Array:
    return np.stack([denoise(mode) if is_noisy else mode for mode, is_noisy in zip(modes, noisy, strict=True)])


def _regroup(parts: Array, modes: Array, recipe: Recipe) -> dict[str, Array]:
    components = {f"season {season}": part for season, part in zip(recipe.seasons, parts, strict=False)}
    components[TREND] = parts[TREND_ROW]
    for group, mode in zip(recipe.groups, modes, strict=True):
        components[group] = components.get(group, 0) + mode
    return components
