"""Says how a header was understood, refuses what it leaves open, and points out where that may be wrong."""

from __future__ import annotations

from forecasting.ingest.layout.roles import candidates
from forecasting.ingest.layout.table import Layout, Shape, Table
from forecasting.ingest.messages.log import Log
from forecasting.ingest.messages.wording import listed, quoted, setting
from forecasting.ingest.request import Request
from forecasting.ingest.values.numbers import looks_like_number
from forecasting.ingest.vocabulary.column_names import MAIN_ROLES, RETURNS, is_calendar, is_doubtful, rank, suggests
from forecasting.ingest.vocabulary.spelling import name_key, words
from forecasting.ingest.vocabulary.total_labels import may_be_total

SHAPE_REASONS = {
    Shape.LONG: "it has a column of quantities",
    Shape.PERIODS_ACROSS: "its headers are dates",
    Shape.PRODUCTS_ACROSS: "dates run down, beside columns of numbers",
}
DOUBTS = {
    "wholesaler": f"If it is not one, pass {setting('ignore_columns', 'NAME')}.",
    "quantity": f"If it is money, pass {setting('quantity_column', 'NAME')}.",
}


def explain_layout(table: Table, request: Request, log: Log) -> None:
    layout = table.layout
    log.decide("Shape", layout.shape.value, SHAPE_REASONS[layout.shape])
    for role in layout.roles:
        _explain_role(role, table, request, log)
    if layout.period:
        log.decide("Period", quoted(layout.period), "the sheet's name; it has no column of dates")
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
        _notice_returns(layout, request, log)
    else:
        _notice_unused_across(table, request, log)


def _explain_role(role: str, table: Table, request: Request, log: Log) -> None:
    names, unused = table.layout.names, table.layout.unused_columns
    name, given = names[table.layout.roles[role]], request.column_for(role)
    rivals = [
        column for column in candidates(names, role, request) if column in unused and not table.header.is_empty(column)
    ]
    if role in MAIN_ROLES:
        _refuse_equal_rivals(role, rivals, table, log)
    found_by = "by its name" if suggests(name, role) else "by its place"
    why = "as set" if given else found_by
    if rivals:
        why += f", rather than {listed(names[column] for column in rivals)}"
    log.decide(role.capitalize(), f"column {quoted(name)}", why)
    if not given and is_doubtful(name, role):
        log.notice(f"the column {quoted(name)} is taken as the {role}. {DOUBTS[role]}")


def _refuse_equal_rivals(role: str, rivals: list[int], table: Table, log: Log) -> None:
    """Nothing chooses between columns of one name with different values, nor between quantities of one rank."""
    names, chosen = table.layout.names, table.layout.roles[role]
    equals = [
        column
        for column in rivals
        if rank(names[column], role) == rank(names[chosen], role)
        and (role == "quantity" or words(names[column]) == words(names[chosen]))
    ]
    if any(row[column] != row[chosen] for column in equals for row in table.header.below):
        raise log.refusal(
            f"{listed(names[column] for column in [chosen, *equals])} could each be the {role}. Give the columns "
            f"different names, and choose one with {setting(f'{role}_column', 'NAME')}."
        )


def _explain_across(layout: Layout, log: Log) -> None:
    labels = [label for label in layout.across.values() if not may_be_total(label)]
    if labels:
        log.decide("Periods" if layout.shape is Shape.PERIODS_ACROSS else "Products", listed(labels), "the headers")
    seen: set[str] = set()
    for label in labels:
        if name_key(label) in seen:
            raise log.refusal(f"two columns are headed {quoted(label)}. Remove or rename one.")
        seen.add(name_key(label))


def _notice_returns(layout: Layout, request: Request, log: Log) -> None:
    for column in layout.available_columns(request):
        name = layout.names[column]
        if RETURNS.intersection(words(name)):
            log.notice(f"the column {quoted(name)} is not read. Returns count only as negative quantities.")


def _notice_unused_across(table: Table, request: Request, log: Log) -> None:
    """Columns that may be a period or a product, but were not taken for one."""
    layout, names = table.layout, table.layout.names
    first_across = min(layout.across)

    def may_hold_quantities(column: int) -> bool:
        return column > first_across and table.header.mostly(column, looks_like_number)

    available = layout.available_columns(request)
    if layout.shape is Shape.PRODUCTS_ACROSS:
        kind, doubtful = "products' quantities", [column for column in available if not is_calendar(names[column])]
    else:  # a colon ends the name of a period's other measure, in a header of two rows
        kind = "dates"
        doubtful = [column for column in available if may_hold_quantities(column) and not names[column].endswith(":")]
    doubtful += [column for column in layout.unused_columns if not names[column] and may_hold_quantities(column)]
    if doubtful:
        shown = listed(names[column] or f"column {column + 1}" for column in doubtful)
        log.notice(f"not read, as they do not look like {kind}: the columns {shown}.")
