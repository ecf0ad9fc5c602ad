"""Dates in a language beyond the everyday ones. It is chosen for all texts at once, so no month is left behind."""

from __future__ import annotations

import re
from collections.abc import Iterable
from functools import lru_cache

from forecasting.ingest.values.date_forms import LONGEST_DATE, is_date, month_number
from forecasting.ingest.vocabulary.calendar_names import CalendarNames, everyday_names, official_languages
from forecasting.ingest.vocabulary.spelling import fold
from forecasting.ingest.vocabulary.total_labels import may_be_total

TEXTS_TRIED = 60
WORD = re.compile(r"[^\s\d.,/\-–()'’]+")
YEAR_OR_DAY = re.compile(r"\d\d")


def translations(texts: Iterable[str], *, bare: bool = False) -> dict[str, str]:
    """Each text that is a date in the best language -> the same in everyday words. `bare` allows a month alone.

    Empty if the everyday languages read as many, or if the best languages disagree: "listopad" is October or November.
    """
    distinct = list(dict.fromkeys(texts))
    worded = [
        text
        for text in distinct
        if len(text) <= LONGEST_DATE and any(map(str.isalpha, text)) and (bare or YEAR_OR_DAY.search(text))
    ]
    if len(worded) * 2 < len(distinct):  # slips among dates in figures
        return {}
    tried = tuple(text for text in worded[:: len(worded) // TEXTS_TRIED + 1] if not may_be_total(text))
    if all(map(_is_readable, tried)) or (language := _best_language(tried)) is None:
        return {}
    return {text: new for text in worded if _is_readable(new := _translate(text, language))}


@lru_cache(maxsize=64)
def _best_language(texts: tuple[str, ...]) -> CalendarNames | None:
    most = sum(map(_is_readable, texts)) + 1
    best: dict[tuple[str, ...], CalendarNames] = {}  # by what they make of the texts
    for language in official_languages():
        readable = tuple(filter(_is_readable, (_translate(text, language) for text in texts)))
        if len(readable) > most:
            most, best = len(readable), {}
        if len(readable) == most:
            best[readable] = language
    return next(iter(best.values())) if len(best) == 1 else None


def _is_readable(text: str) -> bool:
    return bool(text) and (is_date(text) or month_number(text) is not None)


def _translate(text: str, language: CalendarNames) -> str:
    """Empty if the language has no word of the text."""
    text = fold(text)
    found = WORD.findall(text)
    months = [word for word in found if word in language.months]
    if not months and language.weekdays.isdisjoint(found):
        return ""
    # Where a weekday is abbreviated like a month, it comes first.
    month = _everyday_months()[language.months[months[-1]]] if months else ""

    def everyday(match: re.Match[str]) -> str:
        if months and match[0] == months[-1]:
            return month
        return "" if match[0] in language.weekdays else match[0]

    return WORD.sub(everyday, text).replace("()", "").strip(" ,.")


@lru_cache(maxsize=1)
def _everyday_months() -> dict[int, str]:
    return {number: name for name, number in sorted(everyday_names().months.items(), key=lambda item: len(item[0]))}
