"""The planner's side of the warehouse. It loads frames for `forecasting.planning`, and stores what that returns."""

from __future__ import annotations

from datetime import date, timedelta

import polars as pl

from forecasting.warehouse.desk import corrections, exceptions, finals, products, stock, supply
from forecasting.warehouse.desk.current import current_run
from forecasting.warehouse.postgres.connection import Database

LONGEST_PERIOD = timedelta(31)  # so far before its first forecast period may a run's origin lie


def refresh(db: Database, first: date, *, forecasts_changed: bool) -> None:
    """Bring what planners see up to date, after a change of the published runs or of the sales from `first` on."""
    run = current_run(db)
    if forecasts_changed:
        # The run that changed, and the one that it took over from or handed back to.
        previous = run.previous_origin if run else None
        finals.refresh(db, min(first - LONGEST_PERIOD, previous or date.min))
        stock.refresh(db)
        supply.discard_if_stale(db)
    else:
        finals.refresh_scores(db, first)
        if run and first <= run.origin and db.value(supply.SQL["is_carried_forward"]):
            supply.refresh(db)
    if forecasts_changed or (run and first <= run.origin):
        exceptions.refresh(db)


def engine_inputs(db: Database, origin: date, known_by: date | None) -> tuple[pl.DataFrame | None, pl.DataFrame | None]:
    """The products' lifecycles and the marks, as they stood on `known_by`; None where there are none."""
    lifecycles, marks = products.lifecycles(db, known_by), corrections.marks(db, origin, known_by)
    return (None if lifecycles.is_empty() else lifecycles), (None if marks.is_empty() else marks)
