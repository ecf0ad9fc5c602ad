"""A column of dates, each as a day number: the days since 1970."""

from __future__ import annotations

import re
from collections import Counter
from dataclasses import dataclass, field
from datetime import date

import numpy as np
import polars as pl

from forecasting.ingest import limits
from forecasting.ingest.formats.grid import EXACT
from forecasting.ingest.messages.log import Log
from forecasting.ingest.messages.wording import quoted, setting
from forecasting.ingest.values.column import Column, Parsed
from forecasting.ingest.values.date_forms import ORDERS, YEAR_LABEL, Meanings, WrittenDate, meanings, month_number
from forecasting.ingest.values.date_languages import translations
from forecasting.ingest.values.date_order import ORDER_NAMES, decide_order
from forecasting.panel import Array

EPOCH = date(1970, 1, 1).toordinal()
WEEK_PAST_12 = r"(19|20)\d\d-?(1[3-9]|[2-4]\d|5[0-3])"  # 202413 cannot be a month
MONTH_IN_SIX_DIGITS = r"(19|20)\d\d(0[1-9]|1[0-2])|\d\d20\d\d"  # 202403 or 032024
LOST_ZERO = r"[1-9]\d\d(19|20)\d\d"  # 1152012, once a spreadsheet has taken 01152012 for a number
MONTH_WITH_LOST_ZERO = r"[1-9]20[0-3]\d"  # 12024
FEWEST_WEEKS_PAST_12 = 3  # fewer may be mistyped months


@dataclass(frozen=True)
class DateHints:
    """What is known of a column before its dates are read."""

    order: str | None  # from the settings
    weeks: bool = False  # its header says so
    monthly: bool = False  # it is read for a monthly forecast


@dataclass(frozen=True)
class Dates(Parsed):
    grain: str  # what most texts name: a day, week, month, quarter or year
    grains: Array = field(default_factory=lambda: np.array([], str))  # what each names

    def distinct_days(self) -> Array:
        """The day numbers that some row holds, sorted."""
        return np.unique(self.values[self.column.counts() > 0])


def day_number(day: date) -> int:
    return day.toordinal() - EPOCH


def to_date(number: int) -> date:
    return date.fromordinal(int(number) + EPOCH)


def parse_dates(column: Column, counts: Array, hints: DateHints, log: Log) -> Dates:
    """`counts` says how many rows of sales hold each text; a date in a footnote decides nothing."""
    texts: list[str] = column.texts.str.strip_chars().to_list()
    used = [text for text, count in zip(texts, counts, strict=True) if count]
    found = meanings_of_all(texts, used, hints)
    readable = {text: found[text] for text in used if found[text]}
    order = decide_order(readable, hints.order, hints.monthly, column.name, log)
    in_order = {text: readable[text][order] for text in readable if order in readable[text]}
    _refuse_days_without_year(in_order, column.name, log)
    if order != "ymd" and any(readable[text].get("dmy") != readable[text].get("mdy") for text in in_order):
        log.remember("order of dates", ORDER_NAMES[order])

    dates = [found[text].get(order) for text in texts]
    grain = _commonest_grain(dates, counts)
    days = np.array([day_number(written.day) if written else 0 for written in dates], np.int32)
    problems = [_problem(text, found[text], order, grain) for text in texts]
    grains = np.array([written.grain if written else "" for written in dates], str)
    return Dates(column, days, pl.Series(problems, dtype=pl.String), grain, grains)


def meanings_of_all(texts: list[str], used: list[str], hints: DateHints) -> dict[str, Meanings]:
    """Some forms can only be told from the column as a whole."""

    def matching(pattern: str) -> int:
        return sum(bool(re.fullmatch(pattern, text)) for text in used)

    if not hints.weeks and (years := _fiscal_years(used)):
        return {text: years.get(text, {}) for text in texts}
    weeks = hints.weeks or matching(WEEK_PAST_12) >= FEWEST_WEEKS_PAST_12
    packed = bool(hints.order) and not weeks and matching(MONTH_IN_SIX_DIGITS) < matching(r"\d{6}") / 2
    # Where months are decimal numbers such as 2024.09, October's 2024.10 has lost its zero.
    decimal_months = matching(r"\W?\d{4}\.0\d") or matching(EXACT + r"\d{4}\.\d+")
    lost_zero = _form_with_lost_zero(used, packed)
    translated = translations(used)

    def restored(text: str) -> str:
        if decimal_months and re.fullmatch(r"\W?\d{4}\.1", text):
            return text + "0"
        return "0" + text if len(text) in (5, 7) and re.fullmatch(lost_zero, text) else translated.get(text, text)

    return {text: _meanings_of(restored(text), weeks, packed) for text in texts}


def _form_with_lost_zero(used: list[str], packed: bool) -> str:
    """Five digits may as well be Excel's day numbers, but those begin alike and have no longer ones among them."""
    digits = [text for text in used if text.isdecimal()]
    short = [text for text in digits if len(text) == 5]
    are_months = (
        all(re.fullmatch(MONTH_WITH_LOST_ZERO, text) for text in short) and len({text[0] for text in digits}) > 1
    )
    return rf"{LOST_ZERO}|\d{{5}}" if are_months or (packed and len(short) < len(digits)) else LOST_ZERO


def _fiscal_years(used: list[str]) -> dict[str, Meanings]:
    """ "2004-05" is a year, not a month, if every text ends in the year after its own."""
    found, plain_months = {}, 0
    for text in used:
        label = YEAR_LABEL.fullmatch(text)
        is_marked = text[:2].lower() == "fy"
        if label and (is_marked or (label[2] and len(label[1]) == 4)):
            first = int(label[1]) if len(label[1]) == 4 else 2000 + int(label[1])
            if label[2] and int(label[2]) % 100 != (first + 1) % 100:
                return {}
            plain_months += not is_marked and len(label[2]) == 2 and 1 <= int(label[2]) <= 12
            found[text] = dict.fromkeys(ORDERS, WrittenDate(date(first, 1, 1), "fiscal year" if label[2] else "year"))
        elif any(map(str.isdigit, text)):
            return {}
    return {} if len(found) == plain_months == 1 else found


def _meanings_of(text: str, weeks: bool, packed: bool) -> Meanings:
    looks_like_iso_date = len(text) == 10 and text[4] == text[7] == "-" and text[5] != "W"
    if not looks_like_iso_date:
        return meanings(text, weeks=weeks, packed=packed)
    try:
        return dict.fromkeys(ORDERS, WrittenDate(date.fromisoformat(text)))
    except ValueError:
        return {}


def _refuse_days_without_year(dates: dict[str, WrittenDate], column: str, log: Log) -> None:
    """ "Jan-24" is a month, unless its neighbours are "Jan-23" and "Jan-25" with few months between."""
    months = {text: written.day for text, written in dates.items() if written.short_year and written.grain == "month"}
    years = {day.year for day in months.values()}
    few_months_a_year = len(set(months.values())) <= 3 * len(years)
    if len(years) >= 3 and few_months_a_year and len(months) > len(dates) / 2:
        example = quoted(next(iter(months)))
        raise log.refusal(
            f"dates such as {example} seem to be days without a year. Write the year in full.", column=column
        )


def _commonest_grain(dates: list[WrittenDate | None], counts: Array) -> str:
    rows: Counter[str] = Counter()
    for written, count in zip(dates, counts.tolist(), strict=True):
        if written:
            rows[written.grain] += count
    return max(rows, key=lambda grain: rows[grain], default="day")


def _problem(text: str, found: Meanings, order: str, grain: str) -> str | None:
    if not found:
        return _why_no_date(text)
    if order not in found:
        return f"{quoted(text)} is not a date with the {ORDER_NAMES[order]}"
    written = found[order]
    year = written.day.year
    if not limits.FIRST_YEAR <= year <= limits.LAST_YEAR:
        hint = f"; if it is a date of six digits, pass {setting('date_order', *ORDERS)}" if len(text) == 6 else ""
        return f"{quoted(text)} is in the year {year}, outside {limits.FIRST_YEAR} to {limits.LAST_YEAR}{hint}"
    if written.grain in ("quarter", "year") and written.grain != grain:
        return f"{quoted(text)} is a whole {written.grain}"
    return None


def _why_no_date(text: str) -> str:
    if not text:
        return "the date is missing"
    if month_number(text) or re.fullmatch("0?[1-9]|1[0-2]", text):
        return f"{quoted(text)} has no year; add a year column or pass {setting('year', 'YYYY')}"
    year, weeks = re.search(r"(?:19|20)\d\d", text), re.sub(r"(?:19|20)\d\d|\D", "", text)
    if year and weeks == "53":
        return f"{quoted(text)}: the year {year[0]} has no ISO week 53; give the date on which each week starts"
    return f"{quoted(text)} is not a date"
