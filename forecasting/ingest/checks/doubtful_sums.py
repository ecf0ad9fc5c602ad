"""Rows that are added up although an unused column tells them apart: it may be the wholesaler, the unit or a return."""

from __future__ import annotations

import polars as pl

from forecasting.ingest.layout.table import Layout, Table
from forecasting.ingest.messages.log import Log
from forecasting.ingest.messages.wording import listed, quoted, setting
from forecasting.ingest.records.aggregation import period_of_day
from forecasting.ingest.records.table_sales import KEY, TableSales, descriptive_columns, sample_by_product
from forecasting.ingest.request import Request
from forecasting.ingest.vocabulary.column_names import CUSTOMER
from forecasting.ingest.vocabulary.headers import is_calendar
from forecasting.ingest.vocabulary.spelling import words

MOST_CATEGORIES = 30
CREDIT = r"(?i)^\s*(credit( ?note| ?memo)?|returns?|avoir|retour|abono|devoluci.n|gutschrift|retoure)\s*$"


def notice_doubtful_sums(sales: TableSales, table: Table, request: Request, log: Log) -> None:
    names = table.layout.names
    columns = telling_columns(table.layout)
    if not columns:
        return
    records = sample_by_product(sales.records)
    by_period = records.select(period_of_day(request.freq), "wholesaler", "code").hash_rows()
    by_day = records.select(KEY).hash_rows()
    differing = []
    for column in columns:
        name, cells = names[column] or f"column {column + 1}", table.body.column(column).gather(records["row"])
        is_category = _is_category(cells)
        if is_category and len(credits := cells.filter(cells.str.contains(CREDIT) & (records["quantity"] > 0))):
            log.notice(
                f"rows marked {quoted(credits[0])} in the column {quoted(name)} have positive quantities and count as "
                "sales. If they are returns, ask for them with a minus sign."
            )
        # Any other column may change from day to day, and from one invoice line to the next.
        elif (is_category or not sales.itemised) and _varies_within(by_period if is_category else by_day, cells):
            differing.append(name)
    if differing:
        log.notice(
            f"rows that differ in {listed(differing)} are added together. If such a column is the wholesaler or the "
            "product, pass --wholesaler-column or --product-column; if it does not matter, "
            f"{setting('ignore_columns', 'NAME')}."
        )


def telling_columns(layout: Layout) -> list[int]:
    described = descriptive_columns(layout)
    return [column for column in described if column not in layout.ignored and _may_matter(layout.names[column])]


def _may_matter(name: str) -> bool:
    """Sales are meant to be added up over dates and customers."""
    return not is_calendar(name) and CUSTOMER.isdisjoint(words(name))


def _is_category(cells: pl.Series) -> bool:
    values = cells.unique()
    return len(values) <= MOST_CATEGORIES and values.str.contains(r"\pL").any()


def _varies_within(groups: pl.Series, cells: pl.Series) -> bool:
    return pl.DataFrame({"group": groups, "text": cells}).hash_rows().n_unique() > groups.n_unique()
