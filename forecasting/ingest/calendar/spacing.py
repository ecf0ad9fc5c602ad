"""Finds, from the spacing of dates, the span of days that each stands for."""

from __future__ import annotations

from calendar import month_name
from dataclasses import dataclass, replace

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
FEWEST_FOR_ROUGH, ROUGHLY = 6, 0.15  # dates, and the share by which a gap may differ from the usual one
FEWEST_YEARS = 3  # in which a month is missing, for that to be no chance
HALF_MONTH_DAYS = ({1, 15}, {1, 16})
FRIDAY, SATURDAY = 4, 5
CLEAR_CORRELATION = 0.3  # by which one reading of uneven periods must fit their sales better than the other


@dataclass(frozen=True)
class Dating:
    """What a table says of its dates, apart from their spacing."""

    written: str = "day"  # the grain that their form names
    mark: str | None = None  # "start" or "end" of the span, from the settings or the header
    is_quarterly: bool = False  # by the header
    may_be_numbered: bool = False  # "2024-02" may be the year's second quarter, as no word says that it is a month


@dataclass(frozen=True)
class Calendar:
    """Each array has an item for each date. All are day numbers."""

    name: str  # as in "one figure a quarter"
    days: Array
    starts: Array
    stops: Array  # the day after the last
    guessed_mark: str | None = None  # where nothing says which end of its span a date marks
    is_rough: bool = False  # the dates are only about evenly spaced, which matters only if the spans are coarse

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
    if len(days) < max(fewest, FEWEST_FOR_ROUGH):
        return None
    return _of_half_months(days) or _of_days(days, dating)


def _of_months(days: Array, grain: str, dating: Dating, fewest: int) -> Calendar:
    dates = days.astype("datetime64[D]")
    months = dates.astype("datetime64[M]").astype(int)
    gaps = np.diff(months)
    if grain != "month":
        return _in_months(days, months, np.full(len(days), MONTHS_IN[grain]))
    if length := _length_of_numbered(months, dating):
        return _in_months(days, months - months % 12 + months % 12 * length, np.full(len(days), length))
    if dating.is_quarterly and not (gaps % 3).any():
        step, stepped = 3, np.ones(max(len(gaps), 1), bool)
    else:
        step, stepped = _step(gaps, fewest, known=tuple(NAMES_OF_MONTHS))
    if step == 1:
        return _with_yearly_gaps(days, months) or _in_months(days, months, np.ones(len(days), int))
    at_month_ends = ((dates + 1).astype("datetime64[M]").astype(int) != months).all()
    close_calendar_steps = ((months[: len(stepped)][stepped] + 1) % step == 0).all()  # March, June, September
    mark = dating.mark or ("end" if at_month_ends or close_calendar_steps else "start")
    lengths = np.where(_beside(stepped, mark)[: len(days)], step, 1)
    calendar = _in_months(days, months - (lengths - 1) * (mark == "end"), lengths)
    return replace(calendar, guessed_mark=None if dating.mark else mark)


def _in_months(days: Array, firsts: Array, lengths: Array) -> Calendar:
    longest = int(lengths.max())
    name = NAMES_OF_MONTHS.get(longest, f"every {longest} months")
    return Calendar(name, days, _first_days(firsts), _first_days(firsts + lengths))


def _length_of_numbered(months: Array, dating: Dating) -> int | None:
    """In months, if each year's periods count from 1 up to 2, 4 or 6 and no further."""
    count = int((months % 12).max()) + 1
    is_successive = np.isin(np.diff(months), (1, 13 - count)).all()
    is_numbered = dating.is_quarterly or (dating.may_be_numbered and len(months) >= 2 * count)
    count = 4 if dating.is_quarterly and count <= 4 else count
    return 12 // count if dating.written == "month" and is_numbered and is_successive and count in (2, 4, 6) else None


def _with_yearly_gaps(days: Array, months: Array) -> Calendar | None:
    """The same months are missing year after year, and no others, as where a wholesaler closes for August."""
    missing = np.setdiff1d(np.arange(months[0], months[-1]), months)
    of_year, years = np.unique(missing % 12, return_counts=True)
    if not len(missing) or years.min() < FEWEST_YEARS or np.isin(months % 12, of_year).any():
        return None
    calendar = _in_months(days, months, np.append(np.diff(months), 1))
    return replace(calendar, name=f"a month, but in no year for {', '.join(month_name[at + 1] for at in of_year)}")


def _of_days(days: Array, dating: Dating) -> Calendar | None:
    gaps = np.diff(days)
    usual = round(float(np.median(gaps)))
    if usual == 1 or (np.abs(gaps - usual) > ROUGHLY * usual).any():
        return None
    mark = dating.mark or "start"
    edges = np.append(days, days[-1] + usual) if mark == "start" else np.insert(days, 0, days[0] - usual) + 1
    return Calendar(f"about every {usual} days", days, edges[:-1], edges[1:], None if dating.mark else mark, True)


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
