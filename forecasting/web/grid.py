"""The rows and figures of the planning grid: which series a row sums, and what it shows for each period."""

from __future__ import annotations

from dataclasses import dataclass
from datetime import date
from typing import Any, Literal

import polars as pl
from pydantic import BaseModel, Field

from forecasting.periods import Freq
from forecasting.pipeline.changes import Selection, label
from forecasting.planning.atc import ATC_LENGTHS
from forecasting.warehouse import Database
from forecasting.warehouse.desk import pages
from forecasting.warehouse.desk.current import CurrentRun
from forecasting.web.rendering import PAGE_ROWS

A_YEAR = {Freq.MONTH: 12, Freq.WEEK: 52, Freq.DAY: 364}  # whole weeks, so that weekdays match
NO_ATC = "-"
COLUMNS = 12
MEASURES = ("final", "last_year", "approved")
OFF_PAGE = -1  # the row of those that count only in the sum
Kind = Literal["atc", "product", "wholesaler"]


class View(BaseModel):
    """The grid's address."""

    atc: str = ""
    product: str = ""
    wholesaler: str = ""
    find: str = ""
    by: Literal["", "product"] = ""
    unit: Literal["", "money"] = ""
    start: int = Field(default=0, ge=0, le=10**4)  # periods to skip
    page: int = Field(default=1, ge=1, le=10**6)

    def but(self, **changes: Any) -> dict[str, Any]:
        """The query of a neighbouring view, from its first page."""
        return self.model_dump(exclude={"page"}) | changes


@dataclass(frozen=True)
class Layout:
    view: View
    kind: Kind  # what a row is
    members: pl.DataFrame  # series_id, product, wholesaler, name, atc, price, and the `key` of its row

    @classmethod
    def of(cls, db: Database, view: View) -> Layout:
        members = db.frame(pages.SQL["grid_series"], product=view.product, wholesaler=view.wholesaler)
        if view.product:
            return cls(view, "wholesaler", members.with_columns(key=pl.col("wholesaler").fill_null("")))
        atc = pl.col("atc").fill_null(NO_ATC)
        members = members.filter(atc.str.starts_with(view.atc.upper()))
        if view.find.strip():
            members = members.filter(pl.col("product").is_in(pages.search(db, view.find)))
        elif not view.by:
            # A level with a single group would only be one more click.
            for length in ATC_LENGTHS:
                groups = members.with_columns(key=atc.str.head(length))
                if groups["key"].n_unique() > 1:
                    # A short code is the beginning of longer ones, so it cannot be a row beside them.
                    if groups.select((pl.col("key").str.len_chars() < length) & (atc != NO_ATC)).to_series().any():
                        break
                    return cls(view, "atc", groups)
        return cls(view, "product", members.with_columns(key="product"))

    def selection(self, keys: list[str]) -> Selection:
        """What these rows stand for; with none, all rows."""
        view = self.view
        if self.kind == "wholesaler":
            return Selection([view.product], next(iter(keys), "") or None, view.product)
        chosen = self.members.filter(pl.col("key").is_in(keys)) if keys else self.members
        products = chosen["product"].sort().to_list()
        groups = keys if self.kind == "atc" and keys else [] if keys or view.find.strip() else [view.atc.upper()]
        names = [{"": "every product", NO_ATC: "products with no ATC code"}.get(key, key) for key in groups]
        return Selection(products, view.wholesaler or None, label(names or products))

    def rows(self) -> pl.DataFrame:
        """key, name, atc, wholesaler, products; groups without a code come last."""
        rows = self.members.group_by("key").agg(pl.first("name", "atc", "wholesaler"), products=pl.len())
        return rows.sort(pl.col("key") == NO_ATC, "key")


def figures(db: Database, layout: Layout, run: CurrentRun, periods: list[date]) -> dict[str, Any]:
    """The `rows` of the page and the `sum` of all pages, each with `cells` and their `across` sum."""
    view, listed = layout.view, layout.rows()
    rows = listed.slice((view.page - 1) * PAGE_ROWS, PAGE_ROWS).with_row_index("row")
    members = layout.members.join(rows.select("key", "row"), on="key", how="left").with_columns(
        pl.col("row").cast(pl.Int32).fill_null(OFF_PAGE), weight=pl.col("price") if view.unit else 1.0
    )
    counted = members.drop_nulls("weight")
    year_before = {period: run.freq.shift(period, -A_YEAR[run.freq]) for period in periods}
    span = {"first_last_year": year_before[periods[0]], "last_last_year": year_before[periods[-1]]}
    arrays = {"series": "series_id", "rows": "row", "weights": "weight"}
    sums = pages.read(
        db,
        "grid_sums",
        # As array literals, which PostgreSQL reads far sooner than ten thousand expressions.
        **{name: "{" + counted[column].cast(pl.String).str.join(",").item() + "}" for name, column in arrays.items()},
        **span,
        run=run.id,
        first=periods[0],
        last=periods[-1],
    )
    reports = pages.read(db, "grid_reported", **span)
    found: dict[int | None, dict[tuple[str, date], float]] = {}
    for one in sums:
        key = one["measure"], one["period"]
        for row in (one["row"], None):
            own = found.setdefault(row, {})
            own[key] = own.get(key, 0) + one["quantity"]

    def line(row: int | None, wholesaler: str | None) -> dict[str, Any]:
        own = found.get(row, {})
        reported = {report["period"] for report in reports if wholesaler in (None, report["wholesaler"])}
        cells = [_cell(own, period, year_before[period], reported) for period in periods]
        return {"cells": cells, "across": {measure: _across(cells, measure) for measure in MEASURES}}

    return {
        "rows": [
            row | line(row["row"], row["wholesaler"]) | {"total": len(listed)} for row in rows.iter_rows(named=True)
        ],
        "sum": line(None, view.wholesaler or None),
        "unpriced": members.filter(pl.col("weight").is_null())["product"].n_unique(),
    }


def _cell(own: dict[tuple[str, date], float], period: date, before: date, reported: set[date]) -> dict[str, Any]:
    statistical, moved = own.get(("statistical", period)), own.get(("overridden", period))
    return {
        "period": period,
        "statistical": statistical,
        "final": None if statistical is None else max(statistical + (moved or 0), 0),
        "is_overridden": moved is not None,
        "approved": own.get(("approved", period)),
        # A product that is left out of a report sold nothing.
        "last_year": own.get(("last_year", before), 0 if own and before in reported else None),
    }


def _across(cells: list[dict[str, Any]], measure: str) -> float | None:
    """None unless it covers the same periods as the plan, beside which it stands."""
    values = [cell[measure] for cell in cells]
    return None if None in values else sum(values)
