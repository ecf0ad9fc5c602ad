"""The overview."""

from __future__ import annotations

from fastapi import APIRouter, Request, Response

from forecasting.warehouse.desk import pages, supply
from forecasting.web import chart_data
from forecasting.web.current import no_forecast_page, read_run, warehouse_of
from forecasting.web.rendering import render

router = APIRouter()


@router.get("/")
def overview(request: Request) -> Response:
    with warehouse_of(request).transaction() as db:
        if not (run := read_run(db)):
            return no_forecast_page(request, db)
        parts = pages.parts(db, "overview") | {
            name: pages.read(db, name) for name in ("wholesalers", "unpublished", "stale")
        }
        plan = supply.summary(db)
    return render(request, "overview", run=run, plan=plan, chart=chart_data.error_by_month(parts["trend"]), **parts)
