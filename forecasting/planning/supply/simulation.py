"""Projects and orders for series in chunks that share their terms. No series' numbers depend on another's."""

from __future__ import annotations

import os
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np
import polars as pl

from forecasting.panel import Array
from forecasting.planning.supply.demand import Demand, Outlook, draw_paths, lasting_rate
from forecasting.planning.supply.lots import Columns, Lots, sell
from forecasting.planning.supply.ordering import suggest
from forecasting.planning.supply.projection import project
from forecasting.planning.supply.terms import SHARED, Terms

CELLS_AT_ONCE = 2_000  # series times periods and lots; keeps the paths near the processor's cache
MOST_THREADS = 4  # numpy works outside the interpreter's lock, but more threads would only wait for it


@dataclass(frozen=True)
class Simulated:
    """Frames of bare numbers, each with the `row` of its series."""

    series: pl.DataFrame
    periods: pl.DataFrame  # with `step`, from 0
    lots: pl.DataFrame  # with `slot`
    orders: pl.DataFrame  # with `review`; one that is needed now is there even if its quantity is zero


def simulate(planned: pl.DataFrame, placed: pl.DataFrame, demand: Demand, per_year: int) -> Simulated:
    """`planned` has the `row` in `demand` and the terms of each series, and `placed` their lots."""

    def work(chunk: pl.DataFrame) -> tuple[pl.DataFrame, ...]:
        rows = chunk["row"].to_numpy()
        own = chunk.select("row").with_row_index("place").join(placed, on="row").with_columns(row="place")
        theirs = demand.take(rows)
        rate = lasting_rate(theirs, chunk["in_transition"].to_numpy(), per_year)
        outlook = Outlook.of(draw_paths(theirs), chunk["on_sale"].to_numpy(), rate)
        return _simulate_chunk(rows, Lots.of(own, len(rows)), outlook, Terms.of(chunk))

    with_lots = planned.join(placed.group_by("row").len("lots"), on="row", maintain_order="left")
    with ThreadPoolExecutor(min(os.cpu_count() or 1, MOST_THREADS)) as threads:
        chunks = list(threads.map(work, _chunks(with_lots, demand.final.shape[1])))
    return Simulated(*(pl.concat(frames).sort("row", maintain_order=True) for frames in zip(*chunks, strict=True)))


def _chunks(planned: pl.DataFrame, horizon: int) -> Iterator[pl.DataFrame]:
    """Series with about as many lots go together, so that one with hundreds of batches does not pad all others."""
    planned = planned.with_columns(width=2 ** pl.col("lots").log(2).ceil().cast(pl.Int64))
    for (lead, interval, *_, width), group in planned.group_by(*SHARED, "width"):
        yield from group.iter_slices(max(CELLS_AT_ONCE // (max(horizon, lead + interval) + width), 1))


def _simulate_chunk(rows: Array, lots: Lots, outlook: Outlook, terms: Terms) -> tuple[pl.DataFrame, ...]:
    periods = max(outlook.paths.shape[1], terms.lead + 1)
    projection = project(lots, outlook, terms, periods)
    reviews = list(suggest(lots, outlook, terms))
    orders = {name: np.column_stack([review[name] for review in reviews]) for name in reviews[0]}
    suggested = np.pad(orders["quantity"], ((0, 0), (terms.lead, 0)))
    for due in range(terms.lead, periods):
        lots = lots.with_lot(suggested[:, due], due, due + terms.life)
    with_orders = sell(lots, outlook.mean().first(periods), with_stock=True).stock
    assert with_orders is not None
    by_period = projection.periods | {"suggested": suggested, "stock_with_suggested": with_orders[..., 0]}
    return (
        pl.DataFrame({"row": rows, **projection.series}, nan_to_null=True),
        _long(rows, "step", by_period),
        _long(rows, "slot", projection.lots),
        _long(rows, "review", orders).filter(
            (pl.col("quantity") > 0) | (pl.col("needed") > 0) & (pl.col("review") == 0)
        ),
    )


def _long(rows: Array, position: str, columns: Columns) -> pl.DataFrame:
    width = next(iter(columns.values())).shape[1]
    keys = {"row": rows.repeat(width), position: np.tile(np.arange(width), len(rows))}
    return pl.DataFrame(keys | {name: values.ravel() for name, values in columns.items()}, nan_to_null=True)
