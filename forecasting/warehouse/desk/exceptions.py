"""Gathers the evidence for the exception rules, which are in planning.exceptions, and stores what they find."""

from __future__ import annotations

from dataclasses import fields

from forecasting.periods import LONGEST_SILENCE
from forecasting.planning.exceptions import Evidence, find_exceptions
from forecasting.planning.exceptions.forecasts import BIAS_FORECASTS
from forecasting.planning.exceptions.revisions import IS_REVISION, explain_revisions
from forecasting.planning.review import Review
from forecasting.warehouse.desk.current import current_run
from forecasting.warehouse.postgres.connection import Database
from forecasting.warehouse.postgres.statements import queries

SQL = queries("exceptions")
HISTORY_DAYS = 560  # a product that sold nothing a year ago is not taken for a launch if it sold in the months before


def refresh(db: Database) -> None:
    """Also sums up each product's last year, for the list of products."""
    db.execute(SQL["clear"])
    run = current_run(db)
    if run is None:
        return
    review = Review(run.origin, run.freq)
    parameters = {
        "run": run.id,
        "origin": review.origin,
        "freq": review.freq.value,
        "month_start": review.month_start,
        "quarter_end": review.quarter_end,
        "periods_per_month": review.periods_per_month,
        "earlier_runs": BIAS_FORECASTS,
        "awaited_after": review.months_before(LONGEST_SILENCE),
    }
    evidence = Evidence(**{field.name: db.frame(SQL[field.name], **parameters) for field in fields(Evidence)})
    found = find_exceptions(evidence, review)
    if revised := found.filter(IS_REVISION)["product"].to_list():
        found = explain_revisions(found, db.frame(queries("revisions")["changes"], products=revised), review)
    db.copy("warehouse.exceptions", found)
    db.execute(SQL["product_years"], **parameters, year=review.months_per_year, days=HISTORY_DAYS)
    db.execute(SQL["analyze"])
