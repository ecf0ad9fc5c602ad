"""Finds, from the spacing of dates, the span of days that each stands for."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from forecasting.ingest.calendar.grain import FEWEST_FOR_PATTERN, grain_of
from forecasting.ingest.checks.trading_days import EPOCH_WEEKDAY
from forecasting.panel import Array

MONTHS_IN = {"month": 1, "quarter": 3, "year": 12, "fiscal year": 12}
NAMES_OF_MONTHS = {1: "a month", 3: "a quarter", 6: "a half-year", 12: "a year"}
NAMES_OF_WEEKS = {1: "a week", 2: "a fortnight"}
FISCAL_MONTH_WEEKS = (4, 5, 6)  # 4-4-5 and its like; a year of 53 weeks lengthens one period
FEWEST_FOR_STEP = 4  # dates, to show a step that is not the one of quarters or years
LONG_RUN = 7  # so many equal gaps are a calendar even among other dates; fewer may be missed reports
HALF_MONTH_DAYS = ({1, 15}, {1, 16})
FRIDAY, SATURDAY = 4, 5
CLEAR_CORRELATION = 0.3  # by which one reading of uneven periods must fit their sales better than the other


@dataclass(frozen=True)
class Dating:
    """What a table says of its dates, apart from their spacing."""

    written: str = "day"  # the grain that their form names
    mark: str | None = None  # "start" or "end" of the span, from the settings or the header


@dataclass(frozen=True)
class Calendar:
    """Each array has an item for each date. All are day numbers."""

    name: str  # as in "one figure a quarter"
    days: Array
    starts: Array
    stops: Array  # the day after the last
    guessed_mark: str | None = None  # where nothing says which end of its span a date marks

    @property
    def longest(self) -> int:
        return int((self.stops - self.starts).max())


def find_calendar(days: Array, totals: Array, dating: Dating, fewest: int = FEWEST_FOR_PATTERN) -> Calendar | None:
    """`days` are distinct and sorted, with `totals` sold. None if each stands for itself.

    With fewer than `fewest` dates, their spacing shows no step beyond a month or a week.
    """
    grain = grain_of(days, dating.written)
    if grain in MONTHS_IN:
        return _of_months(days, grain, dating, fewest)
    if grain == "week":
        return _of_weeks(days, totals, dating, fewest)
    return _of_half_months(days) if len(days) >= max(fewest, LONG_RUN) else None


def _of_months(days: Array, grain: str, dating: Dating, fewest: int) -> Calendar:
    dates = days.astype("datetime64[D]")
    months = dates.astype("datetime64[M]").astype(int)
    lengths, guessed = np.full(len(days), MONTHS_IN[grain]), None
    if grain == "month":
        step, stepped = _step(np.diff(months), fewest, known=tuple(NAMES_OF_MONTHS))
        if step > 1:
            at_month_ends = ((dates + 1).astype("datetime64[M]").astype(int) != months).all()
            close_calendar_steps = ((months[:-1][stepped] + 1) % step == 0).all()  # March, June, September
            mark = dating.mark or ("end" if at_month_ends or close_calendar_steps else "start")
            guessed = None if dating.mark else mark
            lengths[_beside(stepped, mark)] = step
            months = months - (lengths - 1) * (mark == "end")
    longest = int(lengths.max())
    name = NAMES_OF_MONTHS.get(longest, f"every {longest} months")
    return Calendar(name, days, _first_days(months), _first_days(months + lengths), guessed)


def _of_weeks(days: Array, totals: Array, dating: Dating, fewest: int) -> Calendar | None:
    gaps = np.diff(days) // 7
    is_fiscal = len(days) >= max(fewest, FEWEST_FOR_STEP) and np.isin(gaps, FISCAL_MONTH_WEEKS).all()
    if is_fiscal and len(set(gaps)) > 1:
        return _of_fiscal_months(days, totals, dating)
    step, stepped = _step(gaps, fewest, known=())
    if step == 1 and dating.written == "day" and np.median(gaps) > 1:
        return None  # scattered days that share a weekday
    weekday = (days[0] + EPOCH_WEEKDAY) % 7
    mark = "start" if dating.written == "week" else dating.mark or ("end" if weekday >= FRIDAY else "start")
    lengths = np.full(len(days), 7)
    if step > 1:
        lengths[_beside(stepped, mark)] = 7 * step
    starts = days if mark == "start" else days + 1 - lengths
    guessed = mark if weekday and not dating.mark else None
    return Calendar(NAMES_OF_WEEKS.get(step, f"every {step} weeks"), days, starts, starts + lengths, guessed)


def _of_fiscal_months(days: Array, totals: Array, dating: Dating) -> Calendar:
    """Longer periods sell more, which shows whether a date begins or ends its own."""
    gaps = np.diff(days)
    mark = dating.mark
    if mark is None:
        with np.errstate(invalid="ignore", divide="ignore"):
            lead = np.corrcoef(gaps, totals[:-1])[0, 1] - np.corrcoef(gaps, totals[1:])[0, 1]
        ends = lead < 0 if abs(lead) > CLEAR_CORRELATION else (days[0] + EPOCH_WEEKDAY) % 7 in (FRIDAY, SATURDAY)
        mark = "end" if ends else "start"
    # The one period without a neighbour is as long as that a quarter away.
    edges = np.append(days, days[-1] + gaps[-3]) if mark == "start" else np.insert(days, 0, days[0] - gaps[2]) + 1
    return Calendar("a period of 4 or 5 weeks", days, edges[:-1], edges[1:], None if dating.mark else mark)


def _of_half_months(days: Array) -> Calendar | None:
    dates = days.astype("datetime64[D]")
    months = dates.astype("datetime64[M]").astype(int)
    firsts, next_firsts = _first_days(months), _first_days(months + 1)
    day_of_month = days - firsts + 1
    if set(day_of_month.tolist()) in HALF_MONTH_DAYS:
        middles, is_early = firsts + day_of_month.max() - 1, day_of_month == 1
    elif ((day_of_month == 15) | (days + 1 == next_firsts)).all():
        middles, is_early = firsts + 15, day_of_month == 15
    else:
        return None
    return Calendar("a half-month", days, np.where(is_early, firsts, middles), np.where(is_early, middles, next_firsts))


def _step(gaps: Array, fewest: int, known: tuple[int, ...]) -> tuple[int, Array]:
    """The gap above one that recurs regularly, and the gaps to which it applies; or else 1."""
    everywhere = np.ones(len(gaps), bool)
    if len(gaps) + 1 < fewest or not (gaps > 1).any():
        return 1, everywhere
    step = int(np.gcd.reduce(gaps))
    regular = int((gaps == step).sum())
    enough = max(fewest, FEWEST_FOR_PATTERN if step in known else FEWEST_FOR_STEP) - 1
    if step > 1 and regular >= enough and regular > len(gaps) / 2:
        return step, everywhere
    runs = np.split(np.arange(len(gaps)), np.flatnonzero(np.diff(gaps)) + 1)
    longest = max((run for run in runs if gaps[run[0]] > 1), key=len)
    if len(longest) < LONG_RUN:
        return 1, everywhere
    return int(gaps[longest[0]]), np.isin(np.arange(len(gaps)), longest)


def _beside(gaps: Array, mark: str) -> Array:
    """From marked gaps to the dates whose spans they are. The date at the edge goes with its neighbour."""
    return np.append(gaps, gaps[-1]) if mark == "start" else np.insert(gaps, 0, gaps[0])


def _first_days(months: Array) -> Array:
    return months.astype("datetime64[M]").astype("datetime64[D]").astype(int)
