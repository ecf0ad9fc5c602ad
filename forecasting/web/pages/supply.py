"""The Supply page, and one stock's plan with its what-if."""

from __future__ import annotations

from typing import Annotated, Any, Literal

import polars as pl
from fastapi import APIRouter, HTTPException, Query, Request, Response
from pydantic import BaseModel

from forecasting.errors import InputError
from forecasting.planning.supply.holdings import IS_STOCK
from forecasting.planning.supply.plan import Supply, make_plan
from forecasting.planning.supply.what_if import WhatIf, side_by_side
from forecasting.warehouse.desk import pages, supply
from forecasting.warehouse.desk.current import require_run
from forecasting.web import chart_data
from forecasting.web.current import no_forecast_page, read_run, warehouse_of
from forecasting.web.rendering import Page, page_rows, render

router = APIRouter()
QUERIES = {"orders": "orders_to_place", "stock": "stocks", "expiry": "batches_at_risk", "allocation": "shares"}


class Choice(BaseModel):
    """Which stock, and its what-if form as it was sent."""

    code: str
    wholesaler: str = ""
    demand: str = ""
    order: str = ""
    late: str = ""
    cancelled: bool = False
    service_level: str = ""

    def what_if(self) -> WhatIf:
        late = _number(self.late, "The delay")
        if (late or self.cancelled) and not self.order:
            raise InputError("Choose the order that is late or cancelled.")
        if late and not late.is_integer():
            raise InputError("An order is late by whole periods. Correct the number.")
        return WhatIf(
            _number(self.demand, "The change of demand") or 0,
            {self.order: int(late)} if late else {},
            (self.order,) if self.cancelled else (),
            _number(self.service_level, "The service level"),
        )


@router.get("/supply")
def supply_page(
    request: Request, show: Literal["orders", "stock", "expiry", "allocation"] = "orders", page: Page = 1
) -> Response:
    with warehouse_of(request).transaction() as db:
        if not (run := read_run(db)):
            return no_forecast_page(request, db)
        rows = pages.read(db, QUERIES[show], **page_rows(page))
        state = {"plan": supply.summary(db), "is_planned": supply.is_planned(db)}
    return render(request, "supply", run=run, rows=rows, show=show, page=page, **state)


@router.get("/supply/product")
def stock_page(request: Request, choice: Annotated[Choice, Query()]) -> Response:
    scope = {"product": choice.code, "wholesaler": choice.wholesaler or None}
    with warehouse_of(request).transaction() as db:
        if not (run := read_run(db)):
            return no_forecast_page(request, db)
        parts = {name: pages.read(db, f"product_{name}", **scope) for name in ("position", "projection", "orders")}
        parts |= pages.parts(db, "stock", **scope)
        current = require_run(db)
        basis = parts["position"] and supply.load(db, current, supply.tables(db, current, [choice.code]), [choice.code])
    if not basis:
        place = f' at "{choice.wholesaler}"' if choice.wholesaler else ""
        raise HTTPException(404, f'No stock of "{choice.code}"{place} is planned. The Supply page lists them.')
    this_stock = pl.col("wholesaler").eq_missing(scope["wholesaler"])
    outcome: dict[str, Any] = {"comparison": None, "changed": [], "changed_orders": [], "refusal": ""}
    try:
        outcome |= _tried(choice.what_if(), basis, this_stock)
    except InputError as error:
        outcome["refusal"] = str(error)
    return render(
        request,
        "stock",
        400 if outcome["refusal"] else 200,
        run=run,
        choice=choice,
        open_orders=basis.lots.filter(this_stock, ~IS_STOCK).sort("due", "order").to_dicts(),
        chart=chart_data.projected_stock(parts["position"], parts["projection"], current.freq, outcome["changed"]),
        **outcome,
        **parts,
    )


def _tried(what_if: WhatIf, basis: Supply, this_stock: pl.Expr) -> dict[str, Any]:
    if not what_if:
        return {}
    changed = make_plan(what_if.applied(basis))
    return {
        "comparison": side_by_side(make_plan(basis), changed).filter(this_stock).row(0, named=True),
        "changed": changed.projection.filter(this_stock).to_dicts(),
        "changed_orders": changed.orders.filter(this_stock, "now").to_dicts(),
    }


def _number(text: str, what: str) -> float | None:
    try:
        return float(text) if text.strip() else None
    except ValueError:
        raise InputError(f'{what}, "{text}", is not a number. Correct it.') from None
