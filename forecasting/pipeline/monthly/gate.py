"""Holds back a run that is implausible against recent sales, or against the forecast that it would replace.

It looks for accidents, such as a change of units, and not for error: every bound is generous, and applies to all
products together or to most of them at once.
"""

from __future__ import annotations

from dataclasses import dataclass
from datetime import date

import polars as pl

from forecasting.periods import Freq
from forecasting.settings.gate import GateSettings

SERIES = ["wholesaler", "product"]
FEWEST_PRODUCTS = 10  # for a share of them to mean anything
FEWEST_SALES = 6  # periods with sales, before the latest one may be doubted
SMALLEST = 1.0  # units a period; a ratio of less says nothing


@dataclass(frozen=True)
class Candidate:
    """A run that is about to be published."""

    forecasts: pl.DataFrame
    sales: pl.DataFrame  # as reported, up to the origin
    origin: date
    freq: Freq


def objections(run: Candidate, previous: pl.DataFrame, gate: GateSettings) -> list[str]:
    """Why the run should not be published; nothing if it should."""
    if not gate.enabled:
        return []
    forecasts, freq = run.forecasts, run.freq
    if run.sales["wholesaler"].count():
        forecasts = forecasts.drop_nulls("wholesaler")
    return [
        *_judge(_against_sales(forecasts, run.sales, run.origin, freq), "the past year's sales", gate, freq),
        *_judge(_against_previous(forecasts, previous), "the previous forecast", gate, freq),
    ]


def _against_sales(forecasts: pl.DataFrame, sales: pl.DataFrame, origin: date, freq: Freq) -> pl.DataFrame:
    """The mean against each series' best period of the year, and the highest q90 against its worst."""
    year = sales.filter(pl.col("period") >= freq.shift(origin, -freq.per_year))
    year = year.with_columns(reports=pl.col("period").n_unique().over("wholesaler"))
    quantity = pl.col("quantity").clip(0)
    # The latest period is what is new in this run, so it cannot vouch for itself.
    earlier = quantity.filter(pl.col("period") < origin)
    bounds = year.group_by(SERIES).agg(
        ceiling=pl.when((earlier > 0).sum() >= FEWEST_SALES).then(earlier.max()).otherwise(quantity.max()),
        floor=pl.when(pl.len() == pl.col("reports").first()).then(quantity.min()).otherwise(0.0),
    )
    levels = forecasts.group_by(SERIES).agg(high=pl.col("forecast").mean(), low=pl.col("q90").max())
    return levels.join(bounds, on=SERIES, nulls_equal=True).with_columns(top=0.0, bottom=pl.col("floor"))


def _against_previous(forecasts: pl.DataFrame, previous: pl.DataFrame) -> pl.DataFrame:
    """Means over the series and periods that both runs have, so that a new wholesaler or product changes nothing."""
    both = forecasts.join(previous, on=[*SERIES, "period"], nulls_equal=True, suffix="_was")
    now, was = pl.col("forecast").mean(), pl.col("forecast_was").mean()
    return both.group_by(SERIES).agg(
        high=now, low=now, ceiling=was, floor=was, top=pl.col("q90_was").mean(), bottom=pl.col("q10_was").mean()
    )


def _judge(series: pl.DataFrame, yardstick: str, gate: GateSettings, freq: Freq) -> list[str]:
    """`high` may not pass both `factor` times `ceiling` and `top`; `low` likewise with `floor` and `bottom`."""
    high, low, ceiling, floor = map(pl.col, ["high", "low", "ceiling", "floor"])
    verdicts = {
        "above": high > pl.max_horizontal(ceiling * gate.factor, "top", SMALLEST),
        "below": (low < pl.min_horizontal(floor / gate.factor, "bottom")) & (floor > SMALLEST),
    }
    products = series.drop("wholesaler").group_by("product").sum().with_columns(**verdicts)
    whole = series.drop(SERIES).sum().with_columns(**verdicts).row(0, named=True)
    for side, level, bound in [("above", "high", "ceiling"), ("below", "low", "floor")]:
        if whole[side]:
            return [
                f"The forecast of all products is more than {gate.factor:g} times {side} {yardstick}: "
                f"{whole[level]:,.0f} a {freq} against {whole[bound]:,.0f}."
            ]
    selling = products.filter(pl.max_horizontal(high, ceiling) > SMALLEST)
    odd = selling.filter(pl.col("above") | pl.col("below")).sort((high - ceiling).abs(), "product", descending=True)
    if len(selling) >= FEWEST_PRODUCTS and len(odd) > gate.product_share * len(selling):
        return [
            f"For {len(odd):,} of {len(selling):,} products the forecast is more than {gate.factor:g} times above or "
            f"below {yardstick}, such as {', '.join(odd['product'].head(3))}."
        ]
    return []
