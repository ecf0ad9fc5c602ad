"""The list of changes, and the way that every form takes to save one: through a preview where it needs one."""

from __future__ import annotations

import hashlib
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Annotated, Any
from urllib.parse import parse_qsl

from fastapi import APIRouter, Form, Query, Request, Response

from forecasting.pipeline import changes
from forecasting.warehouse import Database
from forecasting.warehouse.desk import changes as stored
from forecasting.warehouse.desk.changes import Proposal, Version
from forecasting.warehouse.desk.current import require_run
from forecasting.web.current import warehouse_of
from forecasting.web.rendering import PAGE_ROWS, Page, page_rows, redirect, render

router = APIRouter()
CELLS_SHOWN = 4 * PAGE_ROWS
Saved = Annotated[int, Query(ge=0, lt=2**31)]  # the change that has just been saved


@dataclass(frozen=True)
class Sender:
    """The page that a form is on, to which its author returns."""

    path: str
    query: dict[str, Any]

    @classmethod
    def at(cls, path: str, query: str) -> Sender:
        return cls(path if path in ("plan", "product") else "changes", dict(parse_qsl(query)))


def author(request: Request, reason: str, seen: str) -> changes.Author:
    return changes.Author(request.state.visitor.name, reason, Version.parse(seen) if seen else None)


def form_key(request: Request, *content: object) -> str:
    """Equal for a form that is sent twice. It must hold the version seen, which any saved change leaves behind."""
    return hashlib.sha256(repr((request.state.visitor.name, str(request.url), content)).encode()).hexdigest()


def offer(
    request: Request, sender: Sender, propose: Callable[[Database], Proposal], key: str | None, *, in_place: bool
) -> Response:
    """Only what was typed `in_place`, and raises no doubt, is saved at once."""
    with warehouse_of(request).transaction(write=True) as db:
        sent, key = key, key and _current_key(db, key)
        if key and (number := stored.saved_as(db, key)):
            return _saved(request, sender, number)
        proposal = propose(db)
        preview = stored.preview(db, replace(proposal, key=key or proposal.key))
        is_plain = in_place and key == sent and not (preview.warnings or preview.notes)
        return _answer(request, db, sender, preview, may_save=is_plain)


@router.get("/changes")
def listing(request: Request, page: Page = 1, change: Saved = 0) -> Response:
    with warehouse_of(request).transaction() as db:
        rows, saved = stored.listing(db, **page_rows(page)), stored.get(db, change)
    return render(request, "plan/changes", rows=rows, page=page, saved=saved)


@router.post("/changes")
def confirm(request: Request, preview: Annotated[str, Form()], back: str = "", query: str = "") -> Response:
    sender = Sender.at(back, query)
    with warehouse_of(request).transaction(write=True) as db:
        kept = stored.take(db, preview)
        proposal = replace(kept, key=_current_key(db, kept.key))
        if number := stored.saved_as(db, proposal.key):
            return _saved(request, sender, number)
        again = stored.preview(db, proposal)
        return _answer(request, db, sender, again, may_save=proposal.key == kept.key and not again.is_overtaken)


@router.post("/changes/undo")
def undo(request: Request, change: Annotated[int, Form(ge=1, lt=2**31)], back: str = "", query: str = "") -> Response:
    who = author(request, "", "")
    return offer(request, Sender.at(back, query), lambda db: changes.undo(db, change, who), None, in_place=False)


def _current_key(db: Database, key: str) -> str:
    """A form that is sent again after its change was undone is no repeat: it is previewed as a new change."""
    while (number := stored.saved_as(db, key)) and (change := stored.get(db, number)) and change["undone_by"]:
        key = f"{key}+"
    return key


def _answer(request: Request, db: Database, sender: Sender, preview: stored.Preview, *, may_save: bool) -> Response:
    if may_save:
        return _saved(request, sender, stored.save(db, preview))
    cells = preview.cells.head(CELLS_SHOWN)
    cells = cells.join(stored.product_facts(db), on="product", how="left", maintain_order="left")
    return render(
        request,
        "plan/preview",
        preview=preview,
        cells=cells.to_dicts(),
        kept=None if preview.proposal.edits.is_empty() else stored.keep(db, preview.proposal),
        sender=sender,
        freq=require_run(db).freq,
    )


def _saved(request: Request, sender: Sender, number: int | None) -> Response:
    return redirect(request, sender.path, **sender.query | {"change": number})
