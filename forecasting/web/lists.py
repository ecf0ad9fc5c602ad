"""The pages that only read: overview, exceptions, products and deliveries, and the downloads."""

from __future__ import annotations

import io
from typing import Annotated, Literal

from fastapi import APIRouter, HTTPException, Path, Query, Request, Response

from forecasting.periods import Freq
from forecasting.pipeline import desk
from forecasting.planning.exceptions import KINDS
from forecasting.warehouse import Database, Warehouse
from forecasting.warehouse.desk import pages
from forecasting.warehouse.desk.pages import Row
from forecasting.web.charts import Chart, Layer, Layout, chart
from forecasting.web.rendering import render, window

router = APIRouter()
Page = Annotated[int, Query(ge=1, le=10**6)]
MEDIA_TYPES = {"xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet", "csv": "text/csv"}


def warehouse_of(request: Request) -> Warehouse:
    warehouse: Warehouse = request.app.state.source.warehouse()
    return warehouse


def current_run(db: Database) -> Row | None:
    return next(iter(pages.read(db, "run")), None)


def nothing_yet(request: Request, db: Database) -> Response:
    return render(
        request, "empty", wholesalers=pages.read(db, "wholesalers"), unpublished=pages.read(db, "unpublished")
    )


@router.get("/")
def overview(request: Request) -> Response:
    with warehouse_of(request).transaction() as db:
        if not (run := current_run(db)):
            return nothing_yet(request, db)
        parts = pages.parts(db, "overview") | {
            name: pages.read(db, name) for name in ("wholesalers", "unpublished", "stale")
        }
    return render(request, "overview", run=run, chart=_trend(parts["trend"]), **parts)


@router.get("/exceptions")
def exceptions(request: Request, kind: str = "", page: Page = 1) -> Response:
    with warehouse_of(request).transaction() as db:
        if not (run := current_run(db)):
            return nothing_yet(request, db)
        parts = pages.parts(db, "exceptions", kind=kind, **window(page))
    counts = dict.fromkeys(KINDS, 0) | {row["kind"]: row["count"] for row in parts["kinds"]}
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
        if not (run := current_run(db)):
            return nothing_yet(request, db)
        matches = pages.search(db, q) if q.strip() else None
        parts = pages.parts(db, "products", matches=matches, group=group, sort=sort, **run, **window(page))
    kinds = {row["product"]: row["kinds"] for row in parts["exceptions"]}
    return render(request, "products", run=run, rows=parts["rows"], kinds=kinds, q=q, group=group, sort=sort, page=page)


@router.get("/deliveries")
def deliveries(request: Request, page: Page = 1) -> Response:
    with warehouse_of(request).transaction() as db:
        parts = pages.parts(db, "deliveries", **window(page))
        if not parts["rows"] and page == 1:
            return nothing_yet(request, db)
        return render(request, "deliveries", wholesalers=pages.read(db, "wholesalers"), page=page, **parts)


@router.get("/deliveries/{number}")
def delivery(request: Request, number: Annotated[int, Path(ge=0, lt=2**31)], page: Page = 1) -> Response:
    with warehouse_of(request).transaction() as db:
        parts = pages.parts(db, "delivery", delivery=number, **window(page))
    if not parts["facts"]:
        raise HTTPException(404, f"There is no delivery {number}. The Deliveries page lists them.")
    return render(request, "delivery", delivery=parts["facts"][0], rows=parts["rows"], page=page)


@router.get("/forecast.{format}")
def download(request: Request, format: desk.Format) -> Response:
    content = io.BytesIO()
    desk.export(warehouse_of(request), content, format)
    return Response(content.getvalue(), headers={"Content-Disposition": "attachment"}, media_type=MEDIA_TYPES[format])


def _trend(months: list[Row]) -> Chart | None:
    sold = [row for row in months if row["actual"]]
    naive = {row["month"]: row["naive_error"] and row["naive_error"] / row["actual"] for row in sold}
    layers = [
        Layer("line", "naive", "Seasonal naive", naive),
        Layer(
            "line", "statistical", "Statistical forecast", {row["month"]: row["error"] / row["actual"] for row in sold}
        ),
    ]
    return chart(Layout("Error a month ahead, as a share of sales", 450, 190, shares=True), layers, Freq.MONTH)
