"""The role that a header suggests, by its whole text or by a word in it."""

from __future__ import annotations

from functools import lru_cache

from forecasting.ingest.vocabulary import terms as t
from forecasting.ingest.vocabulary.column_names import CALENDAR, DATE, DOUBTFUL_FROM, ROLES, exact_rank
from forecasting.ingest.vocabulary.measures import OF_RANK, Measure, measure_of
from forecasting.ingest.vocabulary.spelling import HEADERS_CACHED, any_of, header_key
from forecasting.ingest.vocabulary.terms import terms

DATE_WORDS = any_of(DATE)
# Beside these, "data" is English, and not Italian, Polish or Portuguese for a date.
OF_DATA = any_of("name type element source value item category measure")


def rank(header: str, role: str) -> int | None:
    """0 for the surest header of a role, and None for one that is not the role's."""
    if role == "quantity":
        measure = measure_of(header)
        if measure is Measure.SOME_UNITS or (measure is Measure.SOLD and len(terms(header)) == 1):
            measure = Measure.PACKS
        return OF_RANK.index(measure) if measure in OF_RANK else None
    exact = exact_rank(header, role)
    if role != "period":
        return exact
    if terms(header) & t.NOT_SALE_DATE:
        return None
    dates = terms(header) & DATE_WORDS
    is_worded = dates and not (dates == {"data"} and terms(header) & OF_DATA)
    return len(ROLES[role]) if exact is None and is_worded else exact


def suggests(header: str, role: str) -> bool:
    return rank(header, role) is not None


def is_doubtful(header: str, role: str) -> bool:
    """Whether a header suggests a role, but may well mean something else."""
    found = rank(header, role)
    return found is not None and role in DOUBTFUL_FROM and found >= DOUBTFUL_FROM[role]


@lru_cache(maxsize=HEADERS_CACHED)
def is_header(text: str) -> bool:
    return any(map(str.isalpha, text)) and any(suggests(text, role) for role in ROLES)


@lru_cache(maxsize=HEADERS_CACHED)
def is_calendar(header: str) -> bool:
    """Whether a column holds a date or something derived from one, such as the weekday."""
    return header_key(header) in CALENDAR or any(suggests(header, role) for role in ("period", "year", "month"))


def marked_end(header: str) -> str | None:
    """ "start" for "Week commencing", and "end" for "Week ending" or "W/E"."""
    found = terms(header) | {header_key(header)}
    return "start" if found & t.START else "end" if found & t.END else None
