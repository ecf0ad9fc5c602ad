"""A history with its past episodes cut down to size, so that they distort neither its level nor its season."""

from __future__ import annotations

import numpy as np

from forecasting.models.kernels import subroutine
from forecasting.panel import Array

BAND = 5.0  # mean absolute departures, or four standard deviations; a period beyond it is moved onto it
TRIMS, TRIM_AT = 3, 3.0  # the mean departure is taken again, with those beyond this many of it cut
SHORTEST = 5  # periods; among fewer, none stands out


@subroutine
def insert_sorted(ordered: Array, count: int, value: float) -> None:
    """The first `count` of `ordered` are in order, and then `count + 1`."""
    while count > 0 and ordered[count - 1] > value:
        ordered[count] = ordered[count - 1]
        count -= 1
    ordered[count] = value


@subroutine
def middle(ordered: Array, count: int) -> float:
    return (ordered[(count - 1) // 2] + ordered[count // 2]) / 2


@subroutine
def median_of(values: Array) -> float:
    ordered = np.empty(len(values))
    for count in range(len(values)):
        insert_sorted(ordered, count, values[count])
    return middle(ordered, len(values))


@subroutine
def running_median(y: Array, half: int) -> Array:
    """Over `half` periods on each side, or as many as there are."""
    n, count = len(y), 0
    ordered, medians = np.empty(2 * half + 2), np.empty(n)
    for t in range(-half, n):
        if t - half > 0:
            count -= 1
            for place in range(count):
                if ordered[place] >= y[t - half - 1]:
                    ordered[place] = ordered[place + 1]
        if t + half < n:
            insert_sorted(ordered, count, y[t + half])
            count += 1
        if t >= 0:
            medians[t] = middle(ordered, count)
    return medians


@subroutine
def tame(y: Array, season: int, year: int) -> tuple[Array, Array]:
    """`y`, which is positive, kept within a band around its running median times its median season; and that season.

    The season is counted from the period after the history.
    """
    n, tamed, factors = len(y), y.copy(), np.ones(season)
    if n < SHORTEST:
        return tamed, factors
    expected, ratios = running_median(y, year // 2), np.empty(n // season + 2)
    for position in range(season):
        count = 0
        for t in range((n + position) % season, n, season):
            insert_sorted(ratios, count, y[t] / expected[t])
            count += 1
        if count < 3:  # too few to outvote an episode, so "no season" votes too
            insert_sorted(ratios, count, 1.0)
            count += 1
        factors[position] = middle(ratios, count)
    usual = np.inf
    for t in range(n):
        expected[t] *= factors[(t - n) % season]
    for _ in range(TRIMS + 1):
        total = 0.0
        for t in range(n):
            total += min(abs(y[t] / expected[t] - 1), TRIM_AT * usual)
        usual = total / n
    band = 1 + BAND * usual * (1 + season / n)  # a median season fits a short history too well
    for t in range(n):
        tamed[t] = min(max(y[t], expected[t] / band), expected[t] * band)
    return tamed, factors
