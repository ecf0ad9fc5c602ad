"""A change of many overrides at once: what it sets, and what its author should see before it is saved.

A *plan* has a row for each cell, with its `statistical` and `final` forecast and its `override`. *Edits* have the
columns of EDITS. The *log* holds every entry ever made, so that any earlier plan can be worked out again.
"""

from __future__ import annotations

from datetime import date
from typing import Literal

import polars as pl

from forecasting.errors import InputError
from forecasting.planning.overrides import IS_OVERRIDDEN, IS_TOTAL, TOLERANCE, final_forecasts, standing

Operation = Literal["set", "add", "percent", "clear"]

CELL = ["product", "wholesaler", "period"]
FAMILY = ["product", "period"]  # a total and its wholesalers
EDITS = pl.Schema(
    {
        "product": pl.String,
        "wholesaler": pl.String,
        "period": pl.Date,
        "override": pl.Float64,  # null clears it
        "reason": pl.String,
        "seen": pl.Int32,  # the last entry of the log that its author knew of
        "place": pl.String,  # in a file, for messages
    }
)
IMPLAUSIBLE_FACTOR = 5  # a digit too many or too few is ten times; a tender or a shortage is seldom five
SHOWN_WHOLE = 10  # from here on, a workbook shows no decimals
MOST_DECIMALS = 10  # of a rounding; what has more lies within TOLERANCE
ORDINARY_UNITS = 100  # slow movers multiply without anybody's mistake


def finals(forecasts: pl.DataFrame, log: pl.DataFrame) -> pl.DataFrame:
    """The rows of one run's `forecasts` that the log sets or moves."""
    return final_forecasts(forecasts, in_force(log).join(forecasts.select("run_id").head(1), how="cross"))


def plan(forecasts: pl.DataFrame, moved: pl.DataFrame) -> pl.DataFrame:
    """All `forecasts`, with final and override from their `finals`."""
    cells = beside(forecasts, moved.select(*CELL, "final", "override"))
    return cells.with_columns(final=pl.coalesce("final", "statistical"))


def in_force(log: pl.DataFrame) -> pl.DataFrame:
    return standing(log, date.min, is_current=True)


def beside(cells: pl.DataFrame, more: pl.DataFrame) -> pl.DataFrame:
    return cells.join(more, on=CELL, how="left", nulls_equal=True, maintain_order="left")


def adjusted(cells: pl.DataFrame, wholesaler: str | None, operation: Operation, amount: float) -> pl.DataFrame:
    """CELL and override, to set, add to or scale each period's sum of the chosen products, which keep their shares.

    `cells` is the plan of those products, with the `weight` of each in the sum: 1, or its price.
    """
    cells = cells.filter(pl.col("weight") > 0)
    is_chosen = pl.col("wholesaler").eq_missing(wholesaler)
    chosen = cells.filter(is_chosen)
    sums = chosen.group_by("period").agg(now=(pl.col("final") * pl.col("weight")).sum(), weights=pl.sum("weight"))
    now = pl.col("now")
    wanted = {"set": pl.lit(amount, pl.Float64), "add": now + amount, "percent": now * (100 + amount) / 100}[operation]
    sums = sums.with_columns(wanted=wanted)
    if len(negative := sums.filter(pl.col("wanted") < 0).sort("period")):
        raise InputError(f"The plan of {negative['period'][0]} would fall below zero. Take less away, or set it to 0.")
    # Wholesalers that were set by hand move with their total, or the others would have to bear the whole change.
    is_one_figure = operation == "set" and chosen["product"].n_unique() == 1  # that is refused if it cannot add up
    none_is_free = (IS_TOTAL | IS_OVERRIDDEN | is_chosen).all().over(FAMILY) & (not is_one_figure)
    is_scaled = pl.lit(wholesaler is None) & (
        none_is_free | (operation == "percent" or chosen["product"].n_unique() > 1)
    )
    rows = cells.filter(is_chosen | (is_scaled & IS_OVERRIDDEN)).join(sums, on="period", maintain_order="left")
    evenly = pl.when(is_chosen).then(pl.col("wanted") / pl.col("weights"))
    override = pl.when(now > 0).then(pl.col("final") / now * pl.col("wanted")).otherwise(evenly)
    rows = rows.with_columns(override=override.round_sig_figs(12)).drop_nulls("override")  # 115, not 114.99999999999999
    if operation != "set":
        rows = rows.filter(_differ(pl.col("override"), pl.col("final")))
    # And an overridden total moves with a wholesaler, if no other is there to make up the difference.
    pinned = cells.filter(none_is_free & IS_TOTAL & IS_OVERRIDDEN & ~is_chosen)
    moves = pinned.join(rows.select(*FAMILY, move=pl.col("override") - pl.col("final")), on=FAMILY)
    totals = moves.select(*CELL, override=(pl.col("final") + pl.col("move")).clip(0))
    return pl.concat([rows.select(*CELL, "override"), totals])


def as_shown(quantity: pl.Expr) -> pl.Expr:
    """Whole units, with decimals only where they carry the meaning."""
    small = pl.when(quantity >= 1).then(quantity.round(1)).otherwise(quantity.round(2))
    return pl.when(quantity >= 100).then(quantity.round()).otherwise(small)


def typed_over(cells: pl.DataFrame) -> pl.DataFrame:
    """The cells of a sheet whose `override` is more than a rounding of the `final` forecast that was exported."""
    typed, exact = pl.col("override"), pl.col("final")
    gap = pl.min_horizontal((typed - exact).abs(), (typed - as_shown(exact)).abs())
    has_decimals = [typed == typed.round(decimals) for decimals in range(MOST_DECIMALS)]
    whole, *finer = (fits & (gap <= 0.5 * 10**-decimals + TOLERANCE) for decimals, fits in enumerate(has_decimals))
    # A 2 in place of 1.5 is meant, unless the whole sheet has lost its decimals.
    whole &= (exact >= SHOWN_WHOLE) | has_decimals[0].all()
    return cells.filter(~pl.any_horizontal(whole, *finer, ~_differ(typed, exact)).fill_null(False))


def with_agreeing_totals(edited: pl.DataFrame, exported: pl.DataFrame) -> pl.DataFrame:
    """A total that was edited with its wholesalers, and misses their sum only by the export's rounding, is that sum."""
    parts = beside(exported.filter(~IS_TOTAL).select(*CELL, "final"), edited.select(*CELL, "override"))
    sums = parts.group_by(FAMILY).agg(
        parts=pl.coalesce("override", "final").sum(), slack=pl.len() * IS_OVERRIDDEN.any().cast(pl.Int8)
    )
    agrees = IS_TOTAL & ((pl.col("override") - pl.col("parts")).abs() < pl.col("slack"))
    both = edited.join(sums, on=FAMILY, how="left", maintain_order="left")
    return both.with_columns(override=pl.when(agrees).then("parts").otherwise("override")).select(edited.columns)


def effective(edits: pl.DataFrame, log: pl.DataFrame) -> pl.DataFrame:
    """Without those that stand already, so that repeating an edit changes nothing."""
    stands = beside(edits, in_force(log).select(*CELL, stands="override", because="reason"))
    has_same_reason = ~IS_OVERRIDDEN | pl.col("reason").eq_missing(pl.col("because"))
    return stands.filter(~(pl.col("override").eq_missing(pl.col("stands")) & has_same_reason)).select(edits.columns)


def review(before: pl.DataFrame, after: pl.DataFrame, edits: pl.DataFrame, log: pl.DataFrame) -> pl.DataFrame:
    """The cells that are edited, and the other wholesalers that they move; those in doubt come first.

    It has CELL, before, after, implausible, knock_on, the `rival` who changed the cell unseen, and these as a `doubt`.
    """
    cells = before.select(*CELL, "statistical", before="final", after=after["final"])
    cells = beside(cells, edits.select(*CELL, "override", edited=pl.lit(True)))
    cells = beside(cells, _rivals(edits, log)).with_columns(pl.col("edited").fill_null(False))
    edited, typed = pl.col("edited"), pl.col("override")
    highest, lowest = pl.max_horizontal("statistical", "before"), pl.min_horizontal("statistical", "before")
    too_high = (typed > IMPLAUSIBLE_FACTOR * highest) & (typed - highest > ORDINARY_UNITS)
    too_low = (typed > 0) & (typed * IMPLAUSIBLE_FACTOR < lowest) & (lowest - typed > ORDINARY_UNITS)
    follows_total = (edited & IS_TOTAL).any().over(FAMILY)
    cells = cells.with_columns(
        implausible=(too_high | too_low).fill_null(False),
        knock_on=~edited & ~IS_TOTAL & ~follows_total & _differ(pl.col("after"), pl.col("before")),
    )
    order = [pl.col("rival").is_null(), ~pl.col("implausible"), ~pl.col("knock_on").any().over(FAMILY)]
    shown = cells.filter(edited | pl.col("knock_on")).sort(*order, *FAMILY, "wholesaler")
    doubts = (
        "changed by " + pl.col("rival"),
        pl.when("implausible").then(pl.lit("implausible")),
        pl.when("knock_on").then(pl.lit("moved by another wholesaler")),
    )
    doubt = pl.concat_str(doubts, separator="; ", ignore_nulls=True)
    return shown.select(*CELL, "before", "after", "implausible", "knock_on", "rival", doubt=doubt)


def _rivals(edits: pl.DataFrame, log: pl.DataFrame) -> pl.DataFrame:
    """CELL and rival. A total is changed by each of its wholesalers, and each of them by the total."""
    latest = log.sort("id").unique(CELL, keep="last")
    found = [edits.clear().select(*CELL, rival=pl.lit(None, pl.String))]
    for (seen,), own in edits.group_by("seen"):
        known = in_force(log.filter(pl.col("id") <= seen)).select(*CELL, known="override")
        unseen = beside(latest, known).filter(pl.col("override").ne_missing(pl.col("known")))
        pairs = own.select(CELL).join(unseen.select(*FAMILY, "id", theirs="wholesaler", rival="made_by"), on=FAMILY)
        theirs = pl.col("theirs")
        related = pairs.filter(IS_TOTAL | theirs.is_null() | (theirs == pl.col("wholesaler")))
        found.append(related.sort("id").unique(CELL, keep="last").select(*CELL, "rival"))
    return pl.concat(found)


def _differ(one: pl.Expr, other: pl.Expr) -> pl.Expr:
    return (one - other).abs() > TOLERANCE * other.clip(1)
