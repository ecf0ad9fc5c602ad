"""Columns that are not read, but whose values may change what the sums mean."""

from __future__ import annotations

import polars as pl

from forecasting.ingest.checks.repeats import Part, some_products
from forecasting.ingest.layout.blocks import Table
from forecasting.ingest.layout.header import Request, is_calendar
from forecasting.ingest.notes import Notes, listed, quoted, setting
from forecasting.ingest.summing import period_of
from forecasting.ingest.vocabulary import CUSTOMER, words

FEW_VALUES = 30
CREDIT = r"(?i)^\s*(credit( ?note| ?memo)?|returns?|avoir|retour|abono|devoluci.n|gutschrift|retoure)\s*$"


def mind_unread_columns(table: Table, columns: list[int], part: Part, request: Request, notes: Notes) -> None:
    """Say so if rows are added up that a column tells apart: it may be the wholesaler, the unit, or a return."""
    names = table.layout.names
    ignored = {words(name) for name in request.options.ignore_columns or ()}
    columns = [c for c in columns if c in table.layout.unread and words(names[c]) not in ignored]
    columns = [c for c in columns if not is_calendar(names[c]) and CUSTOMER.isdisjoint(words(names[c]))]
    if not columns:
        return
    entries = part.entries.filter(some_products(part.entries))
    cells = entries.select(period_of(request.freq), "wholesaler", "code").hash_rows()
    days = entries.select("day", "wholesaler", "code").hash_rows()
    telling = []
    for index in columns:
        name, texts = names[index] or f"column {index + 1}", table.body.column(index).gather(entries["row"])
        kinds = texts.unique()
        is_category = len(kinds) <= FEW_VALUES and kinds.str.contains(r"\pL").any()
        if is_category and len(credits := texts.filter(texts.str.contains(CREDIT) & (entries["quantity"] > 0))):
            notes.notice(
                f"rows marked {quoted(credits[0])} in the column {quoted(name)} have positive quantities and count as "
                "sales. If they are returns, ask for them with a minus sign."
            )
        elif is_category or not part.itemised:
            groups = cells if is_category else days
            if pl.DataFrame({"group": groups, "text": texts}).hash_rows().n_unique() > groups.n_unique():
                telling.append(name)
    if telling:
        notes.notice(
            f"rows that differ in {listed(telling)} are added together. If such a column is the wholesaler or the "
            "product, pass --wholesaler-column or --product-column; if it does not matter, "
            f"{setting('ignore_columns', 'NAME')}."
        )
