"""Uploading a file: see how it is read, answer its question, and store it."""

from __future__ import annotations

from dataclasses import replace
from typing import Annotated

from fastapi import APIRouter, Form, Request, Response, UploadFile

from forecasting.errors import InputError
from forecasting.pipeline.intake import uploads as intake
from forecasting.warehouse import deliveries
from forecasting.warehouse.deliveries import uploads
from forecasting.warehouse.deliveries.uploads import Kind, Upload
from forecasting.warehouse.desk import pages
from forecasting.web.current import settings_of, warehouse_of
from forecasting.web.rendering import Number, redirect, render

router = APIRouter(prefix="/uploads")
ROWS_SHOWN = 5
QUARANTINED_SHOWN = 20
AS_STORED = {"column": "column_name", "text": "row_text"}  # the names in warehouse.quarantine


@router.post("")
def add(request: Request, file: UploadFile, kind: Annotated[Kind, Form()]) -> Response:
    if not file.filename:
        raise InputError("No file was chosen. Go back and choose one.")
    with warehouse_of(request).transaction(write=True) as db:
        number = uploads.add(db, kind, intake.file_name(file.filename), file.file.read(), by=request.state.visitor.name)
    return redirect(request, f"uploads/{number}")


@router.get("/{number}")
def show(request: Request, number: Number) -> Response:
    upload = _get(request, number)
    if upload.outcome is None:
        return _page(request, upload)
    with warehouse_of(request).transaction() as db:
        counts = upload.delivery_id is None or deliveries.get(db, upload.delivery_id).status == "stored"
    return redirect(request, "deliveries" if counts else f"deliveries/{upload.delivery_id}", upload=number)


@router.post("/{number}/answer")
def answer(request: Request, number: Number, choice: Annotated[int, Form()], asked: Annotated[int, Form()]) -> Response:
    upload = _get(request, number)
    if asked == len(upload.answers):  # or a form sent twice would answer the next question too
        upload = intake.answered(warehouse_of(request), settings_of(request), upload, choice)
    return _revised(request, upload)


@router.post("/{number}/sender")
def name_sender(request: Request, number: Number, wholesaler: Annotated[str, Form()] = "") -> Response:
    return _revised(request, replace(_get(request, number), wholesaler=wholesaler.strip() or None))


@router.post("/{number}/reset")
def forget_answers(request: Request, number: Number) -> Response:
    return _revised(request, replace(_get(request, number), answers=[]))


@router.post("/{number}/store")
def store(request: Request, number: Number) -> Response:
    upload = _get(request, number)
    if upload.outcome is None:
        try:
            intake.store(warehouse_of(request), settings_of(request), upload, by=request.state.visitor.name)
        except InputError as error:
            return _page(request, upload, refusal=str(error))
    return redirect(request, f"uploads/{number}")


@router.post("/{number}/discard")
def discard(request: Request, number: Number) -> Response:
    with warehouse_of(request).transaction(write=True) as db:
        uploads.discard(db, number)
    return redirect(request, "deliveries")


def _get(request: Request, number: int) -> Upload:
    with warehouse_of(request).transaction() as db:
        return uploads.get(db, number)


def _revised(request: Request, upload: Upload) -> Response:
    with warehouse_of(request).transaction(write=True) as db:
        uploads.revise(db, upload)
    return redirect(request, f"uploads/{upload.id}")


def _page(request: Request, upload: Upload, refusal: str = "") -> Response:
    settings = settings_of(request)
    preview = intake.preview(warehouse_of(request), settings, upload)
    with warehouse_of(request).transaction() as db:
        wholesalers, freq = pages.read(db, "wholesalers"), deliveries.stored_freq(db) or settings.forecast.freq
    filled = [] if preview.rows is None else [column.head(ROWS_SHOWN) for column in preview.rows if column.count()]
    quarantined = preview.reading.quarantined.head(QUARANTINED_SHOWN) if preview.reading else None
    return render(
        request,
        "deliveries/upload",
        400 if refusal else 200,
        upload=upload,
        preview=preview,
        refusal=refusal or preview.refusal,
        wholesalers=wholesalers,
        senders_have_settings=bool(settings.wholesalers),  # which may answer the question
        freq=freq,
        first_rows={column.name: column.to_list() for column in filled},
        quarantined=[] if quarantined is None else quarantined.rename(AS_STORED).to_dicts(),
    )
