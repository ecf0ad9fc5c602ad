"""Holds back a run that is implausible against recent sales, or against the forecast that it would replace.

It looks for accidents, such as a change of units, and not for error: every bound is generous, and applies to all
products together or to most of them at once.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from datetime import date

import polars as pl

from forecasting.inputs import SERIES
from forecasting.periods import Freq
from forecasting.settings.gate import GateSettings

MIN_PRODUCTS = 10  # for a share of them to mean anything
MIN_EARLIER_SALES = 6  # earlier periods with sales, for their maximum to bound the forecast by itself
NEGLIGIBLE = 1.0  # units a period; a ratio of smaller quantities says nothing


@dataclass(frozen=True)
class Candidate:
    """A run that is about to be published."""

    forecasts: pl.DataFrame
    sales: pl.DataFrame  # as reported, up to the origin
    origin: date
    freq: Freq
    departures: pl.DataFrame | None = None  # of wholesalers, as in a `Result`


def objections(run: Candidate, previous: pl.DataFrame, gate: GateSettings) -> list[str]:
    """Why the run should not be published; nothing if it should."""
    if not gate.enabled:
        return []
    if run.sales["wholesaler"].count():  # the products' totals would count everything twice
        run = replace(run, forecasts=run.forecasts.drop_nulls("wholesaler"))
    if run.departures is not None:  # a merger moves sales on purpose, however small the taker was
        lately = run.departures.filter(pl.col("end_date") >= run.freq.shift(run.origin, -run.freq.per_year))
        moved = pl.concat([lately["wholesaler"], lately["merged_into"]]).drop_nulls()
        run = replace(
            run, forecasts=run.forecasts.filter(~pl.col("wholesaler").is_in(moved.implode()).fill_null(False))
        )
    return [
        *_judge(_against_sales(run), "the past year's sales", gate, run.freq),
        *_judge(_against_previous(run, previous), "the previous forecast", gate, run.freq),
    ]


def _against_sales(run: Candidate) -> pl.DataFrame:
    """The mean against each series' highest sales of the year, and the highest q90 against its lowest."""
    year = run.sales.filter(pl.col("period") >= run.freq.shift(run.origin, -run.freq.per_year))
    year = year.with_columns(reports=pl.col("period").n_unique().over("wholesaler"))
    quantity = pl.col("quantity").clip(0)
    # An error in the origin's own sales would raise the bound along with the forecast, so they are left out.
    earlier = quantity.filter(pl.col("period") < run.origin)
    in_every_report = pl.len() == pl.col("reports").first()  # or else it sold nothing in some period
    bounds = year.group_by(SERIES).agg(
        ceiling=pl.when((earlier > 0).sum() >= MIN_EARLIER_SALES).then(earlier.max()).otherwise(quantity.max()),
        floor=pl.when(in_every_report).then(quantity.min()).otherwise(0.0),
    )
    levels = run.forecasts.group_by(SERIES).agg(high=pl.col("forecast").mean(), low=pl.col("q90").max())
    both = levels.join(bounds, on=SERIES, nulls_equal=True)
    # Sales have no interval, so this one exempts nothing.
    return both.with_columns(interval_top=0.0, interval_bottom=pl.col("floor"))


def _against_previous(run: Candidate, previous: pl.DataFrame) -> pl.DataFrame:
    """Means over the series and periods that both runs have, so that a new wholesaler or product changes nothing."""
    both = run.forecasts.join(previous, on=[*SERIES, "period"], nulls_equal=True, suffix="_previous")
    mean, previous_mean = pl.col("forecast").mean(), pl.col("forecast_previous").mean()
    return both.group_by(SERIES).agg(
        high=mean,
        low=mean,
        ceiling=previous_mean,
        floor=previous_mean,
        interval_top=pl.col("q90_previous").mean(),
        interval_bottom=pl.col("q10_previous").mean(),
    )


def _judge(series: pl.DataFrame, reference: str, gate: GateSettings, freq: Freq) -> list[str]:
    """An objection if the sum of all series is implausible, or too many products are each by itself.

    `series` has the forecast's levels (`high`, `low`), the reference's bounds on them (`ceiling`, `floor`) and its
    interval. A level is implausible when it is both `factor` times beyond its bound and outside the interval.
    """
    high, low, ceiling, floor = map(pl.col, ["high", "low", "ceiling", "floor"])
    implausible = {
        "above": high > pl.max_horizontal(ceiling * gate.factor, "interval_top", NEGLIGIBLE),
        "below": (low < pl.min_horizontal(floor / gate.factor, "interval_bottom")) & (floor > NEGLIGIBLE),
    }
    total = series.drop(SERIES).sum().with_columns(**implausible).row(0, named=True)
    for side, level, bound in [("above", "high", "ceiling"), ("below", "low", "floor")]:
        if total[side]:
            return [
                f"The forecast of all products is more than {gate.factor:g} times {side} {reference}: "
                f"{total[level]:,.0f} a {freq} against {total[bound]:,.0f}."
            ]
    products = series.drop("wholesaler").group_by("product").sum().with_columns(**implausible)
    selling = products.filter(pl.max_horizontal(high, ceiling) > NEGLIGIBLE)
    failing = selling.filter(pl.col("above") | pl.col("below")).sort((high - ceiling).abs(), "product", descending=True)
    if len(selling) >= MIN_PRODUCTS and len(failing) > gate.product_share * len(selling):
        return [
            f"For {len(failing):,} of {len(selling):,} products the forecast is more than {gate.factor:g} times above "
            f"or below {reference}, such as {', '.join(failing['product'].head(3))}."
        ]
    return []
