"""What is validated, and the form in which an expectation is put to Great Expectations."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property
from itertools import starmap
from typing import Any

import polars as pl

from forecasting.periods import Freq
from forecasting.settings.validation import OwnExpectation
from forecasting.validation.parts import Parts

CELL = ["wholesaler", "product", "period"]
MONTH = ["wholesaler", "month"]
RECENT_MONTHS = 12  # before a delivery, with whose cells it is compared
SMALLEST_TOTAL = 30  # units; ratios between smaller totals are chance


@dataclass(frozen=True)
class Case:
    """A delivery that has been read, and what is known of its wholesalers."""

    name: str
    received: date
    freq: Freq
    rows: pl.DataFrame
    rows_stored: int
    rows_quarantined: int
    reports: pl.DataFrame  # the total in force of every wholesaler and period
    sales: pl.DataFrame  # its wholesalers' cells in force, over `compared_span`
    read_otherwise: Mapping[int, list[str]] = field(default_factory=dict)  # earlier delivery -> what differs
    own: Mapping[str, Sequence[OwnExpectation]] = field(default_factory=dict)  # by wholesaler
    accepted_before: bool = False  # then what it is compared with may be the very mistake that it undoes
    parts: Parts | None = None  # where rows and sales are too many for memory; `rows` then has only their extremes

    def cells(self, since: date = date.min) -> Iterator[pl.DataFrame]:
        """Each cell that is `sent` or `stored`, with the `quantity` that it would have if the delivery counted.

        They come in parts of whole products.
        """
        if self.parts:
            return starmap(_cells, self.parts.with_sales(since))
        return iter([self._all_cells.filter(pl.col("period") >= since)])

    @cached_property
    def _all_cells(self) -> pl.DataFrame:
        return _cells(self.rows, self.sales)

    @cached_property
    def totals(self) -> pl.DataFrame:
        """Sums and counts of the cells, for each wholesaler and period."""
        sent, stored, changed = pl.col("sent"), pl.col("stored"), pl.col("changed")
        totals = pl.DataFrame()
        for cells in self.cells():
            found = cells.group_by(*MONTH, "period").agg(
                pl.sum("sent", "stored", "quantity", "changed"),
                cells_sent=sent.count(),
                cells_stored=stored.count(),
                were_positive=(stored > 0).sum(),
                lowered=((stored > 0) & (pl.col("quantity") < stored)).sum(),
                new_figures=(changed & (sent != 0)).sum(),
                new_returns=(changed & (sent < 0)).sum(),
                returned=-(sent.clip(upper_bound=0) * changed).sum(),
            )
            totals = pl.concat([totals, found], how="diagonal").group_by(*MONTH, "period").sum()
        return totals.sort("wholesaler", "period")

    @cached_property
    def latest_months(self) -> pl.DataFrame:
        """For each wholesaler, the last month in which the delivery changes anything."""
        return self.totals.filter(pl.col("changed") > 0).group_by("wholesaler").agg(pl.max("month"))

    @property
    def first_latest_month(self) -> date:
        return min(self.latest_months["month"], default=self.received)


def _cells(rows: pl.DataFrame, sales: pl.DataFrame) -> pl.DataFrame:
    sent, stored = (
        frame.select(pl.col(CELL[:2]).cast(pl.String), "period", pl.col("quantity").cast(pl.Float64).alias(name))
        for name, frame in (("sent", rows), ("stored", sales))
    )
    if stored.is_empty():  # as for a first history, which a join would only slow down
        both = sent.with_columns(stored=pl.lit(None, pl.Float64))
    else:
        both = sent.join(stored, on=CELL, how="full", coalesce=True, nulls_equal=True)
    return by_month(both).with_columns(
        quantity=pl.coalesce("sent", "stored"),
        changed=pl.col("sent").is_not_null() & pl.col("sent").ne_missing(pl.col("stored")),
    )


@dataclass(frozen=True)
class Rule:
    check: str
    table: pl.DataFrame  # the values to judge
    expectation: str  # its name in Great Expectations
    arguments: Mapping[str, Any]
    finding: str  # what to tell the operator if it is not met
    holds: bool = True  # else that is only a notice
    quotes_result: bool = False  # the finding goes on with what was observed
    parts: Callable[[], Iterator[pl.DataFrame]] | None = None  # to judge value by value, in place of `table`


def about(check: str, values: pl.Series, expectation: str, finding: str, **arguments: Any) -> Rule:
    """A rule on one column, whose name heads its part of the report."""
    return Rule(check, values.to_frame(), expectation, {"column": values.name, **arguments}, finding)


def compared_span(first: date, last: date) -> tuple[date, date]:
    """The periods whose stored cells a delivery of `first` to `last` is compared with."""
    return Freq.MONTH.shift(first, -RECENT_MONTHS), Freq.MONTH.shift(last, 1)


def by_month(sales: pl.DataFrame) -> pl.DataFrame:
    """With each row's `month`, and "" where it names no wholesaler, so that joins match it."""
    return sales.with_columns(
        pl.col("wholesaler").cast(pl.String).fill_null(""), month=pl.col("period").dt.truncate("1mo")
    )


def who(row: Mapping[str, Any]) -> str:
    return str(row["wholesaler"] or "The delivery")


def heading(row: Mapping[str, Any], what: str) -> str:
    place = [row["wholesaler"], f"{row['month']:%Y-%m}" if "month" in row else ""]
    return ": ".join(filter(None, [", ".join(filter(None, place)), what]))
