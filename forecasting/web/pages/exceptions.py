"""The Exceptions page."""

from __future__ import annotations

from fastapi import APIRouter, Request, Response

from forecasting.planning.exceptions import KINDS, SUPPLY_KINDS
from forecasting.warehouse.desk import pages
from forecasting.web.current import no_forecast_page, read_run, warehouse_of
from forecasting.web.rendering import Page, page_rows, render

router = APIRouter()


@router.get("/exceptions")
def exceptions(request: Request, kind: str = "", page: Page = 1) -> Response:
    with warehouse_of(request).transaction() as db:
        if not (run := read_run(db)):
            return no_forecast_page(request, db)
        parts = pages.parts(db, "exceptions", kind=kind, **page_rows(page))
    counts = dict.fromkeys(KINDS + SUPPLY_KINDS, 0) | {row["kind"]: row["count"] for row in parts["kinds"]}
    return render(request, "exceptions", run=run, rows=parts["rows"], counts=counts, kind=kind, page=page)
