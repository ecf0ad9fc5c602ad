"""The names of months and weekdays, from Babel's locale data."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cache
from itertools import product

from babel import Locale, localedata
from babel.core import get_global

from forecasting.ingest.vocabulary.spelling import fold

# These are known in any cell, as no two of them give one word to different months. Loading every language takes
# half a second, so the others are only tried on a column that these cannot read.
EVERYDAY_LOCALES = ("en", "fr", "es", "es_PE", "de", "de_AT", "it", "nl", "ar", "zh")
SPREADSHEET_MONTHS = {"mrz": 3, "maerz": 3}  # German, as Excel and ASCII exports have it; not in the locale data
SHORTEST_MONTH, SHORTEST_WEEKDAY = 3, 2  # letters of an abbreviation


@dataclass(frozen=True)
class CalendarNames:
    """All are folded, and without full stops."""

    months: dict[str, int]
    weekdays: frozenset[str]


@cache
def everyday_names() -> CalendarNames:
    names = _names_in(*EVERYDAY_LOCALES)
    return CalendarNames(names.months | SPREADSHEET_MONTHS, names.weekdays)


@cache
def official_languages() -> list[CalendarNames]:
    """Of each language that is official in some country."""
    codes = {
        code
        for languages in get_global("territory_languages").values()
        for code, facts in languages.items()
        if facts["official_status"] in ("official", "de_facto_official")
    }
    return [_names_in(code) for code in sorted(codes) if localedata.exists(code)]


def _names_in(*codes: str) -> CalendarNames:
    """With each beginning of a month's name that fits one month only."""
    whole: dict[str, int] = {}
    begun: dict[str, set[int]] = {}
    weekdays: set[str] = set()
    for locale, context, width in product(map(Locale.parse, codes), ("format", "stand-alone"), ("wide", "abbreviated")):
        for number, name in locale.months[context][width].items():
            whole[fold(name).strip(".")] = number
            for word in _beginnings(name, SHORTEST_MONTH):
                begun.setdefault(word, set()).add(number)
        for name in locale.days[context][width].values():
            weekdays |= _beginnings(name, SHORTEST_WEEKDAY)
    months = {word: min(numbers) for word, numbers in begun.items() if len(numbers) == 1} | whole
    return CalendarNames({word: months[word] for word in months if not word.isdecimal()}, frozenset(weekdays))


def _beginnings(name: str, shortest: int) -> set[str]:
    name = fold(name).strip(".")
    return {name, *(name[:length] for length in range(shortest, len(name)) if name.isalpha())}
