"""Says how a header was understood, and where that may be wrong."""

from __future__ import annotations

from forecasting.ingest import vocabulary
from forecasting.ingest.layout.header import (
    MAIN_ROLES,
    PERIODS_ACROSS,
    PRODUCTS_ACROSS,
    ROWS,
    Header,
    Layout,
    Request,
    candidates,
    is_calendar,
    not_ignored,
)
from forecasting.ingest.notes import Notes, listed, quoted, setting
from forecasting.ingest.values.figures import looks_like_figure
from forecasting.ingest.values.names import name_key
from forecasting.ingest.vocabulary import may_be_total, rank, words


def explain(layout: Layout, header: Header, request: Request, notes: Notes) -> None:
    """Record the layout, refuse what it leaves open, and point out what it may have got wrong."""
    names, options = layout.names, request.options
    why = {ROWS: "it has a column of quantities", PERIODS_ACROSS: "its headers are dates"}
    notes.decide("Shape", layout.shape, why.get(layout.shape, "dates run down, beside columns of numbers"))
    for role, column in layout.roles.items():
        rivals = [c for c in candidates(names, role, options) if c in layout.unread and not header.is_empty(c)]
        level = [c for c in rivals if rank(names[c], role) == rank(names[column], role)]
        twins = [c for c in level if words(names[c]) == words(names[column]) or role == "quantity"]
        if role in MAIN_ROLES and any(row[c] != row[column] for c in twins for row in header.below):
            raise notes.refusal(
                f"{listed(names[c] for c in [column, *twins])} could each be the {role}. Give the columns different "
                f"names, and choose one with {setting(f'{role}_column', 'NAME')}."
            )
        named = bool(getattr(options, f"{role}_column", None))
        reason = "as set" if named else "by its place" if rank(names[column], role) is None else "by its name"
        passed_over = f", rather than {listed(names[c] for c in rivals)}" if rivals else ""
        notes.decide(role.capitalize(), f"column {quoted(names[column])}", reason + passed_over)
        sure = {"wholesaler": vocabulary.SURE_WHOLESALER, "quantity": vocabulary.SURE_QUANTITY}.get(role)
        if sure and not named and (rank(names[column], role) or 0) >= sure:
            doubt, key = ("is money", "quantity_column") if role == "quantity" else ("is not one", "ignore_columns")
            name = quoted(names[column])
            notes.notice(f"the column {name} is taken as the {role}. If it {doubt}, pass {setting(key, 'NAME')}.")
    if layout.period:
        notes.decide("Period", quoted(layout.period), "the sheet's name; it has no column of dates")
    for name, column in layout.extras.items():
        notes.decide("Also read", f"column {quoted(names[column])}", f"as {name}")
    if layout.year_from:
        notes.notice(
            f"the months take their year from {quoted(layout.year_from)}. "
            f"If it is wrong, pass {setting('year', 'YYYY')}."
        )
    _explain_across(layout, notes)
    _explain_unread(layout, header, request, notes)


def _explain_across(layout: Layout, notes: Notes) -> None:
    labels = [label for label in layout.across.values() if not may_be_total(label)]
    if labels:
        notes.decide("Periods" if layout.shape == PERIODS_ACROSS else "Products", listed(labels), "the headers")
    seen: set[str] = set()
    for label in labels:
        if name_key(label) in seen:
            raise notes.refusal(f"two columns are headed {quoted(label)}. Remove or rename one.")
        seen.add(name_key(label))


def _explain_unread(layout: Layout, header: Header, request: Request, notes: Notes) -> None:
    names = layout.names
    if unread := [names[column] for column in layout.unread if names[column]]:
        notes.decide("Not read", listed(unread), "no role in the sales")
    doubtful = []
    for column in not_ignored(layout, request):
        if layout.shape == ROWS:
            if vocabulary.RETURNS.intersection(words(names[column])):
                notes.notice(
                    f"the column {quoted(names[column])} is not read. Returns count only as negative quantities."
                )
        elif layout.shape == PRODUCTS_ACROSS:
            if not is_calendar(names[column]):
                doubtful.append(column)
        elif (
            column > min(layout.across) and header.mostly(column, looks_like_figure) and not names[column].endswith(":")
        ):
            doubtful.append(column)
    if layout.across:
        doubtful += [
            c for c in layout.unread if not names[c] and c > min(layout.across) and header.mostly(c, looks_like_figure)
        ]
    if doubtful:
        kind = "dates" if layout.shape == PERIODS_ACROSS else "products' quantities"
        shown = listed(names[column] or f"column {column + 1}" for column in doubtful)
        notes.notice(f"not read, as they do not look like {kind}: the columns {shown}.")
