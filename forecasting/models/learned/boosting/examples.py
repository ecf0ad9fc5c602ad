"""What the trees see: the regression's forecast from one origin, and everything that might correct it."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import uniform_filter1d

from forecasting.models.learned.boosting.design import Design, fading_sum
from forecasting.models.learned.boosting.regression import Fit
from forecasting.panel import Array
from forecasting.periods import Freq

HALF_LIVES = {Freq.DAY: (3, 10, 30, 90, 270), Freq.WEEK: (0.7, 2, 5, 13, 39), Freq.MONTH: (0.5, 1.2, 3, 7, 18)}
LEVEL_LEAD = {Freq.DAY: 14, Freq.WEEK: 4, Freq.MONTH: 2}  # how far ahead a half-life is judged
WILDEST = 3.5  # deviations by which one period may pull at the level
TREND_YEARS = 1.0  # half-life of the trend's step
DESCRIBED = ("known", "around", "weekday", "year", "weeks", "month", "feasts", "closures")


@dataclass(frozen=True)
class Examples:
    """Each array is (series, horizon); `features` has one more axis."""

    features: Array
    baseline: Array  # log sales, given a sale
    noise: Array  # the baseline's expected error
    chance: Array  # of a sale, given that the period is open


def examples_at(design: Design, fit: Fit, origin: int, horizon: int, attributes: Array) -> Examples:
    """For the `horizon` periods that follow the first `origin`."""
    freq, ahead = design.freq, slice(origin, origin + horizon)
    sold, noise = design.sold[:, :origin], fit.noise[:, None]
    coefficients = fit.coefficients.astype(np.float32)
    explained = (design.terms[:, : origin + horizon] @ coefficients[..., None])[..., 0]
    # A trend does not last: its step shrinks with each period ahead.
    steps = np.cumsum(0.5 ** (np.arange(1, horizon + 1) / (TREND_YEARS * freq.per_year))) - np.arange(1, horizon + 1)
    explained[:, ahead] += coefficients[:, design.groups == "trend"] * steps / freq.per_year
    rest = np.where(sold, design.logs[:, :origin] - explained[:, :origin], 0)
    errors = np.clip(np.nan_to_num(fit.errors), -WILDEST * noise, WILDEST * noise)
    rest += errors - np.nan_to_num(fit.errors)
    levels, level, drift = _levels(rest, sold, freq)

    kinds = np.array([group.split()[0] for group in design.groups])
    members = (kinds[:, None] == [kind for kind in DESCRIBED if kind in kinds]).astype(np.float32)
    parts = design.terms[:, ahead] @ (coefficients[..., None] * members)
    usual = _recent(explained[:, :origin], sold, freq.per_year)[:, None]
    chance, rates = chances(sold, design.trading[:, :origin], design.slot[:, : origin + horizon], freq)
    recent_noise = 1.25 * _recent(np.abs(errors), sold, 2 * HALF_LIVES[freq][2])[:, None]
    traits = coefficients[:, np.isin(kinds, ["trend", "known", "year"])]
    if freq is Freq.DAY:
        week = coefficients[:, kinds == "weekday"]
        traits = np.hstack([traits, week[:, [0, 5]] - week[:, 1:5].mean(axis=1, keepdims=True)])
    age = np.minimum(design.trading[:, :origin].sum(axis=1), freq.per_year)
    idle = np.minimum(sold[:, ::-1].argmax(axis=1), freq.per_year)
    by_series = np.column_stack([level, levels - level, noise, recent_noise / noise, drift, age, idle, rates, traits])
    by_period = np.column_stack([np.arange(horizon), design.calendar.features[ahead]])
    by_cell = [explained[:, ahead] - usual, chance, *_echoes(design, errors, origin, horizon)]
    shape = (len(sold), horizon)
    blocks = [attributes[:, None], by_series[:, None], by_period, design.features[:, ahead], parts]
    blocks += [column[..., None] for column in by_cell]
    features = np.concatenate(
        [np.broadcast_to(block, (*shape, block.shape[-1])) for block in blocks], axis=-1, dtype=np.float32
    )
    spread = np.sqrt((noise**2 + recent_noise**2 + drift**2) / 3)
    return Examples(features, level + explained[:, ahead], np.broadcast_to(spread, shape), chance)


def chances(happened: Array, counted: Array, slot: Array, freq: Freq, steady: bool = False) -> tuple[Array, Array]:
    """The chance of an event in each period ahead: its recent rate, scaled for the weekday or holiday.

    If `steady`, the long-run rate on such days instead. Also returns the rates over each half-life.
    `slot` covers the history and the periods ahead.
    """
    origin = happened.shape[1]
    half_lives = HALF_LIVES[freq]
    rates = np.column_stack([_recent(happened, counted, half_life) for half_life in half_lives])
    weights = counted * 0.5 ** (np.arange(origin)[::-1] / half_lives[-1])
    overall, recent = rates[:, -1:], rates[:, 2:4].mean(axis=1, keepdims=True)
    by_slot = np.repeat(overall, 8, axis=1)
    for index in range(8 if freq is Freq.DAY else 0):
        chosen = weights * (slot[:, :origin] == index)
        by_slot[:, index] = ((chosen * happened).sum(axis=1) + 0.2 * overall[:, 0]) / (chosen.sum(axis=1) + 0.2)
    chance = np.take_along_axis(by_slot, slot[:, origin:], axis=1)
    if not steady:
        chance = chance * recent / np.maximum(overall, 1e-9)
    return np.clip(chance, 0, 1), rates


def _recent(values: Array, counted: Array, half_life: float) -> Array:
    weights = counted * 0.5 ** np.minimum(np.arange(values.shape[1])[::-1] / half_life, 900)
    return (weights * values).sum(axis=1) / np.maximum(weights.sum(axis=1), 1e-300)


def _levels(rest: Array, sold: Array, freq: Freq) -> tuple[Array, Array, Array]:
    """The level by each half-life, their blend by how well each has forecast this series, and that error."""
    lead, counted = LEVEL_LEAD[freq], 1.0 * sold
    paths = np.stack(
        [fading_sum(rest, life) / np.maximum(fading_sum(counted, life), 1e-300) for life in HALF_LIVES[freq]]
    )
    judged = sold[:, lead:] & (np.cumsum(sold, axis=1)[:, :-lead] >= lead)
    count = judged.sum(axis=1)
    misses = (np.abs(rest[:, lead:] - paths[..., :-lead]) * judged).sum(axis=-1) / np.maximum(count, 1) + 1e-6
    weights = np.array([0.2, 0.7, 1, 1, 0.7])[:, None] * (misses / misses.min(axis=0)) ** -np.minimum(count / 2, 60)
    weights /= weights.sum(axis=0)
    level, drift = (weights * paths[..., -1]).sum(axis=0), 1.25 * (weights * misses).sum(axis=0)
    return paths[..., -1].T, level[:, None], drift[:, None]


def _echoes(design: Design, errors: Array, origin: int, horizon: int) -> list[Array]:
    """The regression's errors in like periods: a year earlier, and lately on the same weekday or in the same state."""
    sold, ahead = design.sold[:, :origin], slice(origin, origin + horizon)

    def earlier(values: Array, places: Array) -> Array:
        return np.where((places >= 0) & (places < origin), values[:, np.clip(places, 0, origin - 1)], np.nan)

    def smoothed(width: int) -> Array:
        share = uniform_filter1d(1.0 * sold, width, axis=1, mode="constant")
        return np.where(share > 0.3, uniform_filter1d(errors, width, axis=1, mode="constant") / (share + 1e-9), np.nan)

    year_ago, exact = design.calendar.year_ago[ahead], np.where(sold, errors, np.nan)
    echoes = [earlier(exact, year_ago), earlier(smoothed(7 if design.freq is Freq.DAY else 3), year_ago)]
    if design.freq is Freq.DAY:
        places = np.arange(origin, origin + horizon)
        echoes += [earlier(exact, places - 365), earlier(exact, places - 728)]
        weekday = design.calendar.weekday
        for half_life in (28, 120):
            weights = sold * 0.5 ** (np.arange(origin)[::-1] / half_life)
            days = np.eye(7)[weekday[:origin]]
            by_day = (weights * errors) @ days / (weights @ days + 1)
            echoes.append((by_day - _recent(errors, sold, half_life)[:, None])[:, weekday[ahead]])
    for index in np.flatnonzero(np.char.startswith(design.groups, "known"))[:2]:
        column = design.terms[:, : origin + horizon, index]
        half_life = 2 * HALF_LIVES[design.freq][2]
        apart = column - _recent(column[:, :origin], sold, half_life)[:, None]
        echoes.append(_recent(errors * apart[:, :origin], sold, half_life)[:, None] * apart[:, ahead])
    return echoes
