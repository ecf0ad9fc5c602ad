"""Cuts the sales into parts of whole products, so that a run of any size holds only a few of them at a time.

The first part is the core. All that is learnt across products is learnt from it, and each of the others is then
forecast by itself. The cuts follow from the names and the tables alone, never from the cluster.
"""

from __future__ import annotations

from dataclasses import replace

import polars as pl

from forecasting.engine.prepare.lives.product_table import ProductLives
from forecasting.inputs import Inputs, Source
from forecasting.models.catalogue import AUTO, MODELS
from forecasting.panel import stable_hash
from forecasting.settings.forecast import ForecastSettings

CORE_SERIES = 5_000  # more than training takes, and quick to prepare in one process
PRODUCTS_A_WHOLESALER = 100  # in the core at least, so that faults of a small wholesaler's report show too
PART_SERIES, PART_CELLS = 1_000, 200_000  # a few seconds of work; a long daily history gets smaller parts


def cut_into_parts(source: Source, settings: ForecastSettings) -> list[pl.DataFrame]:
    """The rows of `source.series` in each."""
    if len(source.series) <= CORE_SERIES or has_slow_model(settings):
        return [source.series]
    in_core = pl.col("product").is_in(_core_products(source, settings).implode())
    size = max(min(PART_SERIES, PART_CELLS // periods_of(source, settings)), 1)
    others = source.series.filter(~in_core).sort("product").with_row_index("part")
    others = others.with_columns(pl.col("part").min().over("product") // size)
    return [source.series.filter(in_core), *others.partition_by("part", include_key=False)]


def inputs_of(source: Source, part: pl.DataFrame) -> Inputs:
    """For a part other than the core: without the tables' rows for other products."""
    inputs, product = source.inputs(part), pl.col("product")
    own = product.is_null() | product.is_in(part["product"].implode())
    tables = {name: table for name, table in vars(inputs).items() if name != "sales" and table is not None}
    return replace(inputs, **{name: table.filter(own) for name, table in tables.items() if "product" in table})


def periods_of(source: Source, settings: ForecastSettings) -> int:
    return settings.freq.steps(source.reports.select(pl.col("period").min()).item(), source.origin) + 1


def has_slow_model(settings: ForecastSettings) -> bool:
    """With seconds a series, time is the limit long before memory."""
    return any(name != AUTO and MODELS[name].slow for name in (settings.model, *settings.models.values()))


def _core_products(source: Source, settings: ForecastSettings) -> pl.Series:
    """A sample by a hash of the names, each wholesaler's oldest product, and those that cannot be forecast alone."""
    names = source.series["product"].unique()
    linked = ProductLives.of(source.tables.products).linked()
    with_own_model = {product.strip().casefold() for product in settings.models}
    products = names.to_frame().with_columns(
        draw=pl.Series([stable_hash(name) for name in names]),
        needed=pl.Series([name in linked or name.casefold() in with_own_model for name in names]),
    )
    series = source.series.join(products, on="product").sort("needed", "draw", "product")
    place = pl.int_range(pl.len())
    sampled = (place < CORE_SERIES) | (place.over("wholesaler") < PRODUCTS_A_WHOLESALER)
    oldest = (place == pl.col("launch").arg_min()).over("wholesaler")
    return series.filter(sampled | oldest | pl.col("needed"))["product"].unique()
