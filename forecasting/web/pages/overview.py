"""The overview: next year's demand, how far to trust it, and what is left to do this month."""

from __future__ import annotations

from typing import Any

from fastapi import APIRouter, Request, Response

from forecasting.periods import Freq
from forecasting.warehouse.desk import accuracy, approvals, pages, supply
from forecasting.warehouse.desk.pages import Row
from forecasting.web import chart_data
from forecasting.web.current import no_forecast_page, warehouse_of
from forecasting.web.grid import A_YEAR
from forecasting.web.pages.runs import run_state
from forecasting.web.rendering import render

router = APIRouter()


@router.get("/")
def overview(request: Request) -> Response:
    with warehouse_of(request).transaction() as db:
        state = run_state(request, db)
        if not (run := state["run"]):
            return no_forecast_page(request, db)
        parts = pages.parts(db, "overview", **run)
        state |= {
            "wholesalers": pages.read(db, "wholesalers"),
            "plan": supply.summary(db),
            "approval": approvals.state(db),
            "errors": accuracy.headline(db),
            "backfill": accuracy.current_backfill(db),
        }
    freq = Freq(run["freq"])
    chart = chart_data.all_demand(parts["sold"], parts["demand"], freq, run["origin"])
    year_before = _year_before(parts["sold"], parts["demand"], freq)
    return render(request, "overview", chart=chart, year_before=year_before, **state, **parts)


def _year_before(sold: list[Row], demand: list[Row], freq: Freq) -> dict[str, Any] | None:
    """What was reported for the forecast's periods a year earlier. None unless each of them has a report."""
    by_period = {row["period"]: row for row in sold}
    earlier = [freq.shift(row["period"], -A_YEAR[freq]) for row in demand]
    if not earlier or not all(period in by_period for period in earlier[: A_YEAR[freq]]):
        return None
    rows = [by_period[period] for period in earlier if period in by_period]
    return {"quantity": sum(row["quantity"] for row in rows), "uneven": len({row["reports"] for row in rows}) > 1}
