"""The deliveries: who has reported, how each file was read, and releasing or withdrawing one."""

from __future__ import annotations

from typing import Annotated, Literal

from fastapi import APIRouter, Form, HTTPException, Query, Request, Response
from fastapi.responses import HTMLResponse

from forecasting.warehouse import deliveries
from forecasting.warehouse.desk import pages
from forecasting.web.current import signed, warehouse_of
from forecasting.web.pages.runs import run_state
from forecasting.web.rendering import Number, Page, page_rows, redirect, render

router = APIRouter(prefix="/deliveries")
JustStored = Annotated[int, Query(ge=0, lt=2**31)]  # the upload whose outcome is to be told
# A stored page brings its own styles, and may do nothing else.
REPORT_POLICY = "sandbox; default-src 'none'; style-src 'unsafe-inline'; frame-ancestors 'self'"


@router.get("")
def listing(request: Request, page: Page = 1, upload: JustStored = 0) -> Response:
    with warehouse_of(request).transaction() as db:
        parts = pages.parts(db, "deliveries", **page_rows(page)) | run_state(request, db)
        parts |= {name: pages.read(db, name, upload=upload) for name in ("wholesalers", "stored_upload")}
        freq = deliveries.stored_freq(db)
    return render(request, "deliveries/list", page=page, freq=freq, **parts)


@router.get("/{number}")
def delivery(request: Request, number: Number, page: Page = 1, upload: JustStored = 0) -> Response:
    with warehouse_of(request).transaction() as db:
        parts = pages.parts(db, "delivery", delivery=number, **page_rows(page))
        stored = pages.read(db, "stored_upload", upload=upload)
    if not parts["facts"]:
        raise HTTPException(404, f"There is no delivery {number}. The Deliveries page lists them.")
    return render(request, "deliveries/delivery", page=page, stored_upload=stored, **parts)


@router.get("/{number}/report")
def report(request: Request, number: Number) -> Response:
    with warehouse_of(request).transaction() as db:
        page = deliveries.data_docs(db, number)
    if page is None:
        raise HTTPException(404, f"Delivery {number} has no validation report. The Deliveries page lists them all.")
    return HTMLResponse(page, headers={"Content-Security-Policy": REPORT_POLICY})


@router.post("/{number}/{action}")
def decide(
    request: Request, number: Number, action: Literal["release", "withdraw"], reason: Annotated[str, Form()] = ""
) -> Response:
    with warehouse_of(request).transaction(write=True) as db:
        (deliveries.release if action == "release" else deliveries.withdraw)(db, number, signed(request, reason))
    return redirect(request, f"deliveries/{number}", done=action)
