"""What a planner does, from the command line or the pages: correct, load the product and wholesaler tables, export."""

from __future__ import annotations

from dataclasses import KW_ONLY, dataclass
from pathlib import Path
from typing import IO, Literal

import polars as pl

from forecasting.errors import InputError
from forecasting.ingest import name_key, read_products, read_wholesalers
from forecasting.pipeline import changes, spreadsheet
from forecasting.pipeline.monthly.load import with_stored_freq
from forecasting.pipeline.supply import counted_period
from forecasting.planning.changes import Operation
from forecasting.planning.corrections import Action, Correction
from forecasting.settings import Settings
from forecasting.warehouse import Database, Warehouse, queries, wholesalers
from forecasting.warehouse.desk import changes as stored_changes
from forecasting.warehouse.desk import corrections, products, stock
from forecasting.warehouse.desk.changes import Proposal, Version
from forecasting.warehouse.desk.current import require_run
from forecasting.warehouse.names import respell

Format = Literal["xlsx", "csv"]


@dataclass(frozen=True)
class CorrectionRequest:
    """A correction as a person typed it: the periods are still text, and the names in any spelling."""

    action: Action
    _: KW_ONLY
    product: str | None
    wholesaler: str | None = None
    first: str
    last: str | None = None  # None: the same as `first`
    by: str
    reason: str = ""
    quantity: float | None = None


def correct(warehouse: Warehouse, request: CorrectionRequest) -> tuple[Correction, int]:
    """Record a correction with no questions asked. Returns it as understood, and how many periods it changed."""
    with warehouse.transaction(write=True) as db:
        first, last = changes.parse_periods(request.first, request.last, require_run(db).freq)
        product, wholesaler = changes.stored_names(db, request.product, request.wholesaler)
        correction = Correction(request.action, product, wholesaler, first, last, request.by, request.reason)
        if request.action == "override" and product is None:
            raise InputError("An override is for one product. Name it.")
        changed = 0 if request.action == "override" else corrections.mark(db, correction)
        if not correction.mark:
            try:
                preview = stored_changes.preview(db, propose(db, request))
            except InputError:
                if not changed:  # else it was a mark that was to be cleared
                    raise
            else:
                stored_changes.save(db, preview)
                changed += len(preview.proposal.edits)
        return correction, changed


def propose(db: Database, request: CorrectionRequest, seen: Version | None = None) -> Proposal:
    """The change that a request to override or clear asks for."""
    product, wholesaler = changes.stored_names(db, request.product, request.wholesaler)
    selection = changes.Selection([product] if product else [], wholesaler, product or "every product")
    operation: Operation = "clear" if request.action == "clear" else "set"
    adjustment = changes.Adjustment(selection, operation, request.quantity, request.first, request.last)
    return changes.adjust(db, [adjustment], changes.Author(request.by, request.reason, seen))


def load_products(warehouse: Warehouse, settings: Settings, path: Path) -> bool:
    """Put the product table in a file in force, and say whether that changed anything."""
    settings = with_stored_freq(warehouse, settings)
    table = read_products(path, settings)

    def write(db: Database) -> bool:
        stock.apply_settings(db, settings.planning)
        return products.store(db, path.name, respell(db, table, name_key), counted_period(db, settings.forecast.freq))

    return warehouse.attempt(write, write=True)


def load_wholesalers(warehouse: Warehouse, settings: Settings, path: Path) -> bool:
    """The same for the wholesaler table. Once there are sales, a name that they lack is refused as a mistake."""
    known = warehouse.attempt(wholesalers.known)
    table = read_wholesalers(path, settings, like=pl.DataFrame({"wholesaler": known}) if known else None)
    return warehouse.attempt(lambda db: wholesalers.store(db, path.name, respell(db, table, name_key)), write=True)


def export_sheet(
    db: Database, file: IO[bytes], format: Format, products: list[str], wholesaler: str | None = None
) -> int:
    """Write the wide sheet that a planner edits and brings back, and return its number of rows."""
    sheet = changes.wide_sheet(db, products, wholesaler)
    if format == "csv":
        spreadsheet.write_escaped_csv(sheet, file)
    else:
        spreadsheet.write_workbook({"Plan": sheet}, file)
    return len(sheet)


def export(warehouse: Warehouse, file: IO[bytes], format: Format) -> int:
    """Write the current forecast, and return its number of rows. A workbook gets the other sheets that have any."""
    statements = dict(queries("export"))  # each is named for its sheet
    with warehouse.transaction() as db:
        require_run(db)
        forecast = db.frame(statements.pop("Forecast"))
        others = statements if format == "xlsx" else {}
        sheets = {name.replace("_", " "): db.frame(query) for name, query in others.items()}
    if format == "csv":
        spreadsheet.write_escaped_csv(forecast, file)
    else:
        filled = {name: table for name, table in sheets.items() if not table.is_empty()}
        spreadsheet.write_workbook({"Forecast": forecast, **filled}, file)
    return len(forecast)
