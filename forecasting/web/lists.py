"""The pages that only read: overview, exceptions, products and deliveries, and the downloads."""

from __future__ import annotations

import io
from typing import Annotated, Literal

from fastapi import APIRouter, HTTPException, Path, Query, Request, Response
from fastapi.responses import HTMLResponse

from forecasting.pipeline import desk
from forecasting.planning.exceptions import KINDS, SUPPLY_KINDS
from forecasting.warehouse.deliveries import data_docs
from forecasting.warehouse.desk import pages, supply
from forecasting.web import chart_data
from forecasting.web.current import no_forecast_page, read_run, warehouse_of
from forecasting.web.rendering import page_rows, render

router = APIRouter()
Page = Annotated[int, Query(ge=1, le=10**6)]
# A stored page brings its own styles, and may do nothing else.
REPORT_POLICY = "sandbox; default-src 'none'; style-src 'unsafe-inline'; frame-ancestors 'self'"
MEDIA_TYPES = {"xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet", "csv": "text/csv"}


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


@router.get("/exceptions")
def exceptions(request: Request, kind: str = "", page: Page = 1) -> Response:
    with warehouse_of(request).transaction() as db:
        if not (run := read_run(db)):
            return no_forecast_page(request, db)
        parts = pages.parts(db, "exceptions", kind=kind, **page_rows(page))
    counts = dict.fromkeys(KINDS + SUPPLY_KINDS, 0) | {row["kind"]: row["count"] for row in parts["kinds"]}
    return render(request, "exceptions", run=run, rows=parts["rows"], counts=counts, kind=kind, page=page)


@router.get("/products")
def products(
    request: Request,
    q: str = "",
    group: Literal["", "A", "B", "C", "X", "Y", "Z"] = "",
    sort: Literal["share", "name", "volume", "forecast"] = "share",
    page: Page = 1,
) -> Response:
    with warehouse_of(request).transaction() as db:
        if not (run := read_run(db)):
            return no_forecast_page(request, db)
        matches = pages.search(db, q) if q.strip() else None
        parts = pages.parts(db, "products", matches=matches, group=group, sort=sort, **run, **page_rows(page))
    kinds = {row["product"]: row["kinds"] for row in parts["exceptions"]}
    return render(request, "products", run=run, rows=parts["rows"], kinds=kinds, q=q, group=group, sort=sort, page=page)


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


@router.get("/forecast.{format}")
def download(request: Request, format: desk.Format) -> Response:
    content = io.BytesIO()
    desk.export(warehouse_of(request), content, format)
    return Response(content.getvalue(), headers={"Content-Disposition": "attachment"}, media_type=MEDIA_TYPES[format])
