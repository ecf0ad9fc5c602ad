"""The columns of a date that stands in parts: a year, with its month, week or quarter, and perhaps a day."""

from __future__ import annotations

import re

from forecasting.ingest.columns.sample import Contents
from forecasting.ingest.layout.header import Header
from forecasting.ingest.layout.roles import candidates, free_columns, likeliest
from forecasting.ingest.layout.table import Roles
from forecasting.ingest.request import Request
from forecasting.ingest.values.date_forms import YEAR_LABEL, Meanings, meanings, month_number
from forecasting.ingest.values.date_languages import translations
from forecasting.ingest.vocabulary import terms as t
from forecasting.ingest.vocabulary.terms import terms
from forecasting.periods import Freq

WORDS_OF_PART = {"month": t.MONTH, "week": t.WEEK, "quarter": t.QUARTER}
NO_PART = t.NOT_SALE_DATE | t.UNITS | t.SALES | {"day"}  # as in "Expiry month", "Units this week" and "Day of week"
NO_YEAR = t.NOT_SALE_DATE | t.MONTH | t.WEEK | t.QUARTER | t.DATE
MONTHS = 12


def find_parts(header: Header, request: Request, dated: list[int]) -> Roles:
    """The year, and the finest part of it that a column holds. The columns in `dated` hold whole dates."""
    if year_column(header, request) is None and not request.options.year:
        return {}
    month, week, quarter = (_part_columns(part, header, request, dated) for part in WORDS_OF_PART)
    by_week = request.freq is Freq.WEEK and _day_column(header, request) is None
    found = [*(week + month if by_week else month + week), *_numbered_periods(header, request, dated), *quarter]
    return with_year(found[0], header, request) if found else {}


def with_year(column: int, header: Header, request: Request) -> Roles:
    is_month = not terms(header.cells[column]) & (t.WEEK | t.QUARTER)
    others = {"year": year_column(header, request), "day": _day_column(header, request) if is_month else None}
    return {"period": column} | {role: at for role, at in others.items() if at is not None and at != column}


def year_column(header: Header, request: Request) -> int | None:
    def holds_years(column: int) -> bool:
        found = terms(header.cells[column])
        return bool(found & (t.YEAR | t.FISCAL)) and not found & NO_YEAR and header.mostly(column, YEAR_LABEL.fullmatch)

    exact = likeliest(header.cells, "year", request)
    return next(filter(holds_years, free_columns(header.cells, request)), None) if exact is None else exact


def are_parts(contents: Contents) -> bool:
    """Names or small numbers, as in "March", "3" and "P03"."""
    return bool(contents.distinct) and all(re.fullmatch(r"\D*\d{0,2}(\.0)?", text) for text in contents.distinct)


def rough_dates(roles: Roles, header: Header, request: Request, step: int) -> list[Meanings]:
    """Of every `step`-th row of the sample, well enough to compare candidates."""
    cells = {role: header.sample[column].cells[::step] for role, column in roles.items()}
    parts, name = cells["period"], header.cells[roles["period"]]
    years = cells.get("year", [str(request.options.year)] * len(parts))
    translated = translations([text for text in parts if not any(map(str.isdigit, text))], bare=True)
    rows = zip(years, parts, cells.get("day", [""] * len(parts)), strict=True)
    return [_rough_date(year, translated.get(part, part), day, name) for year, part, day in rows]


def _rough_date(year: str, part: str, day: str, name: str) -> Meanings:
    label, number = YEAR_LABEL.fullmatch(year), re.search(r"\d+", part)
    if not label or not (number or month_number(part)):
        return {}
    start = label[1] if len(label[1]) == 4 else f"20{label[1]}"
    if number and not month_number(part):
        is_week = terms(name) & t.WEEK or int(number[0][:3]) > MONTHS
        part = ("w" if is_week else "q" if terms(name) & t.QUARTER else "") + number[0]
    return meanings(f"{start} {part} {day}".strip())


def _part_columns(part: str, header: Header, request: Request, dated: list[int]) -> list[int]:
    def is_worded(column: int) -> bool:
        found = terms(header.cells[column])
        return bool(found & WORDS_OF_PART[part]) and not found & NO_PART and are_parts(header.sample[column])

    worded = filter(is_worded, free_columns(header.cells, request, dated))
    return [*candidates(header.cells, part, request, dated), *worded]


def _numbered_periods(header: Header, request: Request, dated: list[int]) -> list[int]:
    """As in "Period" and "Fiscal period", and months by name under any header."""

    def fits(column: int) -> bool:
        found, contents = terms(header.cells[column]), header.sample[column]
        if found & t.DATE and not found & NO_PART:
            return are_parts(contents) and any(map(str.isdigit, "".join(contents.samples)))
        return bool(contents.distinct) and all(map(month_number, contents.distinct[:MONTHS]))

    return list(filter(fits, free_columns(header.cells, request, dated)))


def _day_column(header: Header, request: Request) -> int | None:
    day = likeliest(header.cells, "day", request)
    return day if day is not None and header.mostly(day, str.isdecimal) else None
