"""Why a forecast was revised: what differs between the inputs of the two runs.

The record shows that each of these changed, not how much of the revision it caused, so the words claim no more.
"""

from __future__ import annotations

from typing import Any

import polars as pl

from forecasting.planning.review import Review

IS_REVISION = pl.col("kind") == "large revision"
SENTENCES = {  # in the order in which they are told
    "new sales": "New sales: {units:,.0f} in {periods}{estimated}, against a forecast of {expected:,.0f}.",
    "restatement": "A restatement changed the sales of {periods} by {units:+,.0f}.",
    "late report": "Late reports changed the sales of {periods} by {units:+,.0f}.",
    "repair": "Repairs ({names}) changed the history of {periods} by {units:+,.0f}.",
    "mark": "Marks changed on {periods}.",
    "product table": "The product table changed: {names}.",
    "departure": "Which wholesalers have left or merged changed: {names}.",
    "side table": "The {names} files changed.",
    "settings": "Settings changed: {names}.",
    "version": "The version of rxforecast went from {names}.",
}


def explain_revisions(exceptions: pl.DataFrame, changes: pl.DataFrame, review: Review) -> pl.DataFrame:
    """`changes` has product and cause, and for its sentence first, last, units, estimated, expected and names."""
    ordered = changes.sort(pl.col("cause").cast(pl.Enum(list(SENTENCES))))
    sentences = pl.Series([_sentence(change, review) for change in ordered.iter_rows(named=True)], dtype=pl.String)
    told = ordered.select("product", why=sentences).group_by("product").agg(pl.col("why").str.join(" "))
    explained = exceptions.join(told, on="product", how="left", maintain_order="left")
    return explained.with_columns(explanation=pl.when(IS_REVISION).then("why").otherwise("explanation")).drop("why")


def _sentence(change: dict[str, Any], review: Review) -> str:
    words = {
        "periods": change["first"] and review.written(change["first"], change["last"]),
        "estimated": f" and {change['estimated']:,.0f} estimated for missing reports" if change["estimated"] else "",
    }
    return SENTENCES[change["cause"]].format_map(change | words)
