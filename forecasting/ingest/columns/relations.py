"""Columns of numbers that merely follow from others: sums, products, running balances and parts of the date."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from datetime import date
from itertools import combinations

import numpy as np

from forecasting.ingest.columns.sample import MOSTLY, Sample
from forecasting.panel import Array

FEWEST_ROWS = 3  # on which a relation must hold; on fewer it may be chance
FEWEST_DATES = 6  # to tell a small part of the date, such as the month, from small sales
FEWEST_TO_BUILD_UP = 8  # rows of a series
MONTHS = 12
GROWTH = 4  # a running total ends at more than so many times its start
PACE = 2.5  # and its later steps are at most so many times its earlier ones
MOST_COLUMNS = 12  # among which pairs are tried
ROUNDING = 0.011  # a figure may have been rounded to two decimals
HALF_A_UNIT = 0.51  # or a sum to a whole number
MOST_SUMS = 200  # the largest columns, among which sums are sought
PRICE_TOLERANCE = 0.005  # as a share: a price may have been rounded before it was multiplied


def factors_of(sample: Sample, column: int, others: Sequence[int]) -> tuple[int, int] | None:
    """Two columns whose product it is, as money is that of units and price."""
    target = sample[column].numbers
    tolerance = ROUNDING + PRICE_TOLERANCE * np.abs(target)
    for left, right in combinations([other for other in others if other != column][:MOST_COLUMNS], 2):
        a, b = sample[left].numbers, sample[right].numbers
        fits = np.abs(a * b - target) <= tolerance
        if fits.any() and _holds(fits, (a != 1) & (b != 1) & (target != 0) & np.isfinite(a * b)):
            return left, right
    return None


def is_multiple(sample: Sample, column: int, units: int, series: Sequence[int]) -> bool:
    """Whether it is a column of whole units times a factor above one that each series keeps, as a price is."""
    if not sample[units].is_whole:
        return False
    sold, figures = sample[units].numbers, sample[column].numbers
    rows = np.flatnonzero((sold > 0) & np.isfinite(figures)).tolist()
    keys = sample.keys(series)
    first_of_series: dict[tuple[str, ...], int] = {}
    firsts = [first_of_series.setdefault(keys[row], row) for row in rows]
    factors, telling = figures[firsts] / sold[firsts], sold[rows] != sold[firsts]
    fits = np.isclose(sold[rows] * factors, figures[rows], rtol=PRICE_TOLERANCE, atol=HALF_A_UNIT) & (factors > 1)
    return bool(telling.sum() >= FEWEST_DATES) and _holds(fits, telling)


def is_running_balance(sample: Sample, column: int, flows: Sequence[int], series: Sequence[int]) -> bool:
    """Whether it moves, from one row of a series to the next, by what other columns bring in and take out."""
    last: dict[tuple[str, ...], int] = {}
    pairs = []
    for row, key in enumerate(sample.keys(series)):
        if key in last:
            pairs.append((last[key], row))
        last[key] = row
    if len(pairs) < FEWEST_ROWS:
        return False
    before, after = np.array(pairs).T
    moves = sample[column].numbers[after] - sample[column].numbers[before]
    telling = np.isfinite(moves) & (moves != 0)
    amounts = [sample[flow].numbers for flow in flows[:MOST_COLUMNS] if flow != column]
    amounts = [values for values in amounts if not (values < 0).any()]
    if not amounts or len(set(moves[telling].tolist())) < FEWEST_ROWS:
        return False
    sides = np.array([np.zeros(len(sample.rows)), *amounts])  # (columns, rows); the zeros are for a flow on its own

    def fits(rows: Array) -> bool:
        nets = sides[:, None, rows] - sides[None, :, rows]  # (brought in, taken out, moves)
        return bool((np.abs(nets - moves[telling]) <= ROUNDING).mean(axis=-1).max() >= MOSTLY)

    return fits(before[telling]) or fits(after[telling])


def is_running_total(sample: Sample, column: int, series: Sequence[int]) -> bool:
    """Whether it builds up in every series, as a year to date does, and only ever falls back to a fresh start."""
    runs: dict[tuple[str, ...], list[float]] = {}
    for key, value in zip(sample.keys(series), sample[column].numbers.tolist(), strict=True):
        runs.setdefault(key, []).append(value)
    long = [np.array(run) for run in runs.values() if len(run) >= FEWEST_TO_BUILD_UP]
    return len(long) >= 2 and all(map(builds_up, long))


def builds_up(run: Array) -> bool:
    """Whether one series, in the order of its dates, rises by uneven steps and starts afresh at most once a year."""
    restarts, steps = fresh_starts(run), np.diff(run)
    never_falls = ((steps >= 0) | restarts).all() and (steps > 0).mean() >= MOSTLY
    is_yearly = (np.diff(np.flatnonzero(restarts)) >= MONTHS).all()
    if not (never_falls and is_yearly and run.max() > GROWTH * run.min()):
        return False
    rises = steps[~restarts]
    if len(set(rises.round(2).tolist())) < FEWEST_ROWS:  # a straight line
        return False
    # Growth starts from a level or gathers pace, where a total starts with one step and goes on with others like it.
    early, late = (half.mean() for half in np.array_split(rises, 2))
    return bool(restarts.any() or (run[0] <= GROWTH * early and late <= PACE * early))


def fresh_starts(run: Array) -> Array:
    """For each step of a series, whether it falls back as a running total does in a new year."""
    return run[1:] < run[:-1] / 2


def priced_copies(sample: Sample, columns: Sequence[int]) -> list[int]:
    """Those with decimals, if each is one of the others at a fixed price."""
    units = [column for column in columns if sample[column].is_whole]
    priced = [column for column in columns if not sample[column].is_whole]

    def is_priced(money: Array, sold: Array) -> bool:
        telling = np.isfinite(money) & (sold > 0)
        if len(set(sold[telling].tolist())) < FEWEST_DATES:
            return False
        price = np.median(money[telling] / sold[telling])
        return _holds(np.abs(sold * price - money) <= ROUNDING + PRICE_TOLERANCE * np.abs(money), telling)

    pairs = zip(priced, units, strict=False)
    is_paired = len(priced) == len(units) and all(is_priced(sample[a].numbers, sample[b].numbers) for a, b in pairs)
    return priced if is_paired else []


def row_sums(sample: Sample, columns: Sequence[int]) -> list[int]:
    """Those that are the sum or the mean of all the others, or the sum of a run of their neighbours."""
    values = np.nan_to_num(np.array([sample[column].numbers for column in columns]))  # (columns, rows)
    probes = values[:, np.argsort(-np.count_nonzero(values, axis=0), kind="stable")[:FEWEST_ROWS]]
    kept, found = np.ones(len(columns), bool), []
    by_size = np.argsort(np.abs(values).sum(axis=1), kind="stable").tolist()  # subtotals before their totals
    for place in by_size[-MOST_SUMS:]:
        kept[place] = False
        if any(_adds_up(values[place], values[parts], mean) for parts, mean in _parts(probes, place, kept)):
            found.append(columns[place])
        else:
            kept[place] = True
    return found


def _parts(probes: Array, place: int, kept: Array) -> Iterator[tuple[Array, bool]]:
    """The sets of columns that fit in most of a few rows, and whether as their mean. Only these are worth a look."""

    def fit(sums: Array) -> Array:
        return ((np.abs(sums - probes[place]) <= HALF_A_UNIT) & (sums != 0)).sum(axis=-1) * 2 > probes.shape[1]

    others = np.flatnonzero(kept)
    if len(others) < 2 or not probes[place].any():
        return
    for side in (others[others < place][::-1], others[others > place]):
        for length in np.flatnonzero(fit(probes[side].cumsum(axis=0)))[:FEWEST_ROWS].tolist():
            yield side[: length + 1], False
    total = kept @ probes
    yield from ((others, mean) for mean in (False, True) if fit(total / len(others) if mean else total))


def _adds_up(target: Array, parts: Array, mean: bool) -> bool:
    expected = parts.mean(axis=0) if mean else parts.sum(axis=0)
    is_rounded = not mean and (target == target.round()).all()
    is_close = np.abs(expected - target) <= (HALF_A_UNIT if is_rounded else ROUNDING * (1 if mean else len(parts)))
    # The middle one of steady or evenly rising columns is their mean by chance; a true mean has fractions.
    telling = target != target.round() if mean else (parts != 0).sum(axis=0) >= 2
    is_varied = len(set(target[telling & is_close].tolist())) >= FEWEST_ROWS
    return is_varied and _holds(is_close, telling) and is_close.mean() >= MOSTLY


def parts_of_dates(days: Sequence[date | None]) -> Array:
    """(parts, rows): the numbers that a helper column may make of each date; NaN for a row without one."""

    def codes(day: date) -> list[int]:
        year, week, _ = day.isocalendar()
        return [day.year, day.year * 100 + day.month, (day.year * 100 + day.month) * 100 + day.day, year * 100 + week]

    def small_parts(day: date) -> list[int]:
        weekday, of_year = day.weekday(), day.timetuple().tm_yday
        weekdays = [(weekday + first) % 7 + base for first in (0, 1) for base in (0, 1)]
        fiscal = [(day.month - first) % 12 for first in (1, 4, 7, 10)]
        months = [part + 1 for month in fiscal for part in (month, month // 3)]
        return [*weekdays, weekday >= 5, weekday < 5, *months, day.day, of_year, day.isocalendar().week]

    distinct = set(days) - {None}
    parts = {day: codes(day) + (small_parts(day) if len(distinct) >= FEWEST_DATES else []) for day in distinct if day}
    if len(distinct) < 2:
        return np.empty((0, len(days)))
    unknown = [np.nan] * len(next(iter(parts.values())))
    table = np.array([parts[day] if day else unknown for day in days], float).T
    varies = np.nanmin(table, axis=1) < np.nanmax(table, axis=1)
    varies[0] = True  # the year is plain even where there is only one
    return table[varies]


def is_among(values: Array, parts: Array) -> bool:
    return bool(((values == parts) | np.isnan(parts)).all(axis=1).any())


def is_row_number(values: Array) -> bool:
    return len(values) >= FEWEST_DATES and values[0] in (0, 1) and (np.diff(values) == 1).mean() >= MOSTLY


def _holds(is_true: Array, telling: Array) -> bool:
    return bool(telling.sum() >= FEWEST_ROWS and is_true[telling].mean() >= MOSTLY)
