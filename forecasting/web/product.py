"""A product's page, and the corrections made on it."""

from __future__ import annotations

from datetime import date
from itertools import groupby
from operator import itemgetter
from typing import Annotated

from fastapi import APIRouter, Form, HTTPException, Request, Response
from fastapi.responses import RedirectResponse
from pydantic import BaseModel

from forecasting.errors import InputError
from forecasting.periods import Freq
from forecasting.pipeline import desk
from forecasting.planning.corrections import Action
from forecasting.warehouse.desk import pages
from forecasting.warehouse.desk.pages import Row
from forecasting.web import access
from forecasting.web.charts import Chart, Layer, Layout, chart
from forecasting.web.lists import current_run, nothing_yet, warehouse_of
from forecasting.web.rendering import link, render

router = APIRouter()
PERIODS_SHOWN = {Freq.MONTH: 48, Freq.WEEK: 156, Freq.DAY: 182}


class Entry(BaseModel):
    """A form as it was sent."""

    token: str = ""
    action: Action = "override"
    first: str = ""
    last: str = ""
    quantity: str = ""
    reason: str = ""


@router.get("/product")
def show(request: Request, code: str, wholesaler: str = "") -> Response:
    return _page(request, code, wholesaler or None, Entry())


@router.post("/product")
def correct(request: Request, entry: Annotated[Entry, Form()], code: str, wholesaler: str = "") -> Response:
    access.check_write(request, request.state.visitor, entry.token)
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
    try:
        desk.correct(warehouse_of(request), correction)
    except InputError as error:
        return _page(request, code, wholesaler or None, entry, refusal=str(error))
    return RedirectResponse(link(request, "product", code=code, wholesaler=wholesaler, saved=entry.action), 303)


def _quantity(text: str) -> float | None:
    try:
        return float(text)
    except ValueError:
        return None


def _page(request: Request, product: str, wholesaler: str | None, entry: Entry, refusal: str = "") -> Response:
    with warehouse_of(request).transaction() as db:
        if not (run := current_run(db)):
            return nothing_yet(request, db)
        series = {row["wholesaler"]: row["id"] for row in pages.read(db, "series", product=product, **run)}
        if wholesaler not in series:
            place = f' at "{wholesaler}"' if wholesaler else ""
            raise HTTPException(404, f'The current forecast has no product "{product}"{place}. Try the search.')
        scope = run | {"product": product, "wholesaler": wholesaler, "series": series[wholesaler]}
        parts = pages.parts(db, "product", **scope)
    freq = Freq(run["freq"])
    shown = [freq.shift(run["origin"], step) for step in range(1 - PERIODS_SHOWN[freq], 1)]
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
        fan=_fan(parts, past, freq),
        track=_track(parts["earlier"], freq),
        visitor=request.state.visitor,
        entry=entry,
        refusal=refusal,
        **parts,
    )


def _fan(parts: dict[str, list[Row]], past: list[date], freq: Freq) -> Chart | None:
    own = {row["period"]: row for row in parts["sales"] if row["own"]}
    older = {row["period"]: row["cleaned"] for row in parts["sales"] if not row["own"] and row["cleaned"]}
    # After its launch, a product that the reports leave out sold nothing.
    launch, origin = min(own, default=date.max), past[-1]
    sales = {period: own[period]["cleaned"] if period in own else 0 for period in past if period >= launch}
    repairs = [own[period] for period in past if period in own and own[period]["repaired"]]
    forecast = parts["forecast"]
    joint = {origin: sales[origin]} if sales else {}

    def ahead(column: str) -> dict[date, float]:
        return joint | {row["period"]: row["forecast"] if row[column] is None else row[column] for row in forecast}

    overridden = any(row["final"] is not None for row in forecast)
    layers = [
        Layer("line", "naive", f"Sales of {parts['facts'][0]['replaces']}", {at: older.get(at) for at in past}),
        Layer("line", "sales", "Sales", sales),
        Layer("dots", "reported", "As reported", {row["period"]: row["quantity"] for row in repairs}),
        Layer("dots", "cleaned", "Cleaned", {row["period"]: row["cleaned"] for row in repairs}),
        Layer("band", "statistical", "80% interval", ahead("q90"), ahead("q10"), after=origin),
        Layer("band", "statistical inner", "40% interval", ahead("q70"), ahead("q30"), after=origin),
        Layer("line", "final", "Final forecast", ahead("final") if overridden else {}, after=origin),
        Layer("line", "statistical", "Statistical forecast", ahead("forecast"), after=origin),
    ]
    return chart(Layout("Sales and forecast", 1190, 310), layers, freq, origin)


def _track(earlier: list[Row], freq: Freq) -> Chart | None:
    paths = [
        Layer("line", "earlier", "Earlier forecasts", {row["period"]: row["forecast"] for row in rows}, after=date.max)
        for _, rows in groupby(earlier, itemgetter("origin"))
    ]
    latest = {row["period"]: row["forecast"] for row in earlier}
    layers = [
        *paths,
        Layer("line", "statistical", "Last forecast before the sales", latest),
        Layer("line", "sales", "Sales as reported", {row["period"]: row["actual"] for row in earlier}),
    ]
    return chart(Layout("Earlier forecasts against sales", 690, 230, from_zero=False), layers, freq)
