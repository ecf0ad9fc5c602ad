"""A few series at a time, laid out for the regression: log sales, and the terms that explain them."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy.ndimage import uniform_filter1d
from scipy.signal import lfilter

from forecasting.models.learned.boosting.calendar_terms import Calendar
from forecasting.models.shared.closures import known_over, trading
from forecasting.panel import Array, Panel
from forecasting.periods import Freq

Kind = Literal["closures", "flag", "flag_or_blank", "price", "number"]
NOT_KNOWN_AHEAD = {"days_out_of_stock"}
STANDARD_COVARIATES = ("promotion", "holiday", "price", "school_holiday")  # ranked first, and promotion foremost
DETAILED = 6  # how many covariates also get effects on neighbouring periods, and for each weekday
HOLIDAY, DAY_TYPES = 7, 8  # a day's type is its weekday, or else this
PRICE_SCALE = 4  # of its logarithm, so that a change of about a quarter is 1
MOST_PRICE, MOST_NUMBER = 6, 4  # on that scale, so that a mistyped value cannot decide a fit
LONG_CLOSURE = 5  # unusually closed days in a week
# Days from a closure, and from a long one, beyond which all are alike.
CLOSURE_REACH, LONG_CLOSURE_REACH = 10, 30
LONG_CLOSURE_FADES = (5, 16)  # days over which its effect fades: a quick term and a slow one


@dataclass(frozen=True)
class Design:
    """Arrays are (series, periods) over the history, or (series, periods + horizon) where they look ahead."""

    freq: Freq
    calendar: Calendar
    logs: Array  # log sales, 0 where nothing was sold
    sold: Array  # bool
    trading: Array  # bool: launched, reported and not closed
    opening: Array  # ahead: 1 open, 0 closed, NaN unknown
    day_type: Array  # ahead: the weekday, or HOLIDAY
    terms: Array  # (series, periods + horizon, terms)
    groups: Array  # (terms,) the name of each term's group: its family, and perhaps a covariate's name
    features: Array  # (series, periods + horizon, features) of what is known ahead
    guessed: dict[str, Array]  # group -> ahead, bool: where its covariate was not given

    @property
    def periods(self) -> int:
        return int(self.logs.shape[1])


def family_of(groups: Array) -> Array:
    return np.array([group.split()[0] for group in groups])


def covariates_of(panel: Panel) -> dict[str, Kind]:
    """What is known ahead and has varied in the history, so that an effect can be learnt."""
    kinds: dict[str, Kind] = {}
    names = set(panel.covariates) - NOT_KNOWN_AHEAD
    for name in sorted(names, key=lambda name: (name not in STANDARD_COVARIATES, name != "promotion", name)):
        past = panel.covariates[name][:, : panel.periods]
        given = past[np.isfinite(past)]
        if not given.size:
            continue
        if given.min() == given.max():
            if name != "open" and given[0] == 1 and (np.isnan(past) & (panel.values > 0)).any():
                kinds[name] = "flag_or_blank"
        elif name == "open" and panel.freq is Freq.DAY:
            kinds[name] = "closures"
        elif name == "price":
            kinds[name] = "price"
        else:
            kinds[name] = "flag" if given.min() >= 0 and given.max() <= 1 else "number"
    return kinds


def design_of(panel: Panel, horizon: int, calendar: Calendar, covariates: dict[str, Kind]) -> Design:
    past, span = panel.periods, panel.periods + horizon
    opening = known_over(panel, "open", span)
    # An estimate is a mean, and would pass for a small but certain sale. It counts only where there is nothing else.
    known = np.isfinite(panel.demand)
    counted = trading(panel) & (known | ~(known & (panel.values > 0)).any(axis=1, keepdims=True))
    sold = counted & (panel.values > 0)

    terms = {name: np.broadcast_to(block, (len(panel), *block.shape)) for name, block in calendar.terms.items()}
    features: list[Array] = []
    guessed = {}
    daily = panel.freq is Freq.DAY
    for rank, (name, kind) in enumerate(covariates.items()):
        if kind == "closures":
            terms["closures"], nearby = _closures(opening, calendar.weekday, past)
            features += nearby
            continue
        raw = known_over(panel, name, span)
        raw = np.nan_to_num(raw) if kind == "flag_or_blank" else raw
        column = _standardised(raw, kind, past, panel.freq)
        around = [_shift(column, 1), _shift(column, -1)]
        if daily:
            week = uniform_filter1d(column, 7, axis=1, mode="nearest")
            around += [_shift(week, 7), _shift(week, -7)]
        terms[f"known {name}"] = column[..., None]
        if rank < DETAILED:
            terms[f"around {name}"] = np.stack(around, axis=-1)
        if rank < DETAILED and daily:
            terms[f"around {name} by weekday"] = column[..., None] * calendar.terms["weekday"]
        features += [column, *around]
        guessed[f"known {name}"] = np.isnan(raw)
    day_type = np.broadcast_to(calendar.weekday, opening.shape)
    if daily:
        day_type = np.where(known_over(panel, "holiday", span) > 0, HOLIDAY, day_type)
    no_features = np.empty((*opening.shape, 0), np.float32)
    return Design(
        freq=panel.freq,
        calendar=calendar,
        logs=np.log(np.where(sold, panel.values, 1)),
        sold=sold,
        trading=counted,
        opening=opening,
        day_type=day_type,
        terms=np.concatenate(list(terms.values()), axis=-1, dtype=np.float32),
        groups=np.repeat(list(terms), [block.shape[-1] for block in terms.values()]),
        features=np.stack(features, axis=-1, dtype=np.float32) if features else no_features,
        guessed=guessed,
    )


def fading_sum(values: Array, half_life: float) -> Array:
    """Running sums along the periods, in which a value's weight halves every `half_life` periods."""
    taps = np.array([1, -(0.5 ** (1 / half_life))], values.dtype)
    return lfilter(taps[:1], taps, values, axis=1)


def _standardised(raw: Array, kind: Kind, past: int, freq: Freq) -> Array:
    """On a scale where 1 is a large change. An unknown price stays as it was; all else is at its recent average."""
    if kind == "price":
        raw = PRICE_SCALE * np.log(np.where(raw > 0, raw, np.nan))
    given = np.isfinite(raw)
    count = np.maximum(given[:, :past].sum(axis=1, keepdims=True), 1)
    usual = np.nansum(raw[:, :past], axis=1, keepdims=True) / count
    if kind in ("price", "number"):
        raw = np.where(given[:, :past].any(axis=1, keepdims=True), raw - usual, np.nan)
        usual = np.zeros_like(usual)
    if kind == "number":
        spread = np.sqrt(np.nansum(raw[:, :past] ** 2, axis=1, keepdims=True) / count)
        raw = np.clip(raw / np.where(spread > 1e-9, 2 * spread, np.inf), -MOST_NUMBER, MOST_NUMBER)
    given = np.isfinite(raw)
    if kind == "price":
        latest = np.maximum.accumulate(np.where(given, np.arange(raw.shape[1]), 0), axis=1)
        return np.nan_to_num(np.clip(np.take_along_axis(raw, latest, axis=1), -MOST_PRICE, MOST_PRICE))
    half_life = freq.per_year / 2
    total, weight = fading_sum(np.nan_to_num(raw), half_life), fading_sum(given.astype(float), half_life)
    return np.where(given, raw, (total + 1e-6 * usual) / (weight + 1e-6))  # the usual value, until one is given


def _shift(column: Array, steps: int) -> Array:
    """The value `steps` periods earlier; the ends repeat."""
    return column[:, np.clip(np.arange(column.shape[1]) - steps, 0, column.shape[1] - 1)]


def _closures(opening: Array, weekday: Array, past: int) -> tuple[Array, list[Array]]:
    """Terms and features for the days around an unusual closure, when customers buy early or catch up."""
    closed, place = opening == 0, np.arange(opening.shape[1])
    weekdays = np.eye(7)[weekday[:past]]
    habit = ((closed[:, :past] @ weekdays) / np.maximum(np.isfinite(opening[:, :past]) @ weekdays, 1))[:, weekday]
    unusual = closed & (habit < 0.5)
    in_week = uniform_filter1d(unusual.astype(float), 7, axis=1, mode="constant") * 7
    long = closed & (in_week.round() >= LONG_CLOSURE)

    def distances(marks: Array, limit: int) -> list[Array]:
        since = place - np.maximum.accumulate(np.where(marks, place, -limit), axis=1)
        until = np.minimum.accumulate(np.where(marks, place, len(place) + limit)[:, ::-1], axis=1)[:, ::-1] - place
        return [np.minimum(since, limit), np.minimum(until, limit)]

    since, until = distances(unusual, CLOSURE_REACH)
    since_long, until_long = distances(long, LONG_CLOSURE_REACH)
    terms = [since == 1, since == 2, (since > 2) & (since < 7), until == 1, until == 2, (until > 2) & (until < 7)]
    terms += [np.maximum(1 - days / fade, 0) for days in (since_long, until_long) for fade in LONG_CLOSURE_FADES]
    return np.stack(terms, axis=-1), [since, until, since_long, until_long, in_week, habit]
