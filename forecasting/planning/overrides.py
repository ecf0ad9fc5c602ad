"""From planners' overrides to final forecasts, in which wholesalers still add up to their product's total.

A null wholesaler is the total. The rules, for each product and period:

- an override is the final forecast of its own series;
- a total without one is the sum of its wholesalers' final forecasts;
- what an overridden total leaves is shared among the wholesalers without an override.
"""

from __future__ import annotations

from datetime import date

import polars as pl

from forecasting.errors import InputError

GROUP = ["run_id", "product", "period"]  # a total and its wholesalers
TOLERANCE = 1e-9  # relative; sums of floats differ by this much without contradicting each other

IS_TOTAL = pl.col("wholesaler").is_null()
IS_OVERRIDDEN = pl.col("override").is_not_null()
IS_FREE = ~IS_TOTAL & ~IS_OVERRIDDEN


def standing(log: pl.DataFrame, origin: date, *, is_current: bool) -> pl.DataFrame:
    """The overrides that apply to the run of `origin`: rows of `log`, which holds every entry ever made.

    `log` has id, origin, product, wholesaler, period and override, which is null where an entry clears one. An
    earlier run keeps what stood while it was the current one, so that a later change of mind cannot improve its score.
    """
    entries = log.filter(pl.col("period") > origin)
    if not is_current:
        entries = entries.filter(pl.col("origin") <= origin)
    latest = entries.sort("id").unique(["product", "wholesaler", "period"], keep="last", maintain_order=True)
    return latest.filter(IS_OVERRIDDEN)


def final_forecasts(forecasts: pl.DataFrame, overrides: pl.DataFrame) -> pl.DataFrame:
    """The rows of `forecasts` that an override sets or moves, with final, override, made_by and reason.

    Both frames have GROUP and wholesaler. `forecasts` has the `statistical` forecast of every series in each group
    that has an override; `overrides` has id, override, made_by and reason.
    """
    own = overrides.select(*GROUP, "wholesaler", "override", "made_by", "reason")
    cells = forecasts.join(own, on=[*GROUP, "wholesaler"], how="left", nulls_equal=True, maintain_order="left")
    cells = cells.join(_group_sums(cells), on=GROUP, maintain_order="left")
    cells = cells.join(_explanations(overrides), on=GROUP, suffix="_of_group", maintain_order="left")
    has_fixed_part = pl.col("free") < pl.col("wholesalers")
    moved = IS_OVERRIDDEN | pl.col("total_override").is_not_null() | (IS_TOTAL & has_fixed_part)
    return cells.filter(moved).select(
        *forecasts.columns,
        "override",
        final=pl.when(IS_TOTAL).then(_final_total()).otherwise(pl.coalesce("override", _share_of_rest())),
        made_by=pl.coalesce("made_by", "made_by_of_group"),
        reason=pl.coalesce("reason", "reason_of_group"),
    )


def check_coherent(finals: pl.DataFrame) -> None:
    """Refuse a total's override that its wholesalers' overrides contradict."""
    gap = (pl.col("final") - pl.col("override")).abs()
    clashes = finals.filter(IS_TOTAL, gap > TOLERANCE * pl.col("override").clip(1))
    if len(clashes):
        product, period, parts, total = clashes.sort(GROUP).select("product", "period", "final", "override").row(0)
        raise InputError(
            f"For {product} in {period} the wholesalers' overrides would add up to {parts:,.10g}, and the total's "
            f"is {total:,.10g}. Change or clear one of them first."
        )


def _group_sums(cells: pl.DataFrame) -> pl.DataFrame:
    """A wholesaler is fixed if it has an override, and free if not."""
    return cells.group_by(GROUP).agg(
        total_override=pl.col("override").filter(IS_TOTAL).max(),
        fixed_quantity=pl.col("override").filter(~IS_TOTAL).sum(),
        free_forecast=pl.col("statistical").filter(IS_FREE).sum(),
        free=IS_FREE.sum(),
        wholesalers=(~IS_TOTAL).sum(),
    )


def _explanations(overrides: pl.DataFrame) -> pl.DataFrame:
    """A row that only follows from others is explained by the total's override, or else by the newest."""
    return overrides.sort(IS_TOTAL, "id").unique(GROUP, keep="last").select(*GROUP, "made_by", "reason")


def _final_total() -> pl.Expr:
    """A later run may drop a wholesaler, so overrides that once agreed can clash. The wholesalers' then win."""
    return (
        pl.when(pl.col("wholesalers") == 0)
        .then("override")
        .when(~IS_OVERRIDDEN)
        .then(pl.col("fixed_quantity") + pl.col("free_forecast"))
        .when(pl.col("free") == 0)
        .then("fixed_quantity")
        .otherwise(pl.max_horizontal("override", "fixed_quantity"))
    )


def _share_of_rest() -> pl.Expr:
    """Free wholesalers share as their statistical forecasts do, or evenly if those are all zero."""
    rest = (pl.col("total_override") - pl.col("fixed_quantity")).clip(0)
    in_proportion = pl.col("statistical") / pl.col("free_forecast")
    return rest * pl.when(pl.col("free_forecast") > 0).then(in_proportion).otherwise(1 / pl.col("free"))
