"""Gathers the evidence for the exception rules, which are in planning.exceptions, and stores what they find."""

from __future__ import annotations

from dataclasses import fields

from forecasting.periods import LONGEST_SILENCE
from forecasting.planning.exceptions import Evidence, find_exceptions
from forecasting.planning.exceptions.forecasts import BIAS_FORECASTS
from forecasting.planning.review import Review
from forecasting.warehouse.desk.current import current_run
from forecasting.warehouse.postgres.connection import Database
from forecasting.warehouse.postgres.statements import queries

SQL = queries("exceptions")
HISTORY_DAYS = 560  # the shortage rule compares with a year and a half before; this is twenty months of four weeks


def refresh(db: Database) -> None:
    """Also sums up each product's last year, for the list of products, from the same monthly sales."""
    db.execute(SQL["clear"])
    run = current_run(db)
    if run is None:
        return
    review = Review(run.origin, run.freq)
    evidence = gather_evidence(db, run.id, review)
    db.copy("warehouse.exceptions", find_exceptions(evidence, review))
    db.execute(SQL["product_years"], run=run.id, year=review.months_per_year, quarter_end=review.quarter_end)
    db.execute(SQL["analyze"])


def gather_evidence(db: Database, run: int, review: Review) -> Evidence:
    """Leaves the temporary table `months` for the rest of the transaction."""
    db.execute(SQL["sum_months"], run=run, origin=review.origin, freq=review.freq.value, days=HISTORY_DAYS)
    parameters = {
        "run": run,
        "origin": review.origin,
        "month_start": review.month_start,
        "quarter_end": review.quarter_end,
        "periods_per_month": review.periods_per_month,
        "earlier_runs": BIAS_FORECASTS,
        "awaited_after": review.months_before(LONGEST_SILENCE),
    }
    return Evidence(**{field.name: db.frame(SQL[field.name], **parameters) for field in fields(Evidence)})
