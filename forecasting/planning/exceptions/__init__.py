"""What needs a planner's attention at the current origin: one rule for each kind of exception.

A rule returns rows with product, wholesaler (null for the total), first_period, last_period, expected and observed,
and perhaps a count of `cases` and an `explanation`. The view planner.exceptions words them and ranks them by value.
"""

from __future__ import annotations

from dataclasses import dataclass

import polars as pl

from forecasting.planning.exceptions.forecasts import large_revisions, lasting_biases, outside_intervals
from forecasting.planning.exceptions.missing_reports import missing_reports
from forecasting.planning.exceptions.shortages import suspected_shortages
from forecasting.planning.review import Review

KINDS = ("suspected shortage", "outside interval", "large revision", "lasting bias", "missing report")
SUPPLY_KINDS = ("coming stock-out", "coming expiry")  # the view reads these from the supply plan


@dataclass(frozen=True)
class Evidence:
    """What the rules read. Each rule names its frame's columns."""

    shortage_months: pl.DataFrame
    last_month: pl.DataFrame
    next_quarter: pl.DataFrame
    first_months: pl.DataFrame
    estimates: pl.DataFrame


def find_exceptions(evidence: Evidence, review: Review) -> pl.DataFrame:
    found = [
        suspected_shortages(evidence.shortage_months, evidence.estimates, review),
        outside_intervals(evidence.last_month),
        large_revisions(evidence.next_quarter, review),
        lasting_biases(evidence.first_months),
        missing_reports(evidence.estimates),
    ]
    named = [rows.with_columns(kind=pl.lit(kind)) for kind, rows in zip(KINDS, found, strict=True)]
    return pl.concat(named, how="diagonal").sort("kind", "product", "wholesaler")
