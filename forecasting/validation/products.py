"""A delivery's figures product by product: their signs, whether they are a copy, and which have gone.

Each function yields its rules nearest to failing first.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import polars as pl

from forecasting.periods import Freq
from forecasting.settings.validation import ValidationSettings
from forecasting.validation.case import (
    CELL,
    MONTH,
    RECENT_MONTHS,
    SMALLEST_TOTAL,
    Case,
    Rule,
    about,
    by_month,
    heading,
    who,
)

NEGATIVE_SHARE = 0.5
FEW_RETURNS = 5  # a small wholesaler's month, or a correction, may consist of so many small returns and nothing else
COPIED_SHARE = 0.9  # leaves room for a few figures that were edited
FEWEST_PRODUCTS, FEWEST_DIGITS = 3, 10  # fewer figures, or shorter ones, are the same again by chance
COPY_LAGS = {Freq.MONTH: [1], Freq.WEEK: [1, 4, 5], Freq.DAY: [1, 7, 28, 29, 30, 31]}  # a period, a week or a month
FEWEST_MONTHS = 3  # in which a product must have sold, to be regular
FEWEST_UNITS, STEADINESS = 10, 2  # a month, and standard deviations above zero: others miss a month by chance
WHOLE_MONTH = 0.75  # of the days or weeks that a wholesaler's months usually have
PRODUCTS_SHOWN = 5


def negatives(case: Case, settings: ValidationSettings) -> Iterator[Rule]:
    """Of the figures that are new or changed, and not zero."""
    usual = by_month(case.reports).group_by("wholesaler").agg(usual=pl.median("quantity"))
    senders = (
        case.totals.group_by("wholesaler")
        .agg(pl.sum("returned"), figures=pl.sum("new_figures"), count=pl.sum("new_returns"))
        .filter(pl.col("figures") > 0)
        .with_columns(share=pl.col("count") / pl.col("figures"))
        .join(usual, on="wholesaler", how="left")
    )
    # Returns can follow only sales: its own earlier ones, or at least those of others in the same file.
    follows_sales = pl.col("usual").is_not_null() | (2 * pl.sum("count") < pl.sum("figures"))
    are_small = pl.col("returned") <= pl.max_horizontal(NEGATIVE_SHARE * pl.col("usual"), SMALLEST_TOTAL)
    only_returns = (pl.col("share") > NEGATIVE_SHARE) & (pl.col("count") <= FEW_RETURNS) & are_small & follows_sales
    judged = senders.filter(~only_returns).sort("share", "wholesaler", descending=[True, False])
    for row in judged.iter_rows(named=True):
        finding = (
            f"{who(row)} has {row['count']:,} negative quantities among {row['figures']:,}. "
            "Sales are positive, and only returns negative: check the signs, and that it is not a list of returns."
        )
        if case.parts:
            shares = pl.Series(heading(row, "negative share of new quantities other than zero"), [row["share"]])
            yield about("signs", shares, "expect_column_max_to_be_between", finding, max_value=NEGATIVE_SHARE)
            continue
        figures = next(case.cells()).filter("changed", pl.col("sent") != 0, wholesaler=row["wholesaler"])["sent"]
        quantities = figures.alias(heading(row, "new quantities other than zero"))
        bounds = {"min_value": 0, "mostly": 1 - NEGATIVE_SHARE}
        yield about("signs", quantities, "expect_column_values_to_be_between", finding, **bounds)


def copies(case: Case, settings: ValidationSettings) -> Iterator[Rule]:
    """Each wholesaler's latest month against the stored figures before it."""
    if not case.totals["cells_stored"].sum():
        return
    lags = COPY_LAGS[case.freq]
    reach = case.freq.shift(case.first_latest_month, -2 * max(lags))
    months = (
        pl.concat(_changes(case, cells, lag) for cells in case.cells(since=reach) for lag in lags)
        .group_by(*MONTH, "lag")
        .agg(pl.col("change").explode(), pl.sum("count", "products", "digits"))
        .with_columns(share=pl.col("count") / pl.col("change").list.len())
        .filter(pl.col("products") >= FEWEST_PRODUCTS, pl.col("digits") >= FEWEST_DIGITS)
        .sort("share", "wholesaler", "lag", descending=[True, False, False])
        .unique("wholesaler", keep="first", maintain_order=True)
    )
    for row in months.iter_rows(named=True):
        earlier = f"the {case.freq} before" if row["lag"] == 1 else f"{row['lag']} {case.freq}s before"
        finding = (
            f"{who(row)} gives for {row['month']:%Y-%m} the same figures as for {earlier}: {row['count']:,} of the "
            f"{len(row['change']):,} that usually change. Check that it is not an old file under a new date."
        )
        changes = pl.Series(heading(row, f"each product's change from {earlier}"), row["change"])
        bounds = {"value_set": [0], "mostly": round(1 - COPIED_SHARE, 2)}
        yield about("not a copy", changes, "expect_column_values_to_not_be_in_set", finding, **bounds)


def vanished(case: Case, settings: ValidationSettings) -> Iterator[Rule]:
    """The products that sold steadily in each of a wholesaler's recent months, in its latest one."""
    month, units = pl.col("month"), pl.col("units")
    is_past = month < pl.col("latest")
    periods, before, usual = pl.col("periods"), units.filter(is_past), pl.col("usual")
    senders = (
        _recent(case.totals, case)
        .group_by(*MONTH, "latest")
        .agg(periods=pl.n_unique("period"))
        .group_by("wholesaler")
        .agg(
            month.max(),
            months=is_past.sum(),
            whole=periods.filter(~is_past).first() >= WHOLE_MONTH * periods.filter(is_past).median(),
        )
        .filter("whole", pl.col("months") >= FEWEST_MONTHS)
    )
    steady = (
        _recent(cells, case)
        .group_by(*MONTH, "latest", "product")
        .agg(units=pl.sum("quantity"))
        .group_by("wholesaler", "product")
        .agg(now=units.filter(~is_past).sum(), usual=before.mean(), spread=before.std(), sold=(before > 0).sum())
        .join(senders, on="wholesaler")
        .filter(pl.col("sold") == pl.col("months"), usual >= FEWEST_UNITS, usual >= STEADINESS * pl.col("spread"))
        for cells in case.cells(since=Freq.MONTH.shift(case.first_latest_month, -RECENT_MONTHS))
    )
    regular = (
        pl.concat(steady)
        .sort("usual", "product", descending=[True, False])
        .group_by(*MONTH, "months")
        .agg("now", gone=pl.col("product").filter(pl.col("now") == 0))
        .sort(pl.col("gone").list.len(), "wholesaler", descending=[True, False])
    )
    for row in regular.iter_rows(named=True):
        gone = row["gone"]
        named = ", ".join(gone[:PRODUCTS_SHOWN]) + (", ..." if len(gone) > PRODUCTS_SHOWN else "")
        finding = (
            f"{who(row)} has no sales in {row['month']:%Y-%m} of {len(gone):,} of the {len(row['now']):,} products "
            f"that it sold steadily in its last {row['months']} months: {named}. They count as not sold."
        )
        now = pl.Series(heading(row, "units of each regular product"), row["now"])
        rule = about("regular products", now, "expect_column_values_to_not_be_in_set", finding, value_set=[0])
        yield replace(rule, holds=False)


def _recent(frame: pl.DataFrame, case: Case) -> pl.DataFrame:
    """What lies in each wholesaler's `latest` month, or in the recent ones before it."""
    spans = case.latest_months.select(
        "wholesaler", latest="month", earliest=pl.col("month").dt.offset_by(f"-{RECENT_MONTHS}mo")
    )
    return frame.join(spans, on="wholesaler").filter(pl.col("month").is_between("earliest", "latest"))


def _changes(case: Case, cells: pl.DataFrame, lag: int) -> pl.DataFrame:
    """From the figures stored `lag` periods earlier. A standing order, the same the time before too, is left out."""
    sent = cells.join(case.latest_months, on=MONTH).filter(pl.col("sent") != 0).select(*CELL, "month", "sent")
    stored = cells.drop_nulls("stored")

    def later(times: int) -> pl.Expr:
        return pl.col("period").dt.offset_by(case.freq.every.replace("1", str(times * lag)))

    reported = case.totals.filter(pl.col("cells_stored") > 0).select("wholesaler", later(1))
    change, digits = pl.col("sent") - pl.col("last").fill_null(0), pl.col("sent").abs().clip(1).log10().floor() + 1
    return (
        sent.join(reported, on=["wholesaler", "period"], how="semi")
        .join(stored.select("wholesaler", "product", later(1), last="stored"), on=CELL, how="left")
        .join(stored.select("wholesaler", "product", later(2), before_last="stored"), on=CELL, how="left")
        .filter(pl.col("last").is_null() | pl.col("last").ne_missing(pl.col("before_last")))
        .group_by(MONTH)
        .agg(change=change, count=(change == 0).sum(), products=pl.n_unique("product"), digits=digits.sum())
        .with_columns(lag=lag)
    )
