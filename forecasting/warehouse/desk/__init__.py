"""The planner's side of the warehouse: the product table, corrections, exceptions and stock cover."""

from __future__ import annotations

from datetime import date, timedelta

import polars as pl

from forecasting.warehouse.connection import Database
from forecasting.warehouse.desk import corrections, exceptions, products, stock


def refresh(db: Database, first: date, *, forecasts_changed: bool) -> None:
    """Bring what planners see up to date, after a change of the published runs or of the sales from `first` on."""
    run = exceptions.current_run(db)
    if forecasts_changed:
        # The run that changed, and the one that it took over from or handed back to.
        previous = run["previous_origin"] if run else None
        corrections.refresh_finals(db, min(first - timedelta(31), previous or date.min))
        stock.refresh(db)
    else:
        corrections.refresh_scores(db, first)
    if forecasts_changed or (run and first <= run["origin"]):
        exceptions.refresh(db)


def engine_inputs(db: Database, origin: date, known_by: date | None) -> tuple[pl.DataFrame | None, pl.DataFrame | None]:
    """The products' lifecycles and the marks, as they stood on `known_by`; None where there are none."""
    lifecycles, marks = products.lifecycles(db, known_by), corrections.marks(db, origin, known_by)
    return (None if lifecycles.is_empty() else lifecycles), (None if marks.is_empty() else marks)
