"""What is in stock and on order at the end of the origin, as one frame of lots.

It has LOT_COLUMNS. A lot in stock has no `due`. Every series that is to be planned has a lot in stock, if only an
empty one, and its `source` says where the figure came from.
"""

from __future__ import annotations

from dataclasses import dataclass
from datetime import date

import numpy as np
import polars as pl

from forecasting.inputs import SERIES
from forecasting.periods import Freq
from forecasting.planning.supply.lots import IN_STOCK, NEVER, Lots, sell
from forecasting.planning.supply.terms import later, period_index, periods_of_life

LOT_COLUMNS = pl.Schema(
    {
        **dict.fromkeys((*SERIES, "batch", "order", "source"), pl.String),
        **dict.fromkeys(("due", "expiry", "counted"), pl.Date),
        "quantity": pl.Float64,
        "overdue": pl.Boolean,
    }
)
STOCK_TABLE, PRODUCT_TABLE, UNLISTED = "stock table", "product table", "not listed"
IS_STOCK, IS_OWN = pl.col("due").is_null(), pl.col("wholesaler").is_null()


@dataclass(frozen=True)
class Tables:
    """As they were read, each with `counted`: the period at whose end it held. One that is None was never given."""

    stock: pl.DataFrame | None
    orders: pl.DataFrame | None
    products: pl.DataFrame  # product, stock and shelf_life, among others


def gather_lots(
    tables: Tables, series: pl.DataFrame, origin: date, freq: Freq, *, all_own: bool = False
) -> pl.DataFrame:
    """The lots of those `series` whose stock is known, each as of its count or, if that is later, of the origin.

    With `all_own`, every product's own stock is planned, known or not.
    """
    stock, orders = (_as_lots(table) for table in (tables.stock, tables.orders))
    stock = stock.with_columns(source=pl.lit(STOCK_TABLE))
    own_count = stock.filter(IS_OWN)["counted"].max()
    in_product_table = tables.products.select("product", "counted", quantity="stock", source=pl.lit(PRODUCT_TABLE))
    if own_count:  # an older figure would bring back a product that has sold out since
        in_product_table = in_product_table.filter(pl.col("counted") >= own_count)
    # A list of our own stock is complete, like a report of sales: what it leaves out, there is none of.
    unlisted = pl.concat([orders.select(SERIES), series.filter(IS_OWN & bool(own_count or all_own))]).unique(
        maintain_order=True
    )
    unlisted = unlisted.with_columns(quantity=0.0, source=pl.lit(UNLISTED), counted=pl.lit(own_count or origin))
    for fallback in (in_product_table.drop_nulls("quantity"), unlisted):
        stock = pl.concat([stock, _as_lots(fallback).join(stock, on=SERIES, how="anti", nulls_equal=True)])
    lots = pl.concat([stock, orders]).join(series, on=SERIES, how="semi", nulls_equal=True)
    lots = lots.with_columns(pl.col("counted").dt.truncate(freq.every))
    # An order that fell due between its table's date and a later count of the stock is in that count.
    stock_count = pl.col("counted").filter(IS_STOCK).first().over(SERIES)
    received = (pl.col("counted") < stock_count) & (pl.col("due").dt.truncate(freq.every) <= stock_count)
    lots = lots.filter(IS_STOCK | ~received).with_columns(pl.col("counted").clip(upper_bound=origin))
    return _dated(lots, tables.products, freq)


def not_forecast(tables: Tables, series: pl.DataFrame) -> pl.DataFrame:
    """The series that have stock or orders but no forecast, and so no plan."""
    lots = pl.concat(map(_as_lots, (tables.stock, tables.orders))).filter(pl.col("quantity") > 0)
    return lots.select(SERIES).unique(maintain_order=True).join(series, on=SERIES, how="anti", nulls_equal=True)


def carry_forward(lots: pl.DataFrame, sales: pl.DataFrame, origin: date, freq: Freq) -> pl.DataFrame:
    """Stock that was counted before the origin, less the `sales` since and with the orders that fell due."""
    first: date = lots.select(pl.min("counted")).item()
    series = lots.filter(IS_STOCK).group_by(SERIES).agg(pl.col("counted").first()).with_row_index("row")
    sold = sales.join(series, on=SERIES, nulls_equal=True).filter(
        pl.col("period").is_between("counted", origin, "right")
    )
    demand = np.zeros((len(series), freq.steps(first, origin), 1))
    periods = sold.select(period_index(pl.col("period"), first, freq)).to_series().to_numpy()
    demand[sold["row"].to_numpy(), periods, 0] = sold["quantity"].clip(0).to_numpy()
    placed = place(lots, series.with_columns(on_sale=NEVER), first, freq)
    left = sell(Lots.of(placed, len(series)), demand).left[placed["row"], placed["slot"], 0]
    return placed.with_columns(
        quantity=pl.Series(left) * (pl.col("expires") >= demand.shape[1]),
        due=pl.when(pl.col("arrives") >= demand.shape[1]).then("due"),
        overdue=pl.col("overdue") & (pl.col("arrives") >= demand.shape[1]),
    ).select(LOT_COLUMNS.names())


def place(lots: pl.DataFrame, series: pl.DataFrame, origin: date, freq: Freq) -> pl.DataFrame:
    """The lots of `series`, which has `row` and `on_sale`, with the columns that `Lots.of` takes.

    An order counts in the period in which it is due. A lot can be sold in the periods that end by its expiry.
    """
    expires = period_index(pl.col("expiry") + pl.duration(days=1), origin, freq)
    placed = lots.join(series.select(*SERIES, "row", "on_sale"), on=SERIES, nulls_equal=True).with_columns(
        arrives=period_index(pl.col("due"), origin, freq).fill_null(IN_STOCK),
        expires=pl.min_horizontal(expires, "on_sale").clip(0),
    )
    in_order = placed.sort("row", "expires", "expiry", "arrives", "batch", "order", "quantity", nulls_last=True)
    return in_order.with_columns(slot=pl.int_range(pl.len()).over("row"))


def _as_lots(table: pl.DataFrame | None) -> pl.DataFrame:
    blank = pl.DataFrame(schema=LOT_COLUMNS)
    return blank if table is None else pl.concat([blank, table], how="diagonal_relaxed")


def _dated(lots: pl.DataFrame, products: pl.DataFrame, freq: Freq) -> pl.DataFrame:
    """An overdue order is expected at once. A lot without an expiry has the shelf life, from its count or arrival."""
    after_count = later(pl.col("counted"), pl.lit(1), freq)
    overdue = pl.col("due") < after_count
    lots = lots.with_columns(due=pl.when(overdue).then(after_count).otherwise("due"), overdue=overdue)
    lots = lots.join(products.select("product", life=periods_of_life(freq)), on="product", how="left")
    start = pl.coalesce(pl.col("due").dt.truncate(freq.every), after_count)
    life = pl.when(IS_STOCK).then("life").otherwise(pl.col("life").clip(1))
    return lots.with_columns(pl.col("expiry").fill_null(later(start, life, freq) - pl.duration(days=1))).drop("life")
