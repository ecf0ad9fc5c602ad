"""Holds back a run that is implausible against recent sales, or against the forecast that it would replace.

It looks for accidents, such as a change of units, and not for error: every bound is generous, and applies to all
products together or to most of them at once.
"""

from __future__ import annotations

from dataclasses import dataclass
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
    """A run that is about to be published. Its evidence is by product, so that it can be gathered part by part."""

    origin: date
    freq: Freq
    reports: pl.DataFrame  # wholesaler, period
    departures: pl.DataFrame  # as in a `Result`

    @property
    def year_before(self) -> date:
        return self.freq.shift(self.origin, -self.freq.per_year)

    @property
    def moved(self) -> list[str]:
        """The wholesalers that are not judged: a merger moves sales on purpose, however small the taker was."""
        lately = self.departures.filter(pl.col("end_date") >= self.year_before)
        return pl.concat([lately["wholesaler"], lately["merged_into"]]).drop_nulls().to_list()


def objections(sales: pl.DataFrame, displaced: pl.DataFrame, gate: GateSettings, freq: Freq) -> list[str]:
    """Why a run should not be published, given `against_sales` and `runs.against_displaced`; nothing if it should."""
    if not gate.enabled:
        return []
    previous = displaced.select(
        "product",
        high="forecast",
        low="forecast",
        ceiling="previous",
        floor="previous",
        interval_top="previous_q90",
        interval_bottom="previous_q10",
    )
    return [*_judge(sales, "the past year's sales", gate, freq), *_judge(previous, "the previous forecast", gate, freq)]


def against_sales(run: Candidate, forecasts: pl.DataFrame, sales: pl.DataFrame) -> pl.DataFrame:
    """The mean against each series' highest sales of the year, and the highest q90 against its lowest.

    `sales` are as reported. A product's total has none beside its wholesalers', and so does not count twice.
    """
    in_year = pl.col("period") >= run.year_before
    reports = run.reports.filter(in_year).group_by("wholesaler").len("reports")
    year = sales.filter(in_year & ~pl.col("wholesaler").is_in(run.moved).fill_null(False))
    year = year.join(reports, on="wholesaler", nulls_equal=True)
    quantity = pl.col("quantity").clip(0)
    # An error in the origin's own sales would raise the bound along with the forecast, so they are left out.
    earlier = quantity.filter(pl.col("period") < run.origin)
    in_every_report = pl.len() == pl.col("reports").first()  # or else it sold nothing in some period
    bounds = year.group_by(SERIES).agg(
        ceiling=pl.when((earlier > 0).sum() >= MIN_EARLIER_SALES).then(earlier.max()).otherwise(quantity.max()),
        floor=pl.when(in_every_report).then(quantity.min()).otherwise(0.0),
    )
    levels = forecasts.group_by(SERIES).agg(high=pl.col("forecast").mean(), low=pl.col("q90").max())
    products = levels.join(bounds, on=SERIES, nulls_equal=True).drop("wholesaler").group_by("product").sum()
    # Sales have no interval, so this one exempts nothing.
    return products.with_columns(interval_top=0.0, interval_bottom=pl.col("floor"))


def _judge(products: pl.DataFrame, reference: str, gate: GateSettings, freq: Freq) -> list[str]:
    """An objection if the sum of all products is implausible, or too many are each by itself.

    `products` has the forecast's levels (`high`, `low`), the reference's bounds on them (`ceiling`, `floor`) and its
    interval. A level is implausible when it is both `factor` times beyond its bound and outside the interval.
    """
    high, low, ceiling, floor = map(pl.col, ["high", "low", "ceiling", "floor"])
    implausible = {
        "above": high > pl.max_horizontal(ceiling * gate.factor, "interval_top", NEGLIGIBLE),
        "below": (low < pl.min_horizontal(floor / gate.factor, "interval_bottom")) & (floor > NEGLIGIBLE),
    }
    total = products.drop("product").sum().with_columns(**implausible).row(0, named=True)
    for side, level, bound in [("above", "high", "ceiling"), ("below", "low", "floor")]:
        if total[side]:
            return [
                f"The forecast of all products is more than {gate.factor:g} times {side} {reference}: "
                f"{total[level]:,.0f} a {freq} against {total[bound]:,.0f}."
            ]
    selling = products.with_columns(**implausible).filter(pl.max_horizontal(high, ceiling) > NEGLIGIBLE)
    failing = selling.filter(pl.col("above") | pl.col("below")).sort((high - ceiling).abs(), "product", descending=True)
    if len(selling) >= MIN_PRODUCTS and len(failing) > gate.product_share * len(selling):
        return [
            f"For {len(failing):,} of {len(selling):,} products the forecast is more than {gate.factor:g} times above "
            f"or below {reference}, such as {', '.join(failing['product'].head(3))}."
        ]
    return []
