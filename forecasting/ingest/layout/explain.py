"""Says how a header was understood, and points out where that may be wrong."""

from __future__ import annotations

from forecasting.ingest.layout.table import Layout, Shape, Table
from forecasting.ingest.messages.log import Log
from forecasting.ingest.messages.wording import listed, quoted, setting
from forecasting.ingest.values.numbers import looks_like_number
from forecasting.ingest.vocabulary.column_names import RETURNS
from forecasting.ingest.vocabulary.headers import is_calendar
from forecasting.ingest.vocabulary.spelling import name_key, words
from forecasting.ingest.vocabulary.total_labels import may_be_total

SHAPE_REASONS = {
    Shape.LONG: "it has a column of quantities",
    Shape.PERIODS_ACROSS: "its headers are dates",
    Shape.PRODUCTS_ACROSS: "dates run down, beside columns of numbers",
}
REMEDIES = {
    "wholesaler": setting("ignore_columns", "NAME"),
    "quantity": setting("quantity_column", "NAME"),
    "product": setting("product_column", "NAME"),
}


def explain_layout(table: Table, log: Log) -> None:
    layout = table.layout
    log.decide("Shape", layout.shape.value, SHAPE_REASONS[layout.shape])
    for role in layout.roles:
        _explain_role(role, layout, log)
    if layout.period:
        log.decide("Period", quoted(layout.period), "the sheet's name; it has no column of dates")
    if layout.product:
        log.decide("Product", quoted(layout.product), "it has no column of products")
    for text in layout.notices:
        log.notice(text)
    for name, column in layout.covariates.items():
        log.decide("Also read", f"column {quoted(layout.names[column])}", f"as {name}")
    if layout.year_title:
        log.notice(
            f"the months take their year from {quoted(layout.year_title)}. "
            f"If it is wrong, pass {setting('year', 'YYYY')}."
        )
    _explain_across(layout, log)
    if unused := [layout.names[column] for column in layout.unused_columns if layout.names[column]]:
        log.decide("Not read", listed(unused), "no role in the sales")
    if layout.shape is Shape.LONG:
        _notice_returns(layout, log)
    else:
        _notice_unused_across(table, log)


def _explain_role(role: str, layout: Layout, log: Log) -> None:
    column = layout.roles[role]
    name = f"column {quoted(layout.names[column]) if layout.names[column] else column + 1}"
    log.decide(role.capitalize(), name, layout.reasons.get(role, "by its name"))
    if role in layout.doubts:
        log.notice(f"the {name} is taken as the {role}. {layout.doubts[role]}, pass {REMEDIES[role]}.")


def _explain_across(layout: Layout, log: Log) -> None:
    labels = [label for label in layout.across.values() if not may_be_total(label)]
    if labels:
        log.decide("Periods" if layout.shape is Shape.PERIODS_ACROSS else "Products", listed(labels), "the headers")
    seen: set[str] = set()
    for label in labels:
        if name_key(label) in seen:
            raise log.refusal(f"two columns are headed {quoted(label)}. Remove or rename one.")
        seen.add(name_key(label))


def _notice_returns(layout: Layout, log: Log) -> None:
    for column in layout.available_columns:
        name = layout.names[column]
        if RETURNS.intersection(words(name)):
            log.notice(f"the column {quoted(name)} is not read. Returns count only as negative quantities.")


def _notice_unused_across(table: Table, log: Log) -> None:
    """Columns that may be a period or a product, but were not taken for one."""
    layout, names = table.layout, table.layout.names
    first_across = min(layout.across)

    def may_hold_quantities(column: int) -> bool:
        return column > first_across and table.header.mostly(column, looks_like_number)

    available = [column for column in layout.available_columns if column not in layout.explained]
    if layout.shape is Shape.PRODUCTS_ACROSS:
        kind, doubtful = "products' quantities", [column for column in available if not is_calendar(names[column])]
    else:
        kind, doubtful = "dates", list(filter(may_hold_quantities, available))
    doubtful += [column for column in layout.unused_columns if not names[column] and may_hold_quantities(column)]
    if doubtful:
        shown = listed(names[column] or f"column {column + 1}" for column in doubtful)
        log.notice(f"not read, as they do not look like {kind}: the columns {shown}.")
