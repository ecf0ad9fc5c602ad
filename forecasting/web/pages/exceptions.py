"""The Exceptions page, and the notes made on it."""

from __future__ import annotations

from collections import Counter, defaultdict
from operator import itemgetter
from typing import Annotated, Literal

from fastapi import APIRouter, Form, Query, Request, Response
from pydantic import BaseModel

from forecasting.errors import InputError
from forecasting.planning.exceptions import KINDS, SUPPLY_KINDS
from forecasting.warehouse.desk import exception_notes, pages
from forecasting.web.current import no_forecast_page, read_run, warehouse_of
from forecasting.web.rendering import Page, page_rows, redirect, render

router = APIRouter()
SUBJECT = itemgetter("kind", "product", "wholesaler")


class Listing(BaseModel):
    status: Literal["open", "acknowledged", "snoozed"] = "open"
    kind: str = ""
    page: Page = 1


class Entry(BaseModel):
    """A form as it was sent."""

    action: exception_notes.Action
    kind: str
    product: str = ""
    wholesaler: str = ""
    seen: float | None = None
    days: int | None = None
    comment: str = ""


@router.get("/exceptions")
def exceptions(request: Request, listing: Annotated[Listing, Query()]) -> Response:
    return _page(request, listing)


@router.post("/exceptions")
def submit(request: Request, listing: Annotated[Listing, Query()], entry: Annotated[Entry, Form()]) -> Response:
    subject = entry.kind, entry.product or None, entry.wholesaler or None
    details = entry.model_dump(include={"comment", "days", "seen"})
    note = exception_notes.Note(entry.action, *subject, by=request.state.visitor.name, **details)
    try:
        with warehouse_of(request).transaction(write=True) as db:
            exception_notes.add(db, note)
    except InputError as error:
        return _page(request, listing, refusal=str(error), typed=entry.comment)
    return redirect(request, "exceptions", **listing.model_dump(exclude_defaults=True), saved=entry.action)


def _page(request: Request, listing: Listing, refusal: str = "", typed: str = "") -> Response:
    with warehouse_of(request).transaction() as db:
        if not (run := read_run(db)):
            return no_forecast_page(request, db)
        parts = pages.parts(db, "exceptions", status=listing.status, kind=listing.kind, **page_rows(listing.page))
        notes = defaultdict(list)
        for note in pages.read(db, "notes_on", products=[row["product"] or "" for row in parts["rows"]]):
            notes[SUBJECT(note)].append(note)
    statuses: Counter[str] = Counter()
    kinds = dict.fromkeys(KINDS + SUPPLY_KINDS, 0)
    for row in parts["counts"]:
        statuses[row["status"]] += row["count"]
        kinds[row["kind"]] += row["count"] if row["status"] == listing.status else 0
    return render(
        request,
        "exceptions",
        400 if refusal else 200,
        run=run,
        listing=listing,
        rows=[row | {"notes": notes[SUBJECT(row)]} for row in parts["rows"]],
        basis=parts["basis"][0],
        statuses=statuses,
        kinds=kinds,
        refusal=refusal,
        typed=typed,
    )
