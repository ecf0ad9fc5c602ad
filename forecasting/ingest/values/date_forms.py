"""The ways in which one date is written, and what it means under each order of day, month and year."""

from __future__ import annotations

import re
from contextlib import suppress
from datetime import date, timedelta
from functools import lru_cache
from typing import NamedTuple

from forecasting.ingest.vocabulary.calendar_names import everyday_names
from forecasting.ingest.vocabulary.spelling import fold

ORDERS = ("dmy", "mdy", "ymd")
# A time of day after a date. Understood by both Python and polars.
TIME = (
    r"(?:T|,? +|:)[0-9]{1,2}:[0-9]{2}(?::[0-9]{2}(?:[.,][0-9]+)?)?(?: ?[AaPp]\.?[Mm]\.?)?"
    r"(?: ?(?:Z|UTC|[A-Z]{2,3}T))?(?: ?[+-][0-9]{2}(?::?[0-9]{2})?)?(?:\[[A-Za-z_/]+\])?"
)
FILLERS = {
    "de",
    "del",
    "of",
    "st",
    "nd",
    "rd",
    "th",
    "er",
    "m",
    "p",
    "fy",
    "г",
    "r",
    "年",
    "月",
    "日",
    "년",
    "월",
    "일",
}
# A year on its own, as in "2023", "FY23" and "2023/24": the first year, and the second if it spans two.
YEAR_LABEL = re.compile(r"(?i)(?:[a-z]{2,3} ?)?((?:19|20)?\d\d)(?:\.0)?(?: ?[-/–] ?((?:19|20)?\d\d))?")
WEEK_WORDS = {"w", "wk", "week", "cw", "kw", "woche", "s", "sem", "semaine", "semana"}
QUARTER_WORDS = {"q", "qtr", "quarter", "t", "trimestre", "quartal"}
EXCEL_EPOCH = date(1899, 12, 30)
EXCEL_SERIALS = range(20_000, 73_051)  # 1954 to 2099
CENTURIES = ("19", "20")
CENTURY_PIVOT = 69  # a year of two digits from here on is 19xx, as in strptime
LONGEST_DATE = 80


class WrittenDate(NamedTuple):
    day: date  # the first, if the text names a longer period
    grain: str = "day"  # or week, month, quarter, year, fiscal year: what the text names
    short_year: bool = False


Meanings = dict[str, WrittenDate]  # under each of ORDERS that allows one


def month_number(text: str) -> int | None:
    """For a month's name alone."""
    return everyday_names().months.get(fold(text).strip(" .")) if any(map(str.isalpha, text)) else None


def is_date(text: str) -> bool:
    return any(meaning.grain != "year" for meaning in meanings(text).values())


@lru_cache(maxsize=4096)
def may_be_in_date(part: str) -> bool:
    """A quick test for a piece of a longer text: not if it has a word that no date has."""
    names, _ = _tokens(fold(part))
    return all(len(name) == 1 or name in WEEK_WORDS or name in QUARTER_WORDS or month_number(name) for name in names)


def is_plainly_date(text: str) -> bool:
    """A date that could not as well be a quantity or a code."""
    return not re.fullmatch(r"\d+([.,]\d+)?", text) and is_date(text)


@lru_cache(maxsize=4096)
def meanings(text: str, *, weeks: bool = False, packed: bool = False) -> Meanings:
    """`weeks` reads 202403 as the third week, and `packed` reads 150324 as day, month and year."""
    if len(text) > LONGEST_DATE:
        return {}
    text = fold(re.sub(TIME, " ", text)).strip().removeprefix("'")
    if serial := re.fullmatch(r"(\d{5})(?:[.,]\d+)?", text):
        days = int(serial[1])
        return dict.fromkeys(ORDERS, WrittenDate(EXCEL_EPOCH + timedelta(days))) if days in EXCEL_SERIALS else {}
    text = re.sub(r"^(\d{8})t?\d{4,6}z?$|^(\d{6}|\d{8})\.0$", r"\1\2", text)  # 20240315T0930 and 202403.0
    if not re.fullmatch(r"\w[\w\s./,'’\-–()]*", text) or not re.search(r"\d\d", text):
        return {}
    names, numbers = _tokens(text)
    found = {}
    for order in ORDERS:
        with suppress(ValueError):
            found[order] = _named(names, numbers, order) if names else _numeric(numbers, order, weeks, packed)
    return found


def _tokens(text: str) -> tuple[list[str], list[str]]:
    """The words that matter, and the runs of digits."""
    tokens = re.findall(r"\d+|[^\W\d_]+", text)
    names = [token for token in tokens if not token.isdecimal() and token not in FILLERS]
    if names:
        known = everyday_names()
        marks = WEEK_WORDS | QUARTER_WORDS if sum(map(str.isdecimal, tokens)) == 2 and len(names) == 1 else set()
        names = [name for name in names if name in known.months or name in marks or name not in known.weekdays]
    if len(names) == 2 and names[0] == "mar":  # Tuesday, in French and Spanish
        names = names[1:]
    return names, [token for token in tokens if token.isdecimal()]


# Each function below raises ValueError where the tokens make no date, also by unpacking too many or too few.


def _named(names: list[str], numbers: list[str], order: str) -> WrittenDate:
    (name,) = names
    if name in WEEK_WORDS | QUARTER_WORDS:
        part, year = sorted(numbers, key=len)
        if name in QUARTER_WORDS:
            first_month = int(part[:2]) * 3 - 2
            return _date(year, first_month)._replace(grain="quarter")
        return _week(year, part)
    if (month := month_number(name)) is None:
        raise ValueError(name)
    if len(numbers) == 1:
        return _date(numbers[0], month)
    first, last = numbers
    year, day = (first, last) if _year_is_first(first, last, order) else (last, first)
    return _date(year, month, day)


def _numeric(numbers: list[str], order: str, weeks: bool, packed: bool) -> WrittenDate:
    if len(numbers) == 1:
        digits = numbers[0]
        if len(digits) == 4:
            return _date(digits, 1)._replace(grain="year")
        numbers = _split_digits(digits, weeks, packed)
    if len(numbers) == 2:
        first, last = numbers
        year, part = (first, last) if _year_is_first(first, last, order) else (last, first)
        return _week(year, part) if weeks else _date(year, _two_digits(part))
    first, middle, last = numbers
    if _year_is_first(first, last, order):
        return _date(first, _two_digits(middle), last)
    if order == "ymd":
        raise ValueError(order)
    day, month = (first, middle) if order == "dmy" else (middle, first)
    return _date(last, _two_digits(month), day)


def _year_is_first(first: str, last: str, order: str) -> bool:
    return len(first) == 4 or (order == "ymd" and len(last) != 4)


def _split_digits(digits: str, weeks: bool, packed: bool) -> list[str]:
    """The parts of a date without separators."""
    if len(digits) not in (6, 8):
        raise ValueError(digits)
    year_first = digits[:2] in CENTURIES and 1 <= int(digits[4:6]) <= (53 if weeks else 12)
    if len(digits) == 8:
        year_last = not year_first and digits[4:6] in CENTURIES
        return [digits[:2], digits[2:4], digits[4:]] if year_last else [digits[:4], digits[4:6], digits[6:]]
    if packed:
        return [digits[:2], digits[2:4], digits[4:]]
    year_last = not year_first and digits[2:4] in CENTURIES
    return [digits[:2], digits[2:]] if year_last else [digits[:4], digits[4:]]


def _two_digits(digits: str) -> int:
    if len(digits) > 2:
        raise ValueError(digits)
    return int(digits)


def _week(year: str, week: str) -> WrittenDate:
    if len(year) != 4:
        raise ValueError(year)
    return WrittenDate(date.fromisocalendar(int(year), _two_digits(week), 1), "week")


def _date(year: str, month: int, day: str | None = None) -> WrittenDate:
    if len(year) not in (2, 4):
        raise ValueError(year)
    number, short = int(year), len(year) == 2
    if short:
        number += 2000 if number < CENTURY_PIVOT else 1900
    return WrittenDate(date(number, month, _two_digits(day or "1")), "day" if day else "month", short)
