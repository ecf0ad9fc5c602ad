"""Values and checks of a large table, in the order in which `sales.py` takes those of a small one."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from forecasting.ingest.checks.doubtful_sums import notice_doubtful_sums, telling_columns
from forecasting.ingest.checks.ledger import TableLedger
from forecasting.ingest.checks.running_totals import refuse_running_totals, tried_places
from forecasting.ingest.delivery.code_mapping import quarantine_unmapped, translate
from forecasting.ingest.delivery.sender_settings import request_for_table
from forecasting.ingest.delivery.state import DeliveryState
from forecasting.ingest.messages.log import Log
from forecasting.ingest.parts.census import count_wholesalers, take_census
from forecasting.ingest.parts.covariates import Covariates
from forecasting.ingest.parts.layout import LargeTable
from forecasting.ingest.parts.repeats import duplicate_rows
from forecasting.ingest.parts.sifting import Sifted, sift
from forecasting.ingest.parts.spool import ahead
from forecasting.ingest.records.parse import parse_wholesalers
from forecasting.ingest.records.table_sales import TableSales, is_itemised, sample_by_product
from forecasting.ingest.request import Request
from forecasting.ingest.sales import dating_of
from forecasting.ingest.values.column import Parsed, Tallied
from forecasting.ingest.values.names import Names
from forecasting.panel import Array


@dataclass(frozen=True)
class LargeSales:
    sales: TableSales  # its records are not to be used
    parts: Iterator[pl.DataFrame]  # of its records. The last checks are made as they are read


def read_large_table(table: LargeTable, request: Request, delivery: DeliveryState, log: Log) -> LargeSales | None:
    """None if no sale is left."""
    tally = count_wholesalers(table, log)
    wholesalers = parse_wholesalers(tally.column(), request.wholesaler, log)
    request = request_for_table(request, wholesalers.values, delivery.settings, log)
    census = take_census(table, (tally, wholesalers), request, log)

    ledger = TableLedger(delivery.ledger, table.excerpt.body, delivery.ledger.reserve(len(table.body)))
    sifted = sift(table, census, ledger, log)
    if not len(sifted.witnesses.rows):
        return None
    numbers = {
        "wholesaler": _numbers(sifted.witnesses.wholesalers, sifted.rows_by_text["wholesaler"], delivery.wholesalers),
        "code": _numbers(sifted.witnesses.products, sifted.rows_by_text["code"], delivery.products),
    }
    covariates = Covariates(table.excerpt, sifted.sales, request, log)
    grain, dating = dating_of(table.excerpt, sifted.witnesses.dates, request)
    itemised = is_itemised(table.excerpt)
    sales = TableSales(log.source, pl.DataFrame(), itemised, grain, dating, request.options, request.wholesaler)

    duplicates = duplicate_rows(_numbered(sifted, numbers), sales, sifted.others, log)
    ledger.leave_out("duplicate", duplicates)
    is_duplicate = np.zeros(len(table.body), bool)
    is_duplicate[duplicates] = True
    distinct = (
        covariates.read(records.filter(~is_duplicate[records["row"].to_numpy()]))
        for records in _numbered(sifted, numbers)
    )
    parts = _checked(distinct, np.union1d(sifted.others, duplicates), table, (sales, request), log)
    return LargeSales(sales, _mapped(ahead(parts), table, delivery, ledger, log))


def _numbers(parsed: Parsed, rows: Array, names: Names) -> pl.Series:
    """The number of each distinct text."""
    column = Tallied(parsed.column.name, parsed.column.texts, np.arange(len(rows)), rows)
    return pl.Series(names.number(replace(parsed, column=column)))


def _numbered(sifted: Sifted, numbers: dict[str, pl.Series]) -> Iterator[pl.DataFrame]:
    def numbered(heap: pl.DataFrame) -> pl.DataFrame:
        named = heap.with_columns(own.gather(heap[key]).alias(key) for key, own in numbers.items())
        return named.with_columns(product="code").sort("row")

    return ahead(numbered(sifted.sales.read(heap)) for heap in sifted.sales.heaps())


def _checked(
    parts: Iterator[pl.DataFrame], other_rows: Array, table: LargeTable, read_as: tuple[TableSales, Request], log: Log
) -> Iterator[pl.DataFrame]:
    """Passes the parts on, and keeps what it takes to look for running totals and doubtful sums."""
    sales, request = read_as
    places = tried_places(len(table.body) - len(other_rows))
    tried_rows = places + np.searchsorted(other_rows - np.arange(len(other_rows)), places, side="right")
    is_tried, series = pl.col("row").is_in(tried_rows.tolist()), ["wholesaler", "code"]
    of_tried_series, sample = [], None
    for records in parts:
        of_tried_series.append(records.join(records.filter(is_tried), on=series, how="semi"))
        sample = sample_by_product(records) if sample is None else sample
        yield records
    records = pl.concat(of_tried_series)
    refuse_running_totals(replace(sales, records=records), records.filter(is_tried).sort("row"), table.excerpt, log)
    if sample is not None and telling_columns(table.excerpt.layout):
        rows = table.of(table.body.take(sample["row"].to_numpy()))
        notice_doubtful_sums(replace(sales, records=sample.drop("row").with_row_index("row")), rows, request, log)


def _mapped(
    parts: Iterator[pl.DataFrame], table: LargeTable, delivery: DeliveryState, ledger: TableLedger, log: Log
) -> Iterator[pl.DataFrame]:
    found = []
    for part in parts:
        records, unmapped = translate(part.drop("line"), delivery, ledger, log)
        found.append(unmapped)
        yield records.with_columns(pl.col("row") + ledger.first_row)
    if len(unmapped := pl.concat(found).sort("row")):
        rows = unmapped["row"].to_numpy()
        theirs = replace(ledger, body=table.body.take(rows), places=rows)
        quarantine_unmapped(unmapped.drop("row").with_row_index("row"), table.excerpt.layout, theirs, log)
