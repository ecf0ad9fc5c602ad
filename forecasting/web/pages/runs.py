"""Running the month from the Deliveries page, and deciding on a held run."""

from __future__ import annotations

from datetime import date
from typing import Annotated, Any, Literal

from fastapi import APIRouter, Form, Request, Response

from forecasting.errors import InputError
from forecasting.pipeline.monthly import sales_months
from forecasting.pipeline.monthly.scoring import score_month
from forecasting.pipeline.supply import plan_month
from forecasting.warehouse import Database, deliveries, runs
from forecasting.warehouse.desk import pages
from forecasting.web.current import read_run, settings_of, signed, warehouse_of
from forecasting.web.rendering import Number, redirect
from forecasting.web.runners import Runner

router = APIRouter(prefix="/runs")


@router.post("")
def start(request: Request) -> Response:
    with warehouse_of(request).transaction() as db:
        month = _month_to_run(db)
    if month is None:
        raise InputError("No month that has ended has sales yet. Upload them on the Deliveries page.")
    _runner(request).start(settings_of(request), month, request.state.visitor.name)
    return redirect(request, "deliveries", ran=1)


@router.get("/progress")
def progress(request: Request) -> dict[str, Any]:
    status = _runner(request).status()
    return vars(status) if status else {"running": False}


@router.post("/{number}/{action}")
def decide(
    request: Request, number: Number, action: Literal["release", "withdraw"], reason: Annotated[str, Form()] = ""
) -> Response:
    warehouse = warehouse_of(request)
    with warehouse.transaction(write=True) as db:
        if (status := runs.get(db, number).status) != "held":  # the page was out of date
            raise InputError(f"Run {number} is no longer held: it is {status}. Reload the Deliveries page.")
        run = (runs.release if action == "release" else runs.withdraw)(db, number, signed(request, reason))
    if run.status == "published":
        score_month(warehouse, run)
        plan_month(warehouse, settings_of(request))
    return redirect(request, "deliveries", run=action)


def run_state(request: Request, db: Database) -> dict[str, Any]:
    """Where the month's forecast stands, for the overview and the Deliveries page."""
    stale = pages.read(db, "stale")
    return {
        "run": read_run(db),
        "month": _month_to_run(db),
        "status": _runner(request).status(),
        "unpublished": pages.read(db, "unpublished"),
        "changed": [what for row in stale for what, is_changed in row.items() if is_changed],
    }


def _month_to_run(db: Database) -> date | None:
    """The last complete one; or the current forecast's, if somebody chose a later one that still has sales."""
    freq, reports, current = deliveries.stored_freq(db), deliveries.reports(db), runs.current(db)
    if freq is None or reports.is_empty():
        return None
    origins = [sales_months.due_origin(reports, freq)]
    if current and current.origin in reports["period"]:
        origins.append(current.origin)
    return max((sales_months.month_of(origin, freq) for origin in origins if origin), default=None)


def _runner(request: Request) -> Runner:
    runner: Runner = request.app.state.runner
    return runner
