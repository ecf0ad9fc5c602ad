"""A product's page, and the corrections made on it."""

from __future__ import annotations

from typing import Annotated

from fastapi import APIRouter, Form, HTTPException, Request, Response
from pydantic import BaseModel

from forecasting.errors import InputError
from forecasting.periods import Freq
from forecasting.pipeline import desk
from forecasting.planning.corrections import Action
from forecasting.warehouse.desk import pages
from forecasting.warehouse.desk.changes import Version, first_open, version
from forecasting.warehouse.desk.current import require_run
from forecasting.web import chart_data
from forecasting.web.current import no_forecast_page, read_run, warehouse_of
from forecasting.web.pages import changes
from forecasting.web.rendering import redirect, render

router = APIRouter()


class Entry(BaseModel):
    """A form as it was sent."""

    token: str = ""  # the application has checked it
    action: Action = "override"
    first: str = ""
    last: str = ""
    quantity: str = ""
    reason: str = ""
    seen: str = ""  # the version of the plan; only the form for overrides has it


@router.get("/product")
def product_page(request: Request, code: str, wholesaler: str = "") -> Response:
    return _page(request, code, wholesaler or None, Entry())


@router.post("/product")
def submit(request: Request, entry: Annotated[Entry, Form()], code: str, wholesaler: str = "") -> Response:
    correction = desk.CorrectionRequest(
        entry.action,
        product=code,
        wholesaler=wholesaler or None,
        first=entry.first,
        last=entry.last,
        by=request.state.visitor.name,
        reason=entry.reason,
        quantity=_quantity(entry.quantity) if entry.action == "override" else None,
    )
    sender = changes.Sender("product", {"code": code, "wholesaler": wholesaler, "saved": entry.action})
    try:
        if entry.action == "override" or entry.seen:
            seen, key = (Version.parse(entry.seen), changes.form_key(request, entry)) if entry.seen else (None, None)
            return changes.offer(request, sender, lambda db: desk.propose(db, correction, seen), key, in_place=True)
        desk.correct(warehouse_of(request), correction)
    except InputError as error:
        return _page(request, code, wholesaler or None, entry, refusal=str(error))
    return redirect(request, sender.path, **sender.query)


def _quantity(text: str) -> float | None:
    try:
        return float(text)
    except ValueError:
        return None


def _page(request: Request, product: str, wholesaler: str | None, entry: Entry, refusal: str = "") -> Response:
    with warehouse_of(request).transaction() as db:
        if not (run := read_run(db)):
            return no_forecast_page(request, db)
        series = {row["wholesaler"]: row["id"] for row in pages.read(db, "series", product=product, **run)}
        if wholesaler not in series:
            place = f' at "{wholesaler}"' if wholesaler else ""
            raise HTTPException(404, f'The current forecast has no product "{product}"{place}. Try the search.')
        scope = run | {"product": product, "wholesaler": wholesaler, "series": series[wholesaler]}
        parts = pages.parts(db, "product", **scope)
        seen, opening = version(db), first_open(db, require_run(db))
    freq = Freq(run["freq"])
    shown = [freq.shift(run["origin"], step) for step in range(1 - chart_data.PERIODS_SHOWN[freq], 1)]
    start = min((row["period"] for row in parts["sales"]), default=run["origin"])
    past = [period for period in shown if period >= start]
    return render(
        request,
        "product",
        400 if refusal else 200,
        run=run,
        wholesaler=wholesaler,
        wholesalers=[name for name in series if name],
        markable=sorted({*past, *(row["period"] for row in parts["repairs"] + parts["marks"])}, reverse=True),
        fan_chart=chart_data.sales_and_forecast(parts, past, freq),
        earlier_chart=chart_data.earlier_forecasts(parts["earlier"], freq),
        stock_chart=chart_data.projected_stock(parts["position"], parts["projection"], freq),
        entry=entry,
        seen=seen,
        first_open=opening,
        refusal=refusal,
        **parts,
    )
