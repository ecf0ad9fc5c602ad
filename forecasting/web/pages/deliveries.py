"""The deliveries, and how each was read."""

from __future__ import annotations

from typing import Annotated

from fastapi import APIRouter, HTTPException, Path, Request, Response
from fastapi.responses import HTMLResponse

from forecasting.warehouse.deliveries import data_docs
from forecasting.warehouse.desk import pages
from forecasting.web.current import no_forecast_page, warehouse_of
from forecasting.web.rendering import Page, page_rows, render

router = APIRouter()
# A stored page brings its own styles, and may do nothing else.
REPORT_POLICY = "sandbox; default-src 'none'; style-src 'unsafe-inline'; frame-ancestors 'self'"


@router.get("/deliveries")
def deliveries(request: Request, page: Page = 1) -> Response:
    with warehouse_of(request).transaction() as db:
        parts = pages.parts(db, "deliveries", **page_rows(page))
        if not parts["rows"] and page == 1:
            return no_forecast_page(request, db)
        return render(request, "deliveries", wholesalers=pages.read(db, "wholesalers"), page=page, **parts)


@router.get("/deliveries/{number}")
def delivery(request: Request, number: Annotated[int, Path(ge=0, lt=2**31)], page: Page = 1) -> Response:
    with warehouse_of(request).transaction() as db:
        parts = pages.parts(db, "delivery", delivery=number, **page_rows(page))
    if not parts["facts"]:
        raise HTTPException(404, f"There is no delivery {number}. The Deliveries page lists them.")
    return render(request, "delivery", delivery=parts["facts"][0], rows=parts["rows"], page=page)


@router.get("/deliveries/{number}/report")
def report(request: Request, number: Annotated[int, Path(ge=0, lt=2**31)]) -> Response:
    with warehouse_of(request).transaction() as db:
        page = data_docs(db, number)
    if page is None:
        raise HTTPException(404, f"Delivery {number} has no validation report. The Deliveries page lists them all.")
    return HTMLResponse(page, headers={"Content-Security-Policy": REPORT_POLICY})
