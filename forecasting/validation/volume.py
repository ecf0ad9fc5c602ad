"""The totals of a delivery's months, against what the same wholesaler has reported before.

Each function yields its rules nearest to failing first.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import polars as pl

from forecasting.periods import Freq
from forecasting.settings.validation import ValidationSettings
from forecasting.validation.case import MONTH, SMALLEST_TOTAL, Case, Rule, about, by_month, heading, who

NEAREST_MONTHS = 26  # of history make the usual range: two years and a margin, so that each season is in it twice
FEWEST_MONTHS = 3  # with fewer, nothing is usual yet
FURTHEST_MONTHS = 12  # a month further than this from any history is not judged: the business may have changed
FEWEST_DAYS = 7  # fewer may all be closing days
SMALL_MONTH = 100  # units; a wholesaler that sells fewer, and unevenly, may sell none or fill one large order
TOLERATED_SHARE = 0.25  # of a wholesaler's months; a few odd ones in a long history are for cleaning to repair
NOTICED_CHANGE = 0.25  # of a month's total; late invoices and returns move it by less
ADVICE = "Check its units and that it is complete (validation.volume_factor sets the limit)."


def volume(case: Case, settings: ValidationSettings) -> Iterator[Rule]:
    """For each wholesaler, the month that would be one too many out of range."""
    for row in _ranked_months(case, settings.volume_factor).filter(pl.col("rank") == pl.col("tolerated")).to_dicts():
        others = f" So it is in at least {row['tolerated']:,} more of its months." if row["tolerated"] else ""
        yield _volume_rule(case, row, "volume", f"{others} {ADVICE}")


def odd_months(case: Case, settings: ValidationSettings) -> Iterator[Rule]:
    """The few months of a long history that may be out of range."""
    months = _ranked_months(case, settings.volume_factor)
    for row in months.filter(pl.col("rank") < pl.col("tolerated"), pl.col("excess") > 0).to_dicts():
        yield replace(_volume_rule(case, row, "odd month", ""), holds=False)


def restated_to_a_fraction(case: Case, settings: ValidationSettings) -> Iterator[Rule]:
    """A month in which most figures fall must keep a part of its total, or of the usual one if that is lower."""
    months = _restated_months(case).filter(pl.col("share_lower") > 0.5)
    usual = _usual_ranges(case).filter("comparable").select(*MONTH, "usual")
    reference = pl.min_horizontal("before", pl.col("usual") * pl.col("periods"))
    months = months.join(usual, on=MONTH, how="left").with_columns(low=reference / settings.volume_factor, high=None)
    for row in _worst_first(months).to_dicts():
        yield _restated_rule(case, row, "restated to a fraction", f" {ADVICE}")


def restated(case: Case, settings: ValidationSettings) -> Iterator[Rule]:
    before = pl.col("before")
    months = _restated_months(case).with_columns(low=before * (1 - NOTICED_CHANGE), high=before * (1 + NOTICED_CHANGE))
    for row in _worst_first(months).to_dicts():
        yield replace(_restated_rule(case, row, "restated", ""), holds=False)


def _ranked_months(case: Case, factor: float) -> pl.DataFrame:
    """The months that are new or changed, and near enough to some history to be judged, with their bounds."""
    periods, low, high = map(pl.col, ("periods", "low", "high"))
    is_new = pl.col("stored").is_null()  # a restatement may hold only the cells that it corrects, so is never too low
    enough_periods = periods >= (FEWEST_DAYS if case.freq is Freq.DAY else 1)
    is_erratic = (pl.col("usual") * case.freq.per_year / 12 < SMALL_MONTH) & (pl.col("most") > 2 * pl.col("least"))
    months = (
        _usual_ranges(case)
        .filter("comparable", is_new | ~pl.col("sold").is_close(pl.col("stored")))
        .with_columns(
            low=pl.when(is_erratic).then(0).otherwise(low),
            high=pl.when(is_erratic)
            .then(pl.max_horizontal("most", SMALL_MONTH * 12 / case.freq.per_year))
            .otherwise(high),
        )
        .with_columns(
            low=pl.when(is_new, enough_periods, low * periods >= SMALLEST_TOTAL).then(low * periods / factor),
            high=pl.when(high > 0).then(pl.max_horizontal(high * periods * factor, SMALLEST_TOTAL)),
        )
    )
    return (
        _worst_first(months)
        .with_columns(
            rank=pl.int_range(pl.len()).over("wholesaler"),
            tolerated=(pl.len().over("wholesaler") * TOLERATED_SHARE).floor().cast(pl.Int64),
        )
        .filter(low.is_not_null() | high.is_not_null())
    )


def _usual_ranges(case: Case) -> pl.DataFrame:
    """For each wholesaler and month of the delivery: what it sold, what is stored for it, and its usual range.

    All but `total` are per period, so that a delivery of a few days compares with whole months.
    """
    past = _monthly(case.reports).select("wholesaler", past_month="month", past_sold="sold")
    months_apart, past_sold = pl.col("months_apart"), pl.col("past_sold")
    # The quartiles are stretched to the neighbouring months and to this season in other years: a yearly peak is usual.
    same_season = past_sold.filter((months_apart % 12).is_in([0, 1, 11]))
    return (
        _monthly(_sent(case).select("wholesaler", "period", quantity="sent"))
        .join(past, on="wholesaler")
        .with_columns(months_apart=(_month_number("month") - _month_number("past_month")).abs())
        .sort("months_apart", "past_month")
        .group_by(MONTH)
        .head(NEAREST_MONTHS)
        .group_by(MONTH)
        .agg(
            pl.col("total", "sold", "periods").first(),
            usual=past_sold.median(),
            least=past_sold.min(),
            most=past_sold.max(),
            low=pl.min_horizontal(past_sold.quantile(0.25), same_season.min()),
            high=pl.max_horizontal(past_sold.quantile(0.75), same_season.max()),
            stored=past_sold.filter(months_apart == 0).first(),
            comparable=(pl.len() >= FEWEST_MONTHS) & (months_apart.min() <= FURTHEST_MONTHS),
        )
    )


def _restated_months(case: Case) -> pl.DataFrame:
    """The totals of the periods that the delivery restates, `before` it and after."""
    return (
        _restated_periods(case)
        .group_by(MONTH)
        .agg(
            before=pl.sum("stored"),
            total=pl.sum("quantity"),
            periods=pl.n_unique("period"),
            share_lower=pl.sum("lowered") / pl.sum("were_positive").clip(1),
        )
        .filter(pl.col("before") >= SMALLEST_TOTAL)
    )


def _sent(case: Case) -> pl.DataFrame:
    return case.totals.filter(pl.col("cells_sent") > 0)


def _restated_periods(case: Case) -> pl.DataFrame:
    return case.totals.filter(pl.col("changed") > 0, pl.col("cells_stored") > 0)


def _worst_first(months: pl.DataFrame) -> pl.DataFrame:
    """With each total's `excess`, which is above zero where it is out of bounds. The bounds are rounded outwards."""
    total, low, high = pl.col("total"), pl.col("low"), pl.col("high")
    months = months.with_columns(low.floor(), high.cast(pl.Float64).ceil())
    excess = pl.max_horizontal((low - total) / low.abs().clip(1), (total - high) / high.abs().clip(1), -math.inf)
    return months.with_columns(excess=excess).sort("excess", *MONTH, descending=[True, False, False])


def _volume_rule(case: Case, row: Mapping[str, Any], check: str, advice: str) -> Rule:
    sent = _sent(case).filter(wholesaler=row["wholesaler"], month=row["month"])["sent"]
    finding = (
        f"{who(row)} reports {row['sold']:,.0f} units a {case.freq} in {row['month']:%Y-%m}, "
        f"where about {row['usual']:,.0f} is usual.{advice}"
    )
    return _total_rule(check, sent.alias(heading(row, "units")), row, finding)


def _restated_rule(case: Case, row: Mapping[str, Any], check: str, advice: str) -> Rule:
    after = _restated_periods(case).filter(wholesaler=row["wholesaler"], month=row["month"])["quantity"]
    finding = (
        f"{who(row)} restates {row['month']:%Y-%m} from {row['before']:,.0f} units to {row['total']:,.0f}.{advice}"
    )
    return _total_rule(check, after.alias(heading(row, f"units as restated, from {row['before']:,.0f}")), row, finding)


def _total_rule(check: str, units: pl.Series, row: Mapping[str, Any], finding: str) -> Rule:
    bounds = {"min_value": row["low"], "max_value": row["high"]}
    whole = {key: int(bound) for key, bound in bounds.items() if bound is not None}
    return about(check, units, "expect_column_sum_to_be_between", finding, **whole)


def _monthly(sales: pl.DataFrame) -> pl.DataFrame:
    return (
        by_month(sales)
        .group_by(MONTH)
        .agg(total=pl.sum("quantity"), periods=pl.n_unique("period"))
        .with_columns(sold=pl.col("total") / pl.col("periods"))
    )


def _month_number(column: str) -> pl.Expr:
    return pl.col(column).dt.year() * 12 + pl.col(column).dt.month()
