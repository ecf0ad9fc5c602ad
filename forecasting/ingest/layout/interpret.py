"""From a row to the layout that it describes, if it is a header."""

from __future__ import annotations

from dataclasses import replace

from forecasting.ingest.layout.header import Header
from forecasting.ingest.layout.periods_across import periods_across
from forecasting.ingest.layout.products_across import products_across
from forecasting.ingest.layout.roles import find_roles
from forecasting.ingest.layout.table import Layout, Shape
from forecasting.ingest.messages.log import Log
from forecasting.ingest.request import Request
from forecasting.ingest.values.date_forms import is_date, is_plainly_date
from forecasting.ingest.vocabulary.column_names import KEYWORDS, KNOWN_COVARIATES, MAIN_ROLES, covariate_name
from forecasting.ingest.vocabulary.spelling import words


def interpret(header: Header, request: Request, log: Log) -> Layout | None:
    roles = find_roles(header, request)
    lacks_a_given_column = any(request.column_for(role) and role not in roles for role in MAIN_ROLES)
    if lacks_a_given_column or not any(header.cells):
        return None
    if not {"period", "product", "quantity"} <= roles.keys() and (layout := periods_across(header, request, log)):
        return layout
    if "period" not in roles and 0 not in roles.values() and _first_column_holds_dates(header):
        roles["period"] = 0
    layout = Layout(Shape.LONG, header.cells, roles)
    layout = replace(layout, covariates=_find_covariates(layout, request))
    if {"product", "quantity"} <= roles.keys():
        return layout if "period" in roles else _dated_by_sheet(layout, header.sheet)
    return products_across(header, layout, request) if "period" in roles else None


def _first_column_holds_dates(header: Header) -> bool:
    """Such a column needs no known name."""
    name = header.cells[0]
    if KEYWORDS["period"].barred.intersection(words(name)) or is_date(name) or not header.below:
        return False
    return is_plainly_date(header.below[0][0]) and header.mostly(0, is_plainly_date)


def _dated_by_sheet(layout: Layout, sheet: str | None) -> Layout | None:
    return replace(layout, period=sheet) if sheet and is_date(sheet) else None


def _find_covariates(layout: Layout, request: Request) -> dict[str, int]:
    wanted = {name: name for name in KNOWN_COVARIATES} | {covariate_name(name): name for name in request.covariates}
    found: dict[str, int] = {}
    for column in layout.available_columns(request):
        name = wanted.get(covariate_name(layout.names[column]))
        if name and name not in MAIN_ROLES:
            found.setdefault(name, column)
    return found
