"""What the trees see: the regression's forecast from one origin, and everything that might correct it."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.ndimage import uniform_filter1d

from forecasting.models.learned.boosting.calendar_terms import MONDAY, SATURDAY, TUESDAY
from forecasting.models.learned.boosting.design import DAY_TYPES, Design, fading_sum, family_of
from forecasting.models.learned.boosting.regression import DEVIATIONS_A_MEAN_ERROR, Fit
from forecasting.panel import Array
from forecasting.periods import Freq

# Of levels and rates, in periods: from days or weeks to most of a year or more.
HALF_LIVES = {Freq.DAY: (3, 10, 30, 90, 270), Freq.WEEK: (0.7, 2, 5, 13, 39), Freq.MONTH: (0.5, 1.2, 3, 7, 18)}
MEDIUM, LONG, LONGEST = 2, 3, 4  # places in HALF_LIVES
HALF_LIFE_PRIORS = np.array([0.2, 0.7, 1, 1, 0.7])  # the shortest mostly follows noise
MOST_EVIDENCE = 60  # caps the power of a half-life's error in its weight, so that a long history still blends them
LEVEL_LEAD = {Freq.DAY: 14, Freq.WEEK: 4, Freq.MONTH: 2}  # how far ahead a half-life is judged
MOST_PULL = 3.5  # deviations by which one period may pull at the level
TREND_YEARS = 1.0  # half-life of the trend's step
PRIOR_DAYS = 0.2  # imaginary days at the overall rate, which answer for a type of day that was never seen
WEEKDAY_HALF_LIVES = (28, 120)  # days
LEAST_SHARE_SOLD = 0.3  # of a stretch, for its mean error to be shown
TRACKED_COVARIATES = 2  # the first few, whose effect of late is compared with the regression's
MOST_HALVINGS = 900  # keeps the weight of a very old period above zero
# Families of terms whose effect on each period the trees see, and those whose coefficients they see.
SHOWN_EFFECTS = ("known", "around", "weekday", "year", "year_detail", "month", "feasts", "closures")
SHOWN_COEFFICIENTS = ("trend", "known", "year")


@dataclass(frozen=True)
class TreeInputs:
    """Each array is (series, horizon); `features` has one more axis."""

    features: Array
    baseline: Array  # log sales, given a sale
    noise: Array  # the baseline's expected error
    chance: Array  # of a sale, given that the period is open


class Chances(NamedTuple):
    long_run: Array  # (series, horizon): the event's rate on days of that type
    current: Array  # (series, horizon): the same, scaled by how its recent rate compares
    rates: Array  # (series, half-lives): on all days


class Levels(NamedTuple):
    by_half_life: Array  # (series, half-lives)
    blend: Array  # (series, 1): by how well each has forecast this series
    deviation: Array  # (series, 1): of those forecasts


def inputs_at(design: Design, fit: Fit, origin: int, horizon: int, attributes: Array) -> TreeInputs:
    """For the `horizon` periods that follow the first `origin`."""
    freq, ahead = design.freq, slice(origin, origin + horizon)
    sold, trading, noise = design.sold[:, :origin], design.trading[:, :origin], fit.noise[:, None]
    coefficients = fit.coefficients.astype(np.float32)
    explained = _explained(design, coefficients, origin, horizon)
    errors = np.clip(np.nan_to_num(fit.errors), -MOST_PULL * noise, MOST_PULL * noise)
    unexplained = np.where(sold, design.logs[:, :origin] - explained[:, :origin], 0)
    unexplained += errors - np.nan_to_num(fit.errors)  # takes off what the clip did
    levels = _levels(unexplained, sold, freq)
    sale = chances(sold, trading, design.day_type[:, : origin + horizon], freq)
    recent_noise = DEVIATIONS_A_MEAN_ERROR * _fading_mean(np.abs(errors), sold, 2 * HALF_LIVES[freq][MEDIUM])

    by_series = {
        "attributes": attributes,
        "level": levels.blend,
        "other levels": levels.by_half_life - levels.blend,
        "noise": noise,
        "recent noise": recent_noise / noise,
        "level's deviation": levels.deviation,
        "age": np.minimum(trading.sum(axis=1), freq.per_year),
        "periods since a sale": np.minimum(sold[:, ::-1].argmax(axis=1), freq.per_year),
        "rates of sale": sale.rates,
        "coefficients": _shown_coefficients(design, coefficients),
    }
    by_cell = [
        explained[:, ahead] - _fading_mean(explained[:, :origin], sold, freq.per_year),
        sale.current,
        *_errors_years_ago(design, errors, ahead),
        *_errors_by_weekday(design, errors, ahead),
        *_errors_by_covariate(design, errors, ahead),
    ]
    blocks = [
        np.column_stack(list(by_series.values()))[:, None],
        np.column_stack([np.arange(horizon), design.calendar.features[ahead]]),
        design.features[:, ahead],
        _shown_effects(design, coefficients, ahead),
        *(column[..., None] for column in by_cell),
    ]
    shape = (len(sold), horizon)
    blocks = [np.broadcast_to(block, (*shape, block.shape[-1])) for block in blocks]
    return TreeInputs(
        features=np.concatenate(blocks, axis=-1, dtype=np.float32),
        baseline=levels.blend + explained[:, ahead],
        noise=np.broadcast_to(np.sqrt((noise**2 + recent_noise**2 + levels.deviation**2) / 3), shape),
        chance=sale.current,
    )


def chances(happened: Array, counted: Array, day_type: Array, freq: Freq) -> Chances:
    """The chance of an event in each period ahead. `day_type` covers the history and the periods ahead."""
    origin = happened.shape[1]
    rates = np.hstack([_fading_mean(happened, counted, half_life) for half_life in HALF_LIVES[freq]])
    overall, recent = rates[:, [LONGEST]], rates[:, MEDIUM : LONG + 1].mean(axis=1, keepdims=True)
    by_type = np.repeat(overall, DAY_TYPES, axis=1)
    if freq is Freq.DAY:
        weights = counted * 0.5 ** (np.arange(origin)[::-1] / HALF_LIVES[freq][LONGEST])
        for kind in range(DAY_TYPES):
            days = weights * (day_type[:, :origin] == kind)
            events = (days * happened).sum(axis=1) + PRIOR_DAYS * overall[:, 0]
            by_type[:, kind] = events / (days.sum(axis=1) + PRIOR_DAYS)
    long_run = np.take_along_axis(by_type, day_type[:, origin:], axis=1)
    current = long_run * recent / np.maximum(overall, 1e-9)
    return Chances(np.clip(long_run, 0, 1), np.clip(current, 0, 1), rates)


def _fading_mean(values: Array, counted: Array, half_life: float) -> Array:
    """(series, 1), at the last period."""
    weights = counted * 0.5 ** np.minimum(np.arange(values.shape[1])[::-1] / half_life, MOST_HALVINGS)
    return ((weights * values).sum(axis=1) / np.maximum(weights.sum(axis=1), 1e-300))[:, None]


def _explained(design: Design, coefficients: Array, origin: int, horizon: int) -> Array:
    """The regression without a level, over history and horizon. A trend does not last, so its step fades."""
    explained = (design.terms[:, : origin + horizon] @ coefficients[..., None])[..., 0]
    leads = np.arange(1, horizon + 1)
    faded_less_full = np.cumsum(0.5 ** (leads / (TREND_YEARS * design.freq.per_year))) - leads
    explained[:, origin:] += coefficients[:, design.groups == "trend"] * faded_less_full / design.freq.per_year
    return explained


def _levels(unexplained: Array, sold: Array, freq: Freq) -> Levels:
    lead, counted = LEVEL_LEAD[freq], sold.astype(float)
    paths = np.stack(  # (half-lives, series, periods)
        [fading_sum(unexplained, life) / np.maximum(fading_sum(counted, life), 1e-300) for life in HALF_LIVES[freq]]
    )
    judged = sold[:, lead:] & (np.cumsum(sold, axis=1)[:, :-lead] >= lead)
    count = judged.sum(axis=1)
    misses = (np.abs(unexplained[:, lead:] - paths[..., :-lead]) * judged).sum(axis=-1) / np.maximum(count, 1) + 1e-6
    weights = HALF_LIFE_PRIORS[:, None] * (misses / misses.min(axis=0)) ** -np.minimum(count / 2, MOST_EVIDENCE)
    weights /= weights.sum(axis=0)
    blend, miss = (weights * paths[..., -1]).sum(axis=0), (weights * misses).sum(axis=0)
    return Levels(paths[..., -1].T, blend[:, None], DEVIATIONS_A_MEAN_ERROR * miss[:, None])


def _shown_effects(design: Design, coefficients: Array, ahead: slice) -> Array:
    """(series, horizon, families)."""
    families = family_of(design.groups)
    members = (families[:, None] == [family for family in SHOWN_EFFECTS if family in families]).astype(np.float32)
    return design.terms[:, ahead] @ (coefficients[..., None] * members)


def _shown_coefficients(design: Design, coefficients: Array) -> Array:
    """For days, also Monday and Saturday against the weekdays between them."""
    families = family_of(design.groups)
    shown = coefficients[:, np.isin(families, SHOWN_COEFFICIENTS)]
    if design.freq is not Freq.DAY:
        return shown
    week = coefficients[:, families == "weekday"]
    return np.hstack([shown, week[:, [MONDAY, SATURDAY]] - week[:, TUESDAY:SATURDAY].mean(axis=1, keepdims=True)])


def _errors_years_ago(design: Design, errors: Array, ahead: slice) -> list[Array]:
    """In the matching period a year earlier and around it; for days, also on the same date and 104 weeks earlier."""
    origin, daily = ahead.start, design.freq is Freq.DAY
    sold = design.sold[:, :origin]

    def at(values: Array, periods: Array) -> Array:
        return np.where((periods >= 0) & (periods < origin), values[:, np.clip(periods, 0, origin - 1)], np.nan)

    width = 7 if daily else 3
    share_sold = uniform_filter1d(sold.astype(float), width, axis=1, mode="constant")
    smoothed = uniform_filter1d(errors, width, axis=1, mode="constant") / (share_sold + 1e-9)
    year_ago, exact = design.calendar.year_ago[ahead], np.where(sold, errors, np.nan)
    columns = [at(exact, year_ago), at(np.where(share_sold > LEAST_SHARE_SOLD, smoothed, np.nan), year_ago)]
    if daily:
        days = np.arange(origin, ahead.stop)
        columns += [at(exact, days - 365), at(exact, days - 104 * 7)]
    return columns


def _errors_by_weekday(design: Design, errors: Array, ahead: slice) -> list[Array]:
    """Of late on the same weekday, against those on all days."""
    if design.freq is not Freq.DAY:
        return []
    origin, weekday = ahead.start, design.calendar.weekday
    sold, days = design.sold[:, :origin], np.eye(7)[weekday[:origin]]
    columns = []
    for half_life in WEEKDAY_HALF_LIVES:
        weights = sold * 0.5 ** (np.arange(origin)[::-1] / half_life)
        by_day = (weights * errors) @ days / (weights @ days + 1)
        columns.append((by_day - _fading_mean(errors, sold, half_life))[:, weekday[ahead]])
    return columns


def _errors_by_covariate(design: Design, errors: Array, ahead: slice) -> list[Array]:
    """How the errors have of late moved with a covariate, times where it will be."""
    origin, half_life = ahead.start, 2 * HALF_LIVES[design.freq][MEDIUM]
    sold, columns = design.sold[:, :origin], []
    for index in np.flatnonzero(family_of(design.groups) == "known")[:TRACKED_COVARIATES]:
        covariate = design.terms[:, : ahead.stop, index]
        departure = covariate - _fading_mean(covariate[:, :origin], sold, half_life)
        columns.append(_fading_mean(errors * departure[:, :origin], sold, half_life) * departure[:, ahead])
    return columns
