"""Puts the tables of a large delivery together, a part of its products at a time.

Calendars and partial periods go by the sum of each table, wholesaler and day. So each part is joined by stand-ins, one
record for each such sum of all other parts, and then every part is decided as the whole would be.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np
import polars as pl

from forecasting.ingest.delivery.merging import (
    choose_spellings,
    drop_overlap,
    in_whole_periods,
    marked,
    with_daily_files,
)
from forecasting.ingest.delivery.state import DeliveryState
from forecasting.ingest.messages.log import Log
from forecasting.ingest.parts.gathered import DAY, Gathered
from forecasting.ingest.parts.spool import ahead
from forecasting.ingest.parts.spooled_rows import RowWriter, SpooledRows
from forecasting.ingest.records.aggregation import (
    aggregate,
    needs_adding_up,
    notice_impossible_days,
    with_impossible_days,
    without_impossible_days,
)
from forecasting.ingest.records.table_sales import TableSales
from forecasting.ingest.values.names import NO_NAME
from forecasting.panel import Array

LAST_CODE = 2**32 - 1  # no product's; each table's stand-ins count down from it, so that they overlap with nothing
IS_REAL = pl.col("product") != NO_NAME


def combine(
    tables: list[TableSales], gathered: Gathered, delivery: DeliveryState, restates: bool, log: Log
) -> tuple[SpooledRows, Array]:
    """The rows, and a mark for each row of the ledger that has gone into them."""
    tables = with_daily_files(_with_stand_ins(tables, gathered.sums()))
    if len(tables) > 1:
        gathered = _without_overlap(tables, gathered, delivery, log)
        tables = _with_stand_ins(tables, gathered.sums())
    freq, spellings = delivery.settings.forecast.freq, choose_spellings(delivery, log)
    stand_ins = pl.concat(marked(tables, freq), how="diagonal")
    heaps = gathered.by("product", spellings.ranks["product"])

    def parts(log: Log) -> Iterator[pl.DataFrame]:
        for index, records in enumerate(heaps):
            told = log if index == 0 else Log(log.source)  # each part would say the same
            yield in_whole_periods(_joined(records, stand_ins), tables, delivery, restates, told).filter(IS_REAL)

    days = gathered.sums().group_by("day").agg(pl.sum("records")).sort("day")
    # Whether any records need adding up is known only after the last part.
    found = _aggregated(ahead(parts(log)), RowWriter(days, spellings), delivery, add_up=False)
    found = found or _aggregated(ahead(parts(Log(""))), RowWriter(days, spellings), delivery, add_up=True)
    assert found
    rows, stored, impossible = found
    notice_impossible_days(spellings.sorted_and_named(impossible), freq, log)
    return rows, stored


def _with_stand_ins(tables: list[TableSales], sums: pl.DataFrame) -> list[TableSales]:
    """A stand-in has the row of one of its records, which all share one fate."""
    stand_ins = sums.sort(DAY).select(
        "row",
        *DAY,
        "quantity",
        product=pl.lit(NO_NAME, pl.UInt32),
        code=pl.lit(LAST_CODE, pl.UInt32) - pl.col("table"),
        detail=pl.lit(0, pl.UInt64),
    )
    by_table = stand_ins.partition_by("table", as_dict=True, include_key=False)
    none = stand_ins.clear().drop("table")
    return [
        replace(sales, records=pl.concat([sales.records.clear(), by_table.get((index,), none)], how="diagonal"))
        for index, sales in enumerate(tables)
    ]


def _without_overlap(tables: list[TableSales], gathered: Gathered, delivery: DeliveryState, log: Log) -> Gathered:
    stand_ins = pl.concat(marked(tables, delivery.settings.forecast.freq), how="diagonal").drop("finer")
    kept, codes = Gathered(), len(delivery.products.spellings())
    for records in gathered.by("code", pl.int_range(codes, eager=True)):
        both = pl.concat([stand_ins, records], how="diagonal").sort("table", maintain_order=True)
        kept.add(drop_overlap(both, tables, delivery, log).filter(IS_REAL))
    return kept


def _joined(records: pl.DataFrame, stand_ins: pl.DataFrame) -> pl.DataFrame:
    """The records of a part, and stand-ins for those of all others."""
    own = records.group_by(DAY).agg(own=pl.sum("quantity"))
    others = stand_ins.join(own, on=DAY, how="left", maintain_order="left")
    others = others.with_columns(pl.col("quantity") - pl.col("own").fill_null(0)).drop("own")
    is_finer = pl.col("table").is_in(stand_ins.filter("finer")["table"].unique().implode())
    return pl.concat([others, records.with_columns(finer=is_finer)], how="diagonal", rechunk=True)


def _aggregated(
    parts: Iterable[pl.DataFrame], writer: RowWriter, delivery: DeliveryState, *, add_up: bool
) -> tuple[SpooledRows, Array, pl.DataFrame] | None:
    """Also the rows whose days out of stock cannot be. None if the first parts were not added up, and had to be."""
    freq, stored, impossible = delivery.settings.forecast.freq, np.zeros(len(delivery.ledger), bool), []
    for index, records in enumerate(filter(len, parts)):
        if not add_up and needs_adding_up(records, freq):
            if index:
                return None
            add_up = True
        rows = aggregate(records, freq, add_up=add_up)
        impossible.append(with_impossible_days(rows, freq))
        writer.add(without_impossible_days(rows, freq))
        stored[records["row"].to_numpy()] = True
    return writer.finish(), stored, pl.concat(impossible)
