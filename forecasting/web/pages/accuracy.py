"""The Accuracy page."""

from __future__ import annotations

from datetime import date
from typing import Literal

from fastapi import APIRouter, Request, Response

from forecasting.periods import Freq
from forecasting.pipeline.monthly import sales_months
from forecasting.warehouse.desk import accuracy
from forecasting.warehouse.desk.pages import Row
from forecasting.web import charts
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
        parts = accuracy.compared(db, year)
    parts |= {"groups": groups}
    chart = _error_by_month(year.by_month())
    return render(request, "accuracy", run=run, year=year, show=show, atc=atc, grouping=grouping, chart=chart, **parts)


def _error_by_month(months: list[Row]) -> charts.Chart | None:
    if len(months) < 2:
        return None
    scored = [row["month"] for row in months]
    every_month = dict.fromkeys(sales_months.between(min(scored), max(scored)))  # one without a score breaks the line

    def course(column: str, rows: list[Row] = months) -> dict[date, float | None]:
        return every_month | {row["month"]: row[column] for row in rows}

    layers = [
        charts.Layer("line", "naive", "Repeating the last season", course("naive_wape")),
        charts.Layer("line", "statistical", "Statistical forecast", course("wape")),
        charts.Layer("dots", "reported", "Backfill", course("wape", [row for row in months if row["backfill"]])),
    ]
    return charts.chart(charts.Layout("Error a month ahead, as a share of sales", 190, shares=True), layers, Freq.MONTH)
