"""The list of products."""

from __future__ import annotations

from typing import Literal

from fastapi import APIRouter, Request, Response

from forecasting.warehouse.desk import pages
from forecasting.web.current import no_forecast_page, read_run, warehouse_of
from forecasting.web.rendering import Page, page_rows, render

router = APIRouter()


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
