"""Recognises a table with products running down and a column of quantities for each period."""

from __future__ import annotations

import re
from dataclasses import replace

from forecasting.ingest.layout.header import Header
from forecasting.ingest.layout.header_years import with_years
from forecasting.ingest.layout.roles import candidates, find_roles, likeliest
from forecasting.ingest.layout.table import Layout, Roles, Shape
from forecasting.ingest.messages.log import Log
from forecasting.ingest.request import Request
from forecasting.ingest.values.date_forms import LONGEST_DATE, is_date, is_plainly_date, month_number
from forecasting.ingest.values.numbers import looks_like_number
from forecasting.ingest.vocabulary.column_names import DOUBTFUL_FROM, rank
from forecasting.ingest.vocabulary.total_labels import may_be_total


def periods_across(header: Header, request: Request, log: Log) -> Layout | None:
    if not any(map(_period_label, header.cells)):
        return None
    joined = _joined_with_next_row(header)
    header, header_rows = (joined, 2) if joined else (header, 1)
    names = header.cells
    roles = {role: column for role, column in find_roles(header, request).items() if role in ("product", "wholesaler")}
    labels = {
        column: label
        for column in Layout(Shape.PERIODS_ACROSS, names, roles).available_columns(request)
        if (label := _period_label(names[column])) and not header.mostly(column, is_plainly_date)
    }
    if not labels or (len(labels) == 1 and candidates(names, "period", request)):
        return None
    if (year := likeliest(names, "year", request)) is not None:
        roles["year"] = year
    product = roles["product"] if "product" in roles else _unnamed_product_column(header, labels, roles)
    if product is None:
        return None
    roles["product"] = product
    labels, year_title = (labels, None) if "year" in roles else with_years(labels, header, request.options.year, log)
    totals = {
        column: name
        for column, name in enumerate(names)
        if column > product and column not in roles.values() and may_be_total(name)
    }
    across = dict(sorted((totals | labels).items()))
    return Layout(Shape.PERIODS_ACROSS, names, roles, across, header_rows=header_rows, year_title=year_title)


def _period_label(cell: str) -> str | None:
    """The date in a header such as "Jan-24" or "Qty 2024-01"."""
    if is_date(cell) or month_number(cell):
        return cell
    parts = re.split(r"[\s_]+", cell[:LONGEST_DATE])
    rest = " ".join(part for part in parts if not _names_quantity(part))
    return rest if len(parts) > 1 and (is_date(rest) or month_number(rest)) else None


def _names_quantity(word: str) -> bool:
    """Beside a date, "Sales" will do, but not "Value"."""
    found = rank(word, "quantity")
    return found is not None and found <= DOUBTFUL_FROM["quantity"]


def _joined_with_next_row(header: Header) -> Header | None:
    """Each period may span a quantity and a value, which the next row names. None if it does not.

    The column of quantities takes the period's name. Any other keeps its own with a colon, as in "Value:".
    """
    upper, lower = header.cells, header.below[0] if header.below else []
    first = next(column for column, cell in enumerate(upper) if _period_label(cell))
    ranks = [rank(cell, "quantity") for cell in lower[first:]]
    best = min((found for found in ranks if found is not None), default=None)
    if best is None or any(map(looks_like_number, lower[first:])):
        return None
    names = [lower[column] or upper[column] for column in range(first)]
    period = ""
    for column, found in enumerate(ranks, first):
        period = upper[column] or period
        if found == best:
            names.append(period)
        else:
            names.append(f"{lower[column]}:" if lower[column] else "")
    return replace(header, cells=names, below=header.below[1:])


def _unnamed_product_column(header: Header, labels: dict[int, str], roles: Roles) -> int | None:
    """Without a known name, the product is the one column that comes before plain dates with numbers below."""
    before = [column for column in range(min(labels)) if column not in roles.values() and not header.is_empty(column)]
    plain_dates = sum(bool(is_plainly_date(label) or month_number(label)) for label in labels.values())
    if len(before) == 1 and plain_dates >= 2 and any(header.mostly(column, looks_like_number) for column in labels):
        return before[0]
    return None
