"""The planning grid, and its forms: cells typed in place, a change of many, a sheet, and the approval."""

from __future__ import annotations

import io
import json
import re
import tempfile
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

from fastapi import APIRouter, Depends, Form, HTTPException, Request, Response, UploadFile
from pydantic import BaseModel, TypeAdapter, ValidationError

from forecasting.errors import InputError
from forecasting.ingest import read_plan_sheet
from forecasting.pipeline import changes, desk
from forecasting.pipeline.intake.uploads import file_name
from forecasting.planning.atc import ATC_LENGTHS
from forecasting.planning.changes import Operation
from forecasting.warehouse import Database
from forecasting.warehouse.desk import approvals, pages
from forecasting.warehouse.desk import changes as stored
from forecasting.warehouse.desk.changes import Proposal, Version
from forecasting.warehouse.desk.current import current_run, require_run
from forecasting.web import grid
from forecasting.web.current import no_forecast_page, settings_of, warehouse_of
from forecasting.web.grid import Layout
from forecasting.web.pages.changes import Saved, Sender, author, form_key, offer
from forecasting.web.pages.downloads import MEDIA_TYPES
from forecasting.web.rendering import redirect, render

router = APIRouter()
View = Annotated[grid.View, Depends()]
Text = Annotated[str, Form()]
# A cell's field is named for its row, its period and the text that it showed: so a plain form tells what changed.
CELL_NAME = TypeAdapter(tuple[str, str, str])
NUMBER = re.compile(r"[-+]?(?:(?:[1-9][0-9]{0,2}(?:,[0-9]{3})+|[0-9]+)(?:\.[0-9]*)?|\.[0-9]+)")


class Bulk(BaseModel):
    operation: Operation
    amount: str = ""
    first: str
    last: str = ""
    reason: str = ""
    seen: str
    rows: list[str] = []  # each key follows a "=", as a total's is empty


async def _fields(request: Request) -> dict[str, str]:
    return {name: value for name, value in (await request.form()).items() if isinstance(value, str)}


@router.get("/plan")
def plan_page(request: Request, view: View, change: Saved = 0) -> Response:
    return _page(request, view, change=change)


@router.post("/plan")
def edit_cells(request: Request, view: View, fields: Annotated[dict[str, str], Depends(_fields)]) -> Response:
    def propose(db: Database) -> Proposal:
        layout, adjustments = Layout.of(db, view), []
        for name, text in fields.items():
            if name.startswith("[") and text.strip() != (cell := _cell(name))[2]:
                selection = layout.selection([cell[0]])
                operation: Operation = "set" if text.strip() else "clear"
                amount = _number(text, f"{selection.label}, {cell[1]}") if operation == "set" else None
                adjustments.append(changes.Adjustment(selection, operation, amount, cell[1], in_money=bool(view.unit)))
        if not adjustments:
            raise InputError("No cell was changed. Type over a figure first.")
        proposal = changes.adjust(db, adjustments, author(request, fields.get("reason", ""), fields.get("seen", "")))
        is_of_group = any(len(one.selection.products) > 1 for one in adjustments)
        return replace(proposal, notes=proposal.notes + ["A group's cell changes each of its products."] * is_of_group)

    key = form_key(request, fields) if fields.get("seen") else None
    return _offer(request, view, propose, key, {"cells": fields})


@router.post("/plan/adjust")
def change_many(request: Request, view: View, bulk: Annotated[Bulk, Form()]) -> Response:
    def propose(db: Database) -> Proposal:
        layout, keys = Layout.of(db, view), [row[1:] for row in bulk.rows]
        amount = None if bulk.operation == "clear" else _number(bulk.amount, "The amount")
        # A product's wholesalers are separate cells, each of which gets the amount.
        choices = [[key] for key in keys] if keys and layout.kind == "wholesaler" else [keys]
        adjustments = [
            changes.Adjustment(layout.selection(one), bulk.operation, amount, bulk.first, bulk.last, bool(view.unit))
            for one in choices
        ]
        return changes.adjust(db, adjustments, author(request, bulk.reason, bulk.seen))

    return _offer(request, view, propose, form_key(request, bulk), {"bulk": bulk.model_dump()})


@router.get("/plan.xlsx")
def download_sheet(request: Request, view: View) -> Response:
    content = io.BytesIO()
    with warehouse_of(request).transaction() as db:
        selection = Layout.of(db, view).selection([])
        desk.export_sheet(db, content, "xlsx", selection.products, selection.wholesaler)
    return Response(content.getvalue(), headers={"Content-Disposition": "attachment"}, media_type=MEDIA_TYPES["xlsx"])


@router.post("/plan/sheet")
def upload_sheet(request: Request, view: View, file: UploadFile, reason: Text = "") -> Response:
    """Its cells hold quantities, so a sheet that is sent twice changes nothing the second time."""
    sent = {"sheet": {"reason": reason}}
    freq = warehouse_of(request).attempt(require_run).freq
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / file_name(file.filename or "")
        path.write_bytes(file.file.read())
        try:
            sheet = read_plan_sheet(path, settings_of(request), freq)
        except InputError as error:
            return _page(request, view, refusal=str(error), sent=sent)
    return _offer(request, view, lambda db: changes.from_sheet(db, sheet, author(request, reason, "")), None, sent)


@router.post("/approve")
def approve(request: Request, view: View, seen: Text) -> Response:
    try:
        with warehouse_of(request).transaction(write=True) as db:
            approvals.approve(db, request.state.visitor.name, Version.parse(seen))
    except InputError as error:
        return _page(request, view, refusal=str(error))
    return redirect(request, "plan", **view.but(), saved="approval")


def _offer(
    request: Request, view: grid.View, propose: Callable[[Database], Proposal], key: str | None, sent: dict[str, Any]
) -> Response:
    try:
        return offer(request, Sender("plan", view.model_dump()), propose, key, in_place="cells" in sent)
    except InputError as error:
        return _page(request, view, refusal=str(error), sent=sent)


def _cell(name: str) -> tuple[str, str, str]:
    try:
        return CELL_NAME.validate_json(name)
    except ValidationError:
        raise HTTPException(400, "The form is not that of the grid. Reload the page and try again.") from None


def _number(text: str, place: str) -> float:
    """As the pages write them, so that 1,5 is never taken for 15."""
    compact = "".join(text.split())
    if not NUMBER.fullmatch(compact):
        raise InputError(f'{place}: "{text[:40]}" is not a number. Write it as 1200, 1,200 or 12.5.')
    return float(compact.replace(",", ""))


def _page(
    request: Request, view: grid.View, *, change: int = 0, refusal: str = "", sent: dict[str, Any] | None = None
) -> Response:
    with warehouse_of(request).transaction() as db:
        if not (run := current_run(db)):
            return no_forecast_page(request, db)
        ahead = [run.freq.shift(run.origin, step + 1) for step in range(run.horizon)]
        start = min(view.start, run.horizon - 1)
        periods, layout = ahead[start : start + grid.COLUMNS], Layout.of(db, view)
        context = grid.figures(db, layout, run, periods) | {
            "approval": approvals.state(db),
            "first_open": stored.first_open(db, run),
            "seen": stored.version(db),
            "saved": stored.get(db, change),
            "wholesalers": [row["wholesaler"] for row in pages.read(db, "grid_wholesalers")],
        }
    return render(
        request,
        "plan/grid",
        400 if refusal else 200,
        view=view,
        kind=layout.kind,
        run=run,
        ahead=ahead,
        start=start,
        periods=periods,
        columns=grid.COLUMNS,
        trail=[view.atc[:length].upper() for length in ATC_LENGTHS if length <= len(view.atc)],
        cell_name=lambda *parts: json.dumps([str(part) for part in parts]),
        refusal=refusal,
        sent={"cells": {}, "bulk": {}, "sheet": {}} | (sent or {}),
        **context,
    )
