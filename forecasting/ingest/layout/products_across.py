"""Recognises a table with dates running down and a column of quantities for each product."""

from __future__ import annotations

from dataclasses import replace

from forecasting.ingest.layout.header import Header
from forecasting.ingest.layout.table import Layout, Shape
from forecasting.ingest.request import Request
from forecasting.ingest.values.date_forms import is_date, is_plainly_date
from forecasting.ingest.values.numbers import looks_like_number
from forecasting.ingest.vocabulary.column_names import ROW_NUMBER, is_calendar, is_header, suggests
from forecasting.ingest.vocabulary.spelling import header_key
from forecasting.ingest.vocabulary.total_labels import may_be_total

ROWS_TO_NEXT_HEADER = 5
DISTINCT_SHARE = 0.8  # of the rows must have a date of their own; the rest may be repeats


def products_across(header: Header, layout: Layout, request: Request) -> Layout | None:
    """`layout` has the roles that the headers suggest: a period, but not both a product and a quantity."""
    names, roles = layout.names, dict(layout.roles)
    if "product" in roles:
        is_store = suggests(names[roles["product"]], "wholesaler") and not request.column_for("product")
        if not is_store or "wholesaler" in roles:
            return None
        roles["wholesaler"] = roles.pop("product")
    quantity = roles.pop("quantity", None)
    layout = replace(layout, roles=roles)
    available = [column for column in layout.available_columns(request) if not is_calendar(names[column])]
    products = [column for column in available if _may_hold_quantities(column, header, roles["period"])]
    if quantity is not None and not _may_be_product(quantity, layout, available, products):
        return None
    if "invoice" in roles or all(header.is_empty(column) for column in products):
        return None
    if _is_title(header, products) or not _has_a_date_for_each_row(header, layout, request):
        return None
    return replace(layout, shape=Shape.PRODUCTS_ACROSS, across={column: names[column] for column in products})


def _may_hold_quantities(column: int, header: Header, period_column: int) -> bool:
    is_row_number = column < period_column and header_key(header.cells[column]) in ROW_NUMBER
    return not is_row_number and (header.mostly(column, looks_like_number) or header.is_empty(column))


def _may_be_product(quantity: int, layout: Layout, available: list[int], products: list[int]) -> bool:
    """Whether a column named like a quantity fits in. If not, the table is a long one that lacks its product."""
    name = layout.names[quantity]
    is_only_series = all(column == quantity for column in available) and "wholesaler" not in layout.roles
    is_product_y = header_key(name) == "y" and len(products) > 1
    return may_be_total(name) or is_only_series or is_product_y


def _is_title(header: Header, products: list[int]) -> bool:
    """A line such as "Date: 2024-04-02" has the real header below it, or a date where a product would be."""
    rows_below = header.below[:ROWS_TO_NEXT_HEADER]
    header_follows = any(sum(map(is_header, row)) > 1 and row != header.cells for row in rows_below)
    return header_follows or any(is_plainly_date(header.cells[column]) for column in products)


def _has_a_date_for_each_row(header: Header, layout: Layout, request: Request) -> bool:
    """Dates that repeat belong to a table with one product a row, whose headers are not known."""
    roles, period = layout.roles, layout.roles["period"]
    year_is_apart = "year" in roles or request.options.year
    if not year_is_apart and not header.mostly(period, lambda text: is_date(text) or may_be_total(text)):
        return False
    keys = [roles[role] for role in ("period", "year", "day", "wholesaler") if role in roles]
    keys += [column for column in layout.unused_columns if is_calendar(layout.names[column])]
    rows = {tuple(row) for row in header.below if row[period] and not may_be_total(row[period])}
    return len({tuple(row[column] for column in keys) for row in rows}) >= DISTINCT_SHARE * len(rows)
