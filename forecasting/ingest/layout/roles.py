"""Which column is the period, the wholesaler, the product and the quantity, going by the headers."""

from __future__ import annotations

from collections.abc import Collection

from forecasting.ingest.layout.header import Header, Row
from forecasting.ingest.layout.table import Roles
from forecasting.ingest.request import Request
from forecasting.ingest.values.date_forms import is_date, is_week
from forecasting.ingest.vocabulary.column_names import MAIN_ROLES, is_doubtful, rank
from forecasting.ingest.vocabulary.spelling import name_key, words
from forecasting.periods import Freq


def find_roles(header: Header, request: Request) -> Roles:
    roles = find_period_roles(header, request)
    for role in ("quantity", "product", "wholesaler", "invoice"):
        found = candidates(header.cells, role, request, taken=roles.values())
        if role == "wholesaler" and request.wholesaler and not request.column_for(role):
            found = [column for column in found if not is_doubtful(header.cells[column], role)]
        if found:
            roles[role] = _best(found, role, header)
    return roles


def _best(found: list[int], role: str, header: Header) -> int:
    """The likeliest column that holds something. One headed "quantity" is the quantity even if it is empty."""
    if role == "quantity" and rank(header.cells[found[0]], role) == 0:
        return found[0]
    return next((column for column in found if not header.is_empty(column)), found[0])


def find_period_roles(header: Header, request: Request) -> Roles:
    """One column of dates, or else a month or week with its year and perhaps its day."""
    named_as_period = candidates(header.cells, "period", request)
    for column in named_as_period:
        named_as_week = rank(header.cells[column], "week") == 0
        if header.mostly(column, is_date) or (named_as_week and header.mostly(column, is_week)):
            return {"period": column}

    year, month, week, day = (likeliest(header.cells, role, request) for role in ("year", "month", "week", "day"))
    if day is not None and (month is None or not header.mostly(day, str.isdecimal)):
        day = None
    if request.column_for("period"):
        parts = []
    elif request.freq is Freq.WEEK and day is None:
        parts = [week, month]
    else:
        parts = [month, week]
    period = next((column for column in [*parts, *named_as_period] if column is not None), None)
    if period is None:
        return {}
    return {role: column for role, column in {"period": period, "year": year, "day": day}.items() if column is not None}


def candidates(names: Row, role: str, request: Request, taken: Collection[int] = ()) -> list[int]:
    """The columns that could play a role, the likeliest first."""
    if given := request.column_for(role):
        exact = [column for column, name in enumerate(names) if name_key(name) == name_key(given)]
        return exact or [column for column, name in enumerate(names) if name and words(name) == words(given)]
    in_settings = [*(request.options.ignore_columns or ()), *map(request.column_for, MAIN_ROLES)]
    reserved = {words(name) for name in in_settings if name}
    ranks = {
        column: found
        for column, name in enumerate(names)
        if name and column not in taken and (found := rank(name, role)) is not None and words(name) not in reserved
    }
    return sorted(ranks, key=lambda column: ranks[column])


def likeliest(names: Row, role: str, request: Request, taken: Collection[int] = ()) -> int | None:
    return next(iter(candidates(names, role, request, taken)), None)
