"""A column of dates. The order of day and month is decided from all its values."""

from __future__ import annotations

import re
from collections import Counter
from dataclasses import dataclass
from datetime import date, datetime
from zoneinfo import ZoneInfo

import numpy as np
import polars as pl

from forecasting.ingest import limits
from forecasting.ingest.formats.grid import Array, Column, Parsed
from forecasting.ingest.notes import Notes, quoted, setting
from forecasting.ingest.values.date_forms import ORDERS, TIME, Stamp, month_number, readings
from forecasting.settings.reading import ReadingSettings

EPOCH = date(1970, 1, 1).toordinal()
ORDER_NAMES = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}
STRAY_GAP, FUTURE_GAP = 5 * 365, 200  # days

Readings = dict[str, dict[str, Stamp]]  # text -> order -> date


@dataclass(frozen=True)
class Dates(Parsed):
    """The values are days since 1970."""

    grain: str  # what most texts name: a day, week, month, quarter or year


def to_date(days: int) -> date:
    return date.fromordinal(int(days) + EPOCH)


def date_column(name: str, cells: pl.Series, time_zone: str | None, notes: Notes) -> Column:
    """The dates without their times, which would make nearly every value distinct."""
    sample = cells.gather_every(len(cells) // 200 + 1).drop_nulls()
    stamps = sample.filter(sample.str.contains(":", literal=True))
    if len(stamps):
        if time_zone:
            zone = ZoneInfo(time_zone)
            cells = cells.replace({text: _local(text, zone) for text in cells.drop_nulls().unique()})
        elif stamps.str.contains(r"[T ](1[6-9]|2[0-3]):[03]0(:00(\.0+)?)? ?(Z|UTC|\+00(:?00)?)$").all():
            notes.notice(
                f"times such as {quoted(stamps[0])} look like midnight further east, written in UTC. Dates are taken "
                f"as written; if the next day is meant, pass {setting('time_zone', 'Europe/Paris')} or the like."
            )
        cells = cells.str.replace(TIME, " ")
    column = Column.of(name, cells)
    limits.require(notes.source, len(column.texts), limits.DATES, f"different values in the date column {quoted(name)}")
    return column


def _local(text: str, zone: ZoneInfo) -> str:
    try:
        moment = datetime.fromisoformat(text.strip().replace(" UTC", "Z"))
        return moment.astimezone(zone).date().isoformat() if moment.tzinfo else text
    except (ValueError, OverflowError):
        return text


def parse_dates(
    column: Column, counts: Array, options: ReadingSettings, notes: Notes, *, weeks: bool = False, monthly: bool = False
) -> Dates:
    """`counts` says how many rows of sales hold each text; a date in a footnote decides nothing."""
    texts: list[str] = column.texts.str.strip_chars().to_list()
    used = [text for text, count in zip(texts, counts, strict=True) if count]
    found = _read_all(texts, used, weeks, options.date_order)
    order = _decide(
        {text: found[text] for text in used if found[text]}, options.date_order, monthly, column.name, notes
    )
    stamps = [found[text].get(order) for text in texts]
    _refuse_days_without_year(
        {t: s for t, s, n in zip(texts, stamps, counts, strict=True) if s and n}, column.name, notes
    )
    grains: Counter[str] = Counter()
    for stamp, count in zip(stamps, counts.tolist(), strict=True):
        if stamp:
            grains[stamp.grain] += count
    grain = max(grains, key=grains.__getitem__, default="day")
    problems = [
        _problem(text, stamp, order, grain, bool(found[text])) for text, stamp in zip(texts, stamps, strict=True)
    ]
    days = np.array([stamp.day.toordinal() - EPOCH if stamp else 0 for stamp in stamps], np.int32)
    return Dates(column, days, pl.Series(problems, dtype=pl.String), grain)


def _read_all(texts: list[str], used: list[str], weeks: bool, order: str | None) -> Readings:
    def matching(pattern: str) -> int:
        return sum(bool(re.fullmatch(pattern, text)) for text in used)

    weeks = weeks or matching(r"(19|20)\d\d-?(1[3-9]|[2-4]\d|5[0-3])") >= 3
    six_digits = matching(r"\d{6}")
    packed = bool(order) and not weeks and matching(r"(19|20)\d\d(0[1-9]|1[0-2])|\d\d20\d\d") < six_digits / 2
    # As a number, October's 2024.10 loses its zero.
    october = matching(r"\W?\d{4}\.0\d") or matching(r"\u2060\d{4}\.\d+")
    return {
        text: _read(text + "0" if october and re.fullmatch(r"\W?\d{4}\.1", text) else text, weeks, packed)
        for text in texts
    }


def _read(text: str, weeks: bool, packed: bool) -> dict[str, Stamp]:
    if len(text) == 10 and text[4] == text[7] == "-" and text[5] != "W":
        try:
            return dict.fromkeys(ORDERS, Stamp(date.fromisoformat(text)))
        except ValueError:
            return {}
    return readings(text, weeks=weeks, packed=packed)


def _decide(found: Readings, given: str | None, monthly: bool, name: str, notes: Notes) -> str:
    def chosen(order: str, why: str) -> str:
        notes.decide("Dates", ORDER_NAMES[order], why)
        return order

    open_ = {text: stamps for text, stamps in found.items() if len(stamps) < 3 or len(set(stamps.values())) > 1}
    if not open_:
        if found:
            text = next(iter(found))
            notes.decide("Dates", f"like {quoted(text)}", f"they can be read in one way only: {found[text]['dmy'].day}")
        return given or "dmy"
    if given:
        return chosen(given, "as set")

    # A two-digit year that would lie ahead speaks against its order.
    horizon = date.today().year + 1
    fits = {
        order: {
            t: s[order]
            for t, s in open_.items()
            if order in s and not (s[order].short_year and s[order].day.year > horizon)
        }
        for order in ORDERS
    }
    most = max(map(len, fits.values()))
    orders = [order for order in ORDERS if len(fits[order]) == most]
    if not most:
        return "dmy"
    for rival in ("dmy", "mdy"):
        against, in_favour = (
            [t for t in fits[a] if t not in fits[b]] for a, b in ((rival, orders[0]), (orders[0], rival))
        )
        if orders[0] != "ymd" and len(against) > len(in_favour) / 10:
            raise notes.refusal(
                f"{quoted(in_favour[0])} has its {ORDER_NAMES[orders[0]]} and {quoted(against[0])} its "
                f"{ORDER_NAMES[rival]}. Correct the file, or pass {setting('date_order', 'dmy', 'mdy')} to "
                "quarantine the dates that do not fit.",
                column=name,
            )
    proof = next(
        (t for t in fits[orders[0]] if sum(t in fit for fit in fits.values()) == len(orders)), next(iter(open_))
    )
    why = f"{quoted(proof)} can only be read so"

    days = {order: sorted({stamp.day for stamp in fits[order].values()}) for order in orders}
    spans = {order: (days[order][-1] - days[order][0]).days for order in orders}
    # A day mistaken for the year scatters the dates over decades.
    close = [order for order in orders if spans[order] <= 3 * min(spans.values()) + 366]
    if (
        "ymd" in close
        and len(close) > 1
        and not any(re.fullmatch(r"\d\d-\d\d(-\d\d)?|\d\d/\d\d", text) for text in open_)
    ):
        close.remove("ymd")
    if close != orders:
        orders, why = close, "the dates would otherwise lie years apart" if "ymd" in close else "the year comes last"
    if all(fits[order] == fits[orders[0]] for order in orders):
        return chosen(orders[0], why)

    starts = [order for order in orders if _are_month_starts(days[order])]
    if monthly and len(starts) == 1:
        first, last = days[starts[0]][0], days[starts[0]][-1]
        if first.year == last.year:
            notes.notice(
                f"the dates are read {ORDER_NAMES[starts[0]]}, as the months {first:%Y-%m} to {last:%Y-%m}. If they "
                f"are days of one month, pass {setting('date_order', *(o for o in orders if o != starts[0]))}."
            )
        return chosen(starts[0], "read so, they are the first days of successive months")
    text = next(t for t in open_ if len({fits[order].get(t) for order in orders}) > 1)
    meanings = " or ".join(
        dict.fromkeys(f"{fits[o][text].day:%d %B %Y}".lstrip("0") for o in orders if text in fits[o])
    )
    raise notes.refusal(
        f"the dates are ambiguous: day and month cannot be told apart, as {quoted(text)} may be {meanings}. "
        f"Pass {setting('date_order', *orders)}.",
        column=name,
    )


def _are_month_starts(days: list[date]) -> bool:
    months = [day.year * 12 + day.month for day in days]
    unbroken = months[-1] - months[0] + 1 == len(months) or (len(months) > 12 and days[0].year != days[-1].year)
    return len(days) >= 3 and all(day.day == 1 for day in days) and unbroken


def _refuse_days_without_year(stamps: dict[str, Stamp], name: str, notes: Notes) -> None:
    """ "Jan-24" is a month, unless its neighbours are "Jan-23" and "Jan-25" with few months between."""
    short = {text: stamp.day for text, stamp in stamps.items() if stamp.short_year and stamp.grain == "month"}
    years = {day.year for day in short.values()}
    if len(years) >= 3 and len(set(short.values())) <= 3 * len(years) and len(short) > len(stamps) / 2:
        example = quoted(next(iter(short)))
        raise notes.refusal(
            f"dates such as {example} seem to be days without a year. Write the year in full.", column=name
        )


def _problem(text: str, stamp: Stamp | None, order: str, grain: str, readable: bool) -> str | None:
    if not text:
        return "the date is missing"
    if stamp is None:
        if readable:
            return f"{quoted(text)} is not a date with the {ORDER_NAMES[order]}"
        if month_number(text) or re.fullmatch("0?[1-9]|1[0-2]", text):
            return f"{quoted(text)} has no year; add a year column or pass {setting('year', 'YYYY')}"
        return f"{quoted(text)} is not a date"
    if not limits.FIRST_YEAR <= stamp.day.year <= limits.LAST_YEAR:
        hint = f"; if it is a date of six digits, pass {setting('date_order', *ORDERS)}" if len(text) == 6 else ""
        return (
            f"{quoted(text)} is in the year {stamp.day.year}, outside {limits.FIRST_YEAR} to {limits.LAST_YEAR}{hint}"
        )
    if stamp.grain in ("quarter", "year") and stamp.grain != grain:
        return f"{quoted(text)} is a whole {stamp.grain}"
    return None


def mark_strays(dates: Dates, counts: Array) -> Dates:
    """A few rows that lie years from all the others, or well after them and in the future, have a mistyped year."""
    sound = np.flatnonzero(dates.problems.is_null().to_numpy() & (counts > 0))
    sound = sound[np.argsort(dates.values[sound], kind="stable")]
    days, today = dates.values[sound], date.today().toordinal() - EPOCH
    groups = np.split(sound, np.flatnonzero(np.diff(days) > np.where(days[1:] > today, FUTURE_GAP, STRAY_GAP)) + 1)
    if len(groups) == 1:
        return dates
    main = max(groups, key=lambda group: (dates.values[group[0]] <= today, counts[group].sum(), dates.values[group[0]]))
    problems = dates.problems.to_list()
    for group in groups:
        few = len(np.unique(dates.values[group])) <= 2 or counts[group].sum() < counts[main].sum() / 20
        if group is not main and (few or dates.values[group[0]] > today):
            for index in group.tolist():
                problems[index] = f"{quoted(dates.column.texts[index])} lies far from the other dates; check its year"
    return Dates(dates.column, dates.values, pl.Series(problems, dtype=pl.String), dates.grain)


def mark_future(dates: Dates, counts: Array, start: date) -> Dates:
    """A few rows from `start` on are slips. If there are many, the whole delivery is in doubt: validation holds it."""
    late = dates.problems.is_null().to_numpy() & (dates.values >= start.toordinal() - EPOCH)
    if not 0 < counts[late].sum() <= counts.sum() / 2:
        return dates
    causes = pl.Series([f"{quoted(text)} is after the day the file was received" for text in dates.column.texts])
    return Dates(dates.column, dates.values, causes.zip_with(pl.Series(late), dates.problems), dates.grain)
