"""The forecasts' accuracy as the pages state it: over the last year of sales, and a month ahead unless by horizon."""

from __future__ import annotations

from dataclasses import dataclass
from datetime import date

import polars as pl
from dateutil.relativedelta import relativedelta

from forecasting.planning.atc import ATC_LENGTHS
from forecasting.warehouse.desk.pages import Row
from forecasting.warehouse.postgres.connection import Database
from forecasting.warehouse.postgres.statements import queries

SQL = queries("accuracy")
LEAST_SCORED = 0.5  # of the reported sales; with less, the totals that wait for no report stand for nothing
IS_TOTAL, IS_FIRST_MONTH = pl.col("wholesaler").is_null(), pl.col("ahead") == 1
LEVEL = pl.when(IS_TOTAL).then(pl.lit("total")).otherwise(pl.lit("wholesaler")).alias("level")


def _share(errors: pl.Expr) -> pl.Expr:
    """Of the sales, as warehouse.share has it; null where there is nothing to sum."""
    error, sales = errors.sum(), pl.col("actual").sum()
    return pl.when(errors.count() == 0).then(None).when(sales != 0).then(error / sales).when(error == 0).then(0.0)


IS_REPRESENTATIVE = pl.col("actual").filter(IS_TOTAL).sum() >= LEAST_SCORED * pl.col("actual").filter(~IS_TOTAL).sum()
MEASURES = {
    "points": pl.col("points").sum(),
    "sold": pl.col("actual").sum(),
    "wape": _share(pl.col("abs_error")),
    "naive_wape": _share(pl.col("naive_abs_error")),
    "bias": _share(pl.col("error")),
    "coverage": pl.col("covered_points").sum() / pl.col("points").sum(),
    "model_added": _share(pl.col("naive_abs_error") - pl.col("abs_error")),
    "overrides_added": _share(pl.col("saved")),
}
EXTENT = {
    "first": pl.col("first").min(),
    "last": pl.col("last").max(),
    "forecasts": pl.col("origin").n_unique(),
    "backfills": pl.col("origin").filter("backfill").n_unique(),
}


@dataclass(frozen=True)
class Year:
    """The last year's scores: of backfills, of the other forecasts, or of both."""

    origins: list[date]  # whose first month lies in it
    scores: pl.DataFrame
    mixed: bool  # the warehouse has scored both kinds

    def headline(self) -> dict[str, Row]:
        """For the levels "total" and "wholesaler", where they have scores enough."""
        levels = self.scores.filter(IS_FIRST_MONTH).filter(~IS_TOTAL | IS_REPRESENTATIVE).group_by(LEVEL)
        return {row["level"]: row for row in levels.agg(**MEASURES, **EXTENT).to_dicts()}

    def by_month(self) -> list[Row]:
        """Products' totals, in the months that have scores enough."""
        totals = self.scores.filter(IS_FIRST_MONTH).filter(IS_TOTAL, IS_REPRESENTATIVE.over("origin"))
        months = totals.group_by(month=pl.col("last").dt.month_start())
        return months.agg(**MEASURES, backfill=pl.col("backfill").any()).sort("month").to_dicts()

    def by_wholesaler(self) -> list[Row]:
        return _measured(self.scores.filter(IS_FIRST_MONTH, ~IS_TOTAL), pl.col("wholesaler"))

    def by_horizon(self) -> list[Row]:
        return _measured(self.scores.filter(IS_TOTAL), pl.col("ahead"))


def last_year(db: Database, backfill: bool | None = None) -> Year:
    scored = db.rows(SQL["origins"])
    chosen = [row["origin"] for row in scored if backfill in (None, row["backfill"])]
    origins = [origin for origin in chosen if origin > chosen[-1] - relativedelta(years=1)]
    scores = db.frame(SQL["scores"], since=min(origins, default=date.max), backfill=backfill)
    within = scores.filter(~IS_FIRST_MONTH | pl.col("origin").is_in(origins))
    return Year(origins, within, mixed=len({row["backfill"] for row in scored}) > 1)


def headline(db: Database) -> dict[str, Row]:
    return last_year(db).headline()


def by_group(db: Database, year: Year, within: str = "") -> tuple[str, list[Row]]:
    """Products' totals by "atc", at the first level below `within` that divides them; without any code, by "abc"."""
    sums = db.frame(SQL["groups"], origins=year.origins)
    if not sums["atc"].count():
        return "abc", _measured(sums, pl.col("abc"))
    if within:
        sums = sums.filter(pl.col("atc").str.starts_with(within))
    dividing = (letters for letters in ATC_LENGTHS if sums["atc"].drop_nulls().str.head(letters).n_unique() > 1)
    return "atc", _measured(sums, pl.col("atc").str.head(next(dividing, ATC_LENGTHS[-1])))


def compared(db: Database, year: Year) -> dict[str, list[Row]]:
    """The approved plans against their statistical forecasts, and backfills against what planners had."""
    return {name: db.rows(SQL[name], since=min(year.origins, default=date.min)) for name in ("approved", "backfilled")}


def current_backfill(db: Database) -> Row | None:
    """If the current forecast was made after the fact: the run that it `replaced`, which planners had, if any."""
    return db.row(SQL["current_backfill"])


def _measured(sums: pl.DataFrame, key: pl.Expr) -> list[Row]:
    return sums.group_by(key=key).agg(**MEASURES).sort("key", nulls_last=True).to_dicts()
