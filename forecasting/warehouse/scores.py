"""Keeps the stored actuals and scores in step with the sales in force and the runs of record."""

from __future__ import annotations

from datetime import date

import polars as pl

from forecasting.periods import LONGEST_SILENCE, Freq
from forecasting.warehouse import desk
from forecasting.warehouse.archive.choice import refuse_if_needed
from forecasting.warehouse.desk import exception_notes
from forecasting.warehouse.postgres.connection import Database
from forecasting.warehouse.postgres.statements import queries

SQL = queries("scores")


def rescore(db: Database, first: date, last: date, *, origin: date | None = None) -> None:
    """Call once, last in any transaction that changes these periods' sales, or their forecasts from `origin`."""
    exception_notes.lapse(db)
    moved = db.rows(SQL["refresh_record"])
    refuse_if_needed(db)
    origins = sorted({run["origin"] for run in moved} | ({origin} if origin else set()))
    # Whether a later total is complete depends on who reported these periods.
    through = last if origin else Freq.MONTH.shift(last, LONGEST_SILENCE + 1)
    first, last = min([first, *(run["first"] for run in moved)]), max([through, *(run["last"] for run in moved)])
    changed = db.values(SQL["refresh_actuals"], first=first, last=last, longest_silence=LONGEST_SILENCE)
    periods = sorted({*changed, *(db.values(SQL["scored_periods"], first=first, last=last) if origins else [])})
    if periods:
        db.execute(SQL["refresh_scores"], periods=periods, changed=changed, origins=origins)
        for scored in sorted({*origins, *db.values(SQL["first_months"], changed=changed)}):
            db.execute(SQL["refresh_product_scores"], origin=scored)
    desk.refresh(db, first, forecasts_changed=bool(origins))
    if periods:
        db.execute(SQL["refresh_savings"], since=first)


def month_ahead(db: Database) -> pl.DataFrame:
    """origin, points, actual, error, abs_error, naive_abs_error, covered_points: sums over the first month ahead.

    `backfill` and `by_wholesaler` say of which forecasts.
    """
    return db.frame(SQL["month_ahead"])
