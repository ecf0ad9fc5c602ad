"""What every page starts from: the warehouse, and its current run if it has one."""

from __future__ import annotations

from fastapi import Request, Response

from forecasting.errors import InputError
from forecasting.settings import Settings
from forecasting.warehouse import Database, Warehouse
from forecasting.warehouse.desk import pages
from forecasting.warehouse.desk.pages import Row
from forecasting.web.rendering import render


def warehouse_of(request: Request) -> Warehouse:
    warehouse: Warehouse = request.app.state.source.warehouse()
    return warehouse


def settings_of(request: Request) -> Settings:
    settings: Settings = request.app.state.source.settings()
    return settings


def signed(request: Request, reason: str) -> str:
    """For a record that has no column for who decided."""
    if not reason.strip():
        raise InputError("The reason is empty. Go back and say why, for the record.")
    return f"{reason.strip()} ({request.state.visitor.name})"


def read_run(db: Database) -> Row | None:
    return next(iter(pages.read(db, "run")), None)


def no_forecast_page(request: Request, db: Database) -> Response:
    return render(
        request, "empty", wholesalers=pages.read(db, "wholesalers"), unpublished=pages.read(db, "unpublished")
    )
