"""The ways in which one date is written, and what it means under each order of day, month and year."""

from __future__ import annotations

import re
from datetime import date, timedelta
from functools import lru_cache
from typing import NamedTuple

from forecasting.ingest.vocabulary import fold

ORDERS = ("dmy", "mdy", "ymd")
# Understood by both Python and polars.
TIME = (
    r"(?:T|,? +|:)[0-9]{1,2}:[0-9]{2}(?::[0-9]{2}(?:[.,][0-9]+)?)?(?: ?[AaPp]\.?[Mm]\.?)?"
    r"(?: ?(?:Z|UTC|[A-Z]{2,3}T))?(?: ?[+-][0-9]{2}(?::?[0-9]{2})?)?(?:\[[A-Za-z_/]+\])?"
)
MONTH_NAMES = [
    "january janvier enero januar jänner gennaio januari يناير",
    "february février febrero februar febbraio februari فبراير",
    "march mars marzo märz maerz mrz mrt maart مارس",
    "april avril abril aprile أبريل",
    "may mai mayo maj mei maggio مايو",
    "june juin junio juni giugno يونيو",
    "july juillet julio juli luglio يوليو",
    "august août agosto augustus أغسطس",
    "september septembre septiembre setiembre settembre سبتمبر",
    "october octobre octubre oktober ottobre أكتوبر",
    "november novembre noviembre نوفمبر",
    "december décembre diciembre dezember dicembre ديسمبر",
]
WEEKDAYS = (
    "monday tuesday wednesday thursday friday saturday sunday lundi mardi mercredi jeudi vendredi samedi dimanche "
    "lunes martes miercoles jueves viernes sabado domingo montag dienstag mittwoch donnerstag freitag samstag sonntag"
)
FILLERS = {"de", "del", "of", "st", "nd", "rd", "th", "er", "m", "年", "月", "日"}
FILLERS |= {name[:length] for name in WEEKDAYS.split() for length in (2, 3, 4, 10)}
WEEK_WORDS = {"w", "wk", "week", "cw", "kw", "woche", "s", "sem", "semaine", "semana"}
QUARTER_WORDS = {"q", "qtr", "quarter", "t", "trimestre", "quartal"}
EXCEL_EPOCH = date(1899, 12, 30)
SERIALS = range(20_000, 73_051)  # 1954 to 2099


def _abbreviations() -> dict[str, int]:
    months: dict[str, set[int]] = {}
    for number, names in enumerate(MONTH_NAMES, 1):
        for name in fold(names).split():
            for length in range(3, len(name) + 1):
                months.setdefault(name[:length], set()).add(number)
    return {word: numbers.pop() for word, numbers in months.items() if len(numbers) == 1}


MONTHS = _abbreviations()


class Stamp(NamedTuple):
    day: date
    grain: str = "day"  # or week, month, quarter, year: what the text names
    short_year: bool = False


def month_number(text: str) -> int | None:
    """For a month's name alone."""
    return MONTHS.get(fold(text).strip(" ."))


def is_date(text: str) -> bool:
    return any(stamp.grain != "year" for stamp in readings(text).values())


def is_plainly_date(text: str) -> bool:
    """A date that could not as well be a quantity or a code."""
    return not re.fullmatch(r"\d+([.,]\d+)?", text) and is_date(text)


@lru_cache(maxsize=4096)
def readings(text: str, *, weeks: bool = False, packed: bool = False) -> dict[str, Stamp]:
    """The date under each order that allows one.

    `weeks` reads 202403 as the third week, and `packed` reads 150324 as day, month and year.
    """
    if len(text) > 80:
        return {}
    text = fold(re.sub(TIME, " ", text)).strip().removeprefix("'")
    if serial := re.fullmatch(r"(\d{5})(?:[.,]\d+)?", text):
        days = int(serial[1])
        return dict.fromkeys(ORDERS, Stamp(EXCEL_EPOCH + timedelta(days))) if days in SERIALS else {}
    text = re.sub(r"^(\d{8})t?\d{4,6}z?$|^(\d{6}|\d{8})\.0$", r"\1\2", text)
    if not re.fullmatch(r"\w[\w\s./,'’\-–]*", text):
        return {}
    tokens = re.findall(r"\d+|[^\W\d_]+", text)
    numbers = [token for token in tokens if token.isdecimal()]
    names = [token for token in tokens if not token.isdecimal() and (token in MONTHS or token not in FILLERS)]
    if len(names) == 2 and names[0] == "mar":  # Tuesday, in French and Spanish
        names = names[1:]
    found = {}
    for order in ORDERS:
        try:
            found[order] = _named(names, numbers, order) if names else _numeric(numbers, order, weeks, packed)
        except ValueError:
            continue
    return found


def _named(names: list[str], numbers: list[str], order: str) -> Stamp:
    (name,) = names
    if name in WEEK_WORDS | QUARTER_WORDS:
        part, year = sorted(numbers, key=len)
        if name in QUARTER_WORDS:
            return _stamp(year, int(part[:2]) * 3 - 2, None)._replace(grain="quarter")
        return _week(year, part)
    if name not in MONTHS:
        raise ValueError(name)
    if len(numbers) == 1:
        return _stamp(numbers[0], MONTHS[name], None)
    first, last = numbers
    year_first = len(first) == 4 or (order == "ymd" and len(last) != 4)
    return _stamp(first, MONTHS[name], last) if year_first else _stamp(last, MONTHS[name], first)


def _numeric(numbers: list[str], order: str, weeks: bool, packed: bool) -> Stamp:
    if len(numbers) == 1:
        digits = numbers[0]
        if len(digits) == 4:
            return _stamp(digits, 1, None)._replace(grain="year")
        numbers = _unpack(digits, weeks, packed)
    if len(numbers) == 2:
        first, last = numbers
        year, part = (first, last) if len(first) == 4 or (order == "ymd" and len(last) != 4) else (last, first)
        return _week(year, part) if weeks else _stamp(year, _small(part), None)
    first, middle, last = numbers
    if len(first) == 4 or (order == "ymd" and len(last) != 4):
        return _stamp(first, _small(middle), last)
    if order == "ymd":
        raise ValueError(order)
    return _stamp(last, _small(middle), first) if order == "dmy" else _stamp(last, _small(first), middle)


def _unpack(digits: str, weeks: bool, packed: bool) -> list[str]:
    """A date without separators."""
    if len(digits) not in (6, 8):
        raise ValueError(digits)
    year_first = digits[:2] in ("19", "20") and 1 <= int(digits[4:6]) <= (53 if weeks else 12)
    if len(digits) == 8:
        year_last = not year_first and digits[4:6] in ("19", "20")
        return [digits[:2], digits[2:4], digits[4:]] if year_last else [digits[:4], digits[4:6], digits[6:]]
    if packed:
        return [digits[:2], digits[2:4], digits[4:]]
    return [digits[:2], digits[2:]] if not year_first and digits[2:4] in ("19", "20") else [digits[:4], digits[4:]]


def _small(digits: str) -> int:
    if len(digits) > 2:
        raise ValueError(digits)
    return int(digits)


def _week(year: str, week: str) -> Stamp:
    if len(year) != 4:
        raise ValueError(year)
    return Stamp(date.fromisocalendar(int(year), _small(week), 1), "week")


def _stamp(year: str, month: int, day: str | None) -> Stamp:
    if len(year) not in (2, 4):
        raise ValueError(year)
    short = len(year) == 2
    number = int(year) + (0 if not short else 2000 if int(year) < 69 else 1900)
    return Stamp(date(number, month, _small(day or "1")), "day" if day else "month", short)
