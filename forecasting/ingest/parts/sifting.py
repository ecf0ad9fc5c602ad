"""Sorts a large table's rows into sales and others.

A plain row has no fault and no total's label, so it is a sale whatever the other rows are. Those go straight to disk.
The doubtful rows are judged together in memory. With them go a few plain ones, as witnesses to what the table holds:
one for each date and name, and the first and last of each chunk.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from forecasting.ingest import limits
from forecasting.ingest.checks.ledger import TableLedger
from forecasting.ingest.checks.row_kinds import find_bad, keep_sales
from forecasting.ingest.checks.total_rows import Rest, label_columns, total_labels
from forecasting.ingest.layout.table import Table
from forecasting.ingest.messages.log import Log
from forecasting.ingest.parts import sizes
from forecasting.ingest.parts.census import Census
from forecasting.ingest.parts.layout import LargeTable, require_one_measure
from forecasting.ingest.parts.sizes import NeedsWhole
from forecasting.ingest.parts.spool import Spool, ahead
from forecasting.ingest.parts.spooled_grid import rows_of, stacked
from forecasting.ingest.records.covariate_columns import COVARIATE
from forecasting.ingest.records.parse import Records
from forecasting.ingest.records.table_sales import detail_columns, hash_columns
from forecasting.ingest.values.column import Column
from forecasting.ingest.values.names import key_numbers, refuse_rounded_codes
from forecasting.ingest.vocabulary.total_labels import ROUGH_PATTERN
from forecasting.panel import Array


@dataclass(frozen=True)
class Sifted:
    sales: Spool  # see `_Heaps.add`; a heap has all spellings of its products
    witnesses: Records  # some of the sales, with each of their dates and names
    rows_by_text: dict[str, Array]  # wholesaler or code -> how many sales have each text
    others: Array  # the rows that are no sales, sorted


def sift(table: LargeTable, census: Census, ledger: TableLedger, log: Log) -> Sifted:
    heaps, finder = _Heaps(table, census), _PlainRows(census)
    grids, places, quantity = [], [], 0.0
    for start, chunk, records in ahead((start, chunk, census.records(chunk)) for start, chunk in table.chunks()):
        is_plain = finder.mark(chunk, records)
        if is_plain.any():
            plain = records.where(is_plain)
            heaps.add(chunk, plain, plain.rows + start)
            quantity += float(plain.quantities.per_row().sum())
        held = np.flatnonzero(~is_plain)
        grids.append(rows_of(chunk.body, held))
        places.append(held + start)
        if sum(map(len, places)) > limits.DOUBTFUL_ROWS:
            raise NeedsWhole(f"over {limits.DOUBTFUL_ROWS:,} of its rows are bad, or may be totals")

    doubtful, rows = table.of(stacked(grids)), np.concatenate(places)
    require_one_measure(doubtful, census.request)
    rest = Rest(lambda: iter(heaps.spool), quantity, rows)
    kept = keep_sales(doubtful, census.records(doubtful), replace(ledger, body=doubtful.body, places=rows), log, rest)
    refuse_rounded_codes(kept.products.column, doubtful.body.lines[kept.rows], log)
    heaps.add(doubtful, kept, rows[kept.rows])
    return Sifted(heaps.spool, kept, heaps.rows_by_text, np.delete(rows, kept.rows))


class _PlainRows:
    def __init__(self, census: Census) -> None:
        keys = [parsed.column for _, parsed in (census.dates, census.wholesalers, census.products)]
        self._is_label = [np.logical_or(*total_labels(column)) for column in keys]
        # For each text, the most fields that one of its witnesses has: a name must be known from a full row.
        self._witnessed = [np.zeros(len(column.texts), np.int32) for column in keys]

    def mark(self, chunk: Table, records: Records) -> Array:
        """Which rows are plain, and are not needed as witnesses."""
        is_plain = ~(find_bad(chunk, records) | _has_other_label(chunk))
        for key, is_label in zip(records.keys, self._is_label, strict=True):
            is_plain &= ~key.column.spread(is_label)
        fields = np.ones(len(is_plain), np.int32) if chunk.body.fields is None else chunk.body.fields
        plain_rows = np.flatnonzero(is_plain)
        witnesses = [plain_rows[:1], plain_rows[-1:]]
        for key, witnessed in zip(records.keys, self._witnessed, strict=True):
            indices = key.column.indices
            news = np.flatnonzero(is_plain & (fields > witnessed[indices]))
            news = news[np.argsort(-fields[news], kind="stable")]
            news = news[pl.Series(indices[news]).is_first_distinct().to_numpy()]
            witnessed[indices[news]] = fields[news]
            witnesses.append(news)
        is_plain[np.concatenate(witnesses)] = False
        return is_plain


def _has_other_label(chunk: Table) -> Array:
    found = np.zeros(len(chunk.body), bool)
    for index in label_columns(chunk.layout):
        cells = chunk.body.column(index)
        texts = cells.unique()
        rough = Column.of("", texts.filter(texts.str.contains(ROUGH_PATTERN)))
        if len(labels := rough.texts.filter(np.logical_or(*total_labels(rough)))):
            found |= cells.is_in(labels.implode()).fill_null(False).to_numpy()
    return found


class _Heaps:
    def __init__(self, table: LargeTable, census: Census) -> None:
        wholesalers, products = census.wholesalers[1], census.products[1]
        self.spool = Spool()
        self.rows_by_text = {
            "wholesaler": np.zeros(len(wholesalers.values), int),
            "code": np.zeros(len(products.values), int),
        }
        self._details = [column for column in detail_columns(table.excerpt) if column in table.filled_columns]
        # Neighbours in the alphabet share a heap, so a sorted file's chunk goes to few.
        keys = key_numbers(products)
        rows = np.bincount(keys, products.column.counts()).astype(int)
        self._heap_of_text = sizes.parts_of(rows)[keys]

    def add(self, table: Table, records: Records, places: Array) -> None:
        """As `TableSales.records`, but with `line`, names as the indices of their texts, and covariates as text."""
        names = {"wholesaler": records.wholesalers.column, "code": records.products.column}
        for key, column in names.items():
            self.rows_by_text[key] += column.counts()
        columns = {
            "row": places.astype(np.uint32),
            "line": table.body.lines[records.rows],
            "day": records.dates.per_row(),
            **{key: column.indices for key, column in names.items()},
            "quantity": records.quantities.per_row(),
            "detail": hash_columns(table.body, self._details)[records.rows],
        }
        covariates = [
            table.body.column(index).gather(records.rows).alias(COVARIATE + name)
            for name, index in table.layout.covariates.items()
        ]
        self.spool.scatter(self._heap_of_text[names["code"].indices], pl.DataFrame(columns).hstack(covariates))
