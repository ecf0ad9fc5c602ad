"""The Accuracy page."""

from __future__ import annotations

from typing import Literal

from fastapi import APIRouter, Request, Response

from forecasting.warehouse.desk import accuracy
from forecasting.web.current import no_forecast_page, read_run, warehouse_of
from forecasting.web.rendering import render

router = APIRouter()
IS_BACKFILL = {"": None, "published": False, "backfills": True}


@router.get("/accuracy")
def accuracy_page(request: Request, show: Literal["", "published", "backfills"] = "", atc: str = "") -> Response:
    with warehouse_of(request).transaction() as db:
        if not (run := read_run(db)):
            return no_forecast_page(request, db)
        year = accuracy.last_year(db, IS_BACKFILL[show])
        grouping, groups = accuracy.by_group(db, year, atc)
        compared = accuracy.compared(db, year)
    return render(
        request, "accuracy", run=run, year=year, show=show, atc=atc, grouping=grouping, groups=groups, **compared
    )
