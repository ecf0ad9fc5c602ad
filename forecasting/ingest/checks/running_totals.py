"""Figures that build up from one period to the next, as a year to date does, are not each period's sales."""

from __future__ import annotations

import numpy as np
import polars as pl

from forecasting.ingest.columns.relations import FEWEST_TO_BUILD_UP, builds_up, fresh_starts
from forecasting.ingest.layout.table import Table
from forecasting.ingest.messages.log import Log
from forecasting.ingest.messages.question import Answer
from forecasting.ingest.messages.wording import amount
from forecasting.ingest.records.table_sales import TableSales
from forecasting.ingest.vocabulary.measures import Measure, measure_of
from forecasting.panel import Array

SERIES_TRIED = 12
FIGURES_SHOWN = 4


def tried_places(records: int) -> Array:
    """Among so many records, those whose series are looked at."""
    return np.arange(0, records, records // SERIES_TRIED + 1)


def refuse_running_totals(sales: TableSales, tried: pl.DataFrame, table: Table, log: Log) -> None:
    """In any shape of table, unless the settings vouch for the figures. One series that rises and falls clears it.

    `tried` has the records at `tried_places`, and `sales` at least all those of their series.
    """
    if sales.itemised or sales.options.figures or sales.options.quantity_column:
        return
    records, layout = sales.records, table.layout
    # Under our own name, only a fresh start tells a running total from the growth of a new product.
    is_ours = "quantity" in layout.roles and measure_of(layout.names[layout.roles["quantity"]]) is Measure.QUANTITY
    runs = []
    for wholesaler, code in dict.fromkeys(tried.select("wholesaler", "code").rows()):
        of_series = records.lazy().filter(wholesaler=wholesaler, code=code)
        run = of_series.group_by("day").agg(pl.col("quantity").sum()).sort("day").collect()["quantity"].to_numpy()
        if ((run[1:] < run[:-1]) & ~fresh_starts(run)).any():
            return
        if len(run) >= FEWEST_TO_BUILD_UP and run.any():
            runs.append(run)
    running = [run for run in runs if builds_up(run) and (fresh_starts(run).any() or not is_ours)]
    if running and 2 * len(running) >= len(runs):
        figures = tuple(map(amount, running[0][:FIGURES_SHOWN].tolist()))
        raise log.question(
            "its figures build up like running totals, such as a year to date. Ask for each period's own sales, or:",
            [Answer("they are no running totals", {"figures": "sales"}, figures)],
        )
