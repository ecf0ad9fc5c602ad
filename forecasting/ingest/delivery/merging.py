"""Puts the tables of a delivery together, and leaves out what only then proves to be double or partial."""

from __future__ import annotations

from dataclasses import replace

import polars as pl

from forecasting.ingest.calendar.fitting import fit_to_periods
from forecasting.ingest.calendar.grain import is_coarser
from forecasting.ingest.checks.overlap import WHOLESALER_FROM, find_overlap
from forecasting.ingest.checks.partial_periods import find_partial_end, find_partial_start
from forecasting.ingest.delivery.rows import Spellings
from forecasting.ingest.delivery.sender_settings import all_options
from forecasting.ingest.delivery.state import DeliveryState
from forecasting.ingest.messages.log import Log
from forecasting.ingest.messages.wording import counted, listed
from forecasting.ingest.records.table_sales import TableSales
from forecasting.ingest.values.names import NO_NAME
from forecasting.periods import Freq


def merge_tables(tables: list[TableSales], delivery: DeliveryState, log: Log) -> pl.DataFrame:
    """All records, each sale once. They gain `table`, and `finer` for those whose grain is finer than the periods."""
    records = pl.concat(marked(tables, delivery.settings.forecast.freq), how="diagonal")
    return drop_overlap(records, tables, delivery, log) if len(tables) > 1 else records


def marked(tables: list[TableSales], freq: Freq) -> list[pl.DataFrame]:
    return [
        sales.records.with_columns(finer=is_coarser(freq, sales.grain), table=pl.lit(index, pl.UInt32))
        for index, sales in enumerate(tables)
    ]


def in_whole_periods(
    records: pl.DataFrame, tables: list[TableSales], delivery: DeliveryState, restates: bool, log: Log
) -> pl.DataFrame:
    """Each record within one period, and none in a partial one. All goes by the sum of each wholesaler and day."""
    return _drop_partial_periods(fit_to_periods(records, tables, delivery, log), delivery, restates, log)


def with_daily_files(tables: list[TableSales]) -> list[TableSales]:
    """Among files of one day each, that of a month's first or last day is not the month's total."""

    def has_one_day(sales: TableSales) -> bool:
        return sales.records["day"].n_unique() == 1

    if len(tables) == 1 or not any(sales.grain == "day" and has_one_day(sales) for sales in tables):
        return tables
    return [replace(sales, grain="day") if has_one_day(sales) else sales for sales in tables]


def drop_overlap(records: pl.DataFrame, tables: list[TableSales], delivery: DeliveryState, log: Log) -> pl.DataFrame:
    """`records` are in the order of their `table`."""
    nameless = [tables[index].source for index in records.filter(wholesaler=NO_NAME)["table"].unique().sort()]
    if 0 < len(nameless) < len(tables):
        raise log.refusal(
            f"{nameless[0]} names no wholesaler, while other tables do. Read it by itself, choose a sheet with "
            f"--sheet NAME, or pass {WHOLESALER_FROM}."
        )
    if all(delivery.options_of(wholesaler).repeats == "sum" for wholesaler in records["wholesaler"].unique()):
        return records
    copies = find_overlap(records, tables, delivery.settings.forecast.freq, delivery.products, log)
    delivery.ledger.leave_out("duplicate", records["row"].to_numpy()[copies])
    if nameless and all(sales.itemised for sales in tables):
        log.notice(
            f"its tables name no wholesaler and are added together. If each is another's, pass {WHOLESALER_FROM}."
        )
    return records.filter(~copies)


def _drop_partial_periods(records: pl.DataFrame, delivery: DeliveryState, restates: bool, log: Log) -> pl.DataFrame:
    """A partial last period is left out. So is a partial first week, if it would restate a whole one."""
    freq = delivery.settings.forecast.freq
    if not records["finer"].any() and not any(options.last_period for options in all_options(delivery.settings)):
        return records
    partial = find_partial_end(
        records, freq, lambda wholesaler: delivery.options_of(wholesaler).last_period, delivery.wholesalers, log
    )
    rest = records.filter(~partial) if partial.any() else records
    partial[~partial] = find_partial_start(rest, freq, restates and freq is Freq.WEEK, log)
    if not partial.any():
        return records
    delivery.ledger.leave_out(f"partial {freq}", records["row"].to_numpy()[partial])
    return records.filter(~partial)


def choose_spellings(delivery: DeliveryState, log: Log) -> Spellings:
    if variants := delivery.wholesalers.variants() + delivery.products.variants():
        several = f"{counted(len(variants), 'name')} in several spellings"
        log.decide("Names", several, f"such as {listed(variants[0])}: one series")
    return Spellings({"wholesaler": delivery.wholesalers.spellings(), "product": delivery.products.spellings()})
