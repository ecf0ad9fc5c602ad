"""Dates that can be read but cannot be right. `counts` says how many rows of sales hold each distinct text."""

from __future__ import annotations

from dataclasses import replace
from datetime import date

import numpy as np
import polars as pl

from forecasting.ingest.messages.wording import quoted
from forecasting.ingest.values.dates import Dates, day_number
from forecasting.panel import Array

# A gap of more days than this starts a new cluster of dates.
GAP_DAYS = 5 * 365
FUTURE_GAP_DAYS = 200  # before a date that is still to come
# A cluster is too small to be real if it has so few dates, or the main one has so many times its rows.
FEW_DATES = 2
ROW_RATIO = 20


def mark_outliers(dates: Dates, counts: Array) -> Dates:
    """A few rows that lie years from all the others, or well after them and in the future, have a mistyped year."""
    today = day_number(date.today())
    clusters = _clusters(dates, counts, today)
    if len(clusters) == 1:
        return dates

    def start(cluster: Array) -> int:
        return int(dates.values[cluster[0]])

    main = max(clusters, key=lambda cluster: (start(cluster) <= today, counts[cluster].sum(), start(cluster)))
    problems = dates.problems.to_list()
    for cluster in clusters:
        few_dates = len(np.unique(dates.values[cluster])) <= FEW_DATES
        few_rows = counts[cluster].sum() < counts[main].sum() / ROW_RATIO
        if cluster is not main and (few_dates or few_rows or start(cluster) > today):
            for index in cluster.tolist():
                problems[index] = f"{quoted(dates.column.texts[index])} lies far from the other dates; check its year"
    return replace(dates, problems=pl.Series(problems, dtype=pl.String))


def _clusters(dates: Dates, counts: Array, today: int) -> list[Array]:
    """The indices of the sound texts in order of date, cut at each long gap."""
    sound = np.flatnonzero(dates.problems.is_null().to_numpy() & (counts > 0))
    sound = sound[np.argsort(dates.values[sound], kind="stable")]
    days = dates.values[sound]
    longest_gap = np.where(days[1:] > today, FUTURE_GAP_DAYS, GAP_DAYS)
    return np.split(sound, np.flatnonzero(np.diff(days) > longest_gap) + 1)


def mark_future(dates: Dates, counts: Array, start: date) -> Dates:
    """A few rows from `start` on are slips. If most are, the whole delivery is in doubt: validation holds it."""
    late = dates.problems.is_null().to_numpy() & (dates.values >= day_number(start))
    if not 0 < counts[late].sum() <= counts.sum() / 2:
        return dates
    causes = pl.Series([f"{quoted(text)} is after the day the file was received" for text in dates.column.texts])
    return replace(dates, problems=causes.zip_with(pl.Series(late), dates.problems))
