"""What a planner does, from the command line or the pages: correct, load the product and wholesaler tables, export."""

from __future__ import annotations

import re
from contextlib import suppress
from dataclasses import KW_ONLY, dataclass
from datetime import date
from pathlib import Path
from typing import IO, Literal

import polars as pl

from forecasting.errors import InputError
from forecasting.ingest import name_key, read_products, read_wholesalers
from forecasting.periods import Freq
from forecasting.pipeline import spreadsheet
from forecasting.pipeline.monthly.load import with_stored_freq
from forecasting.pipeline.supply import counted_period
from forecasting.planning.corrections import Action, Correction, is_plain_text
from forecasting.settings import Settings
from forecasting.warehouse import Database, Warehouse, queries, wholesalers
from forecasting.warehouse.desk import corrections, products, stock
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
    """Record a correction. Returns it as understood, and how many periods it changed."""
    with warehouse.transaction(write=True) as db:
        freq = require_run(db).freq
        first, last = _parse_period(request.first, freq), _parse_period(request.last or request.first, freq)
        product, wholesaler = stored_names(db, request.product, request.wholesaler)
        correction = Correction(
            request.action, product, wholesaler, first, last, request.by, request.reason, request.quantity
        )
        return correction, corrections.apply(db, correction)


def stored_names(db: Database, product: str | None, wholesaler: str | None = None) -> tuple[str | None, str | None]:
    """The names as the warehouse spells them."""
    names = {"product": product, "wholesaler": wholesaler}
    if not all(is_plain_text(name) for name in names.values() if name):
        raise InputError("A name holds bytes that are not text. Type it again in UTF-8.")
    frame = pl.DataFrame([names], schema=dict.fromkeys(names, pl.String))
    product, wholesaler = respell(db, frame, name_key, learn=False).row(0)
    return product, wholesaler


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


def _parse_period(text: str, freq: Freq) -> date:
    """The period that holds a day. A month alone would be ambiguous for weekly or daily sales."""
    match = re.fullmatch(r"([12]\d{3})-(\d\d?)(?:-(\d\d?))?", text.strip())
    if match and (match[3] or freq is Freq.MONTH):
        with suppress(ValueError):
            return freq.floor(date(int(match[1]), int(match[2]), int(match[3] or 1)))
    raise InputError(f'"{text}" is not a {freq}. Write it as {"YYYY-MM" if freq is Freq.MONTH else "YYYY-MM-DD"}.')
