"""From one table to its sales, with every other row accounted for."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np
import polars as pl

from forecasting.errors import InputError
from forecasting.ingest.checks import faults
from forecasting.ingest.checks.coverage import require_fine_enough
from forecasting.ingest.checks.ledger import Ledger
from forecasting.ingest.checks.repeats import Part, find_copies
from forecasting.ingest.checks.totals import find_totals
from forecasting.ingest.checks.unread import mind_unread_columns
from forecasting.ingest.formats.grid import Array, Column
from forecasting.ingest.layout.blocks import Table
from forecasting.ingest.layout.cells import Cells, read_cells, wholesaler_column
from forecasting.ingest.layout.explain import explain
from forecasting.ingest.layout.header import Request
from forecasting.ingest.notes import Notes, counted, listed, quoted, setting
from forecasting.ingest.senders import configured_name, options_for
from forecasting.ingest.tables.mapping import Mapping, read_mapping
from forecasting.ingest.values.date_forms import TIME
from forecasting.ingest.values.extras import parse_extra
from forecasting.ingest.values.names import NOBODY, Names, name_key, refuse_rounded_codes
from forecasting.ingest.vocabulary import DOCUMENT, ROW_NUMBER, fold, header_key, may_be_total, words
from forecasting.settings import Settings


@dataclass(frozen=True)
class Delivery:
    """What the tables of one delivery share."""

    settings: Settings
    ledger: Ledger = field(default_factory=Ledger)
    wholesalers: Names = field(default_factory=Names)
    products: Names = field(default_factory=Names)
    mappings: dict[Path, Mapping] = field(default_factory=dict)


def read_table(table: Table, request: Request, delivery: Delivery, notes: Notes) -> Part | None:
    explain(table.layout, table.header, request, notes)
    if not len(table.body):
        return None
    wholesalers = wholesaler_column(table, request.wholesaler, notes)
    request = _with_own_settings(request, wholesalers.values, delivery.settings, notes)
    first = delivery.ledger.enter(len(table.body))
    cells = _sort_out(table, read_cells(table, wholesalers, request, notes), first, delivery.ledger, notes)
    if not len(cells.rows):
        return None
    lines = table.body.lines[cells.rows]
    refuse_rounded_codes(cells.products.column, lines, notes)
    days = np.unique(cells.dates.values[cells.dates.column.counts() > 0])
    grain = require_fine_enough(days, cells.dates.grain, request.freq, notes)
    itemised, timed = _is_itemised(table)
    products = delivery.products.number(cells.products)
    entries = pl.DataFrame(
        {
            "row": cells.rows,
            "day": cells.dates.per_row(),
            "wholesaler": delivery.wholesalers.number(cells.wholesalers),
            "product": products,
            "code": products,
            "quantity": cells.quantities.per_row(),
            "detail": _hash_columns(table, _details(table, timed), cells.rows),
            **_extras(table, cells.rows, request, notes),
        }
    )
    part = Part(notes.source, entries, itemised, grain)
    figures = _hash_columns(table, list(table.layout.across), cells.rows) if table.layout.across else None
    copies = find_copies(part, figures, lines, request.options.repeats, notes)
    if copies.any():
        delivery.ledger.leave_out("duplicate", cells.rows[copies] + first)
        entries = entries.filter(~copies)
    mind_unread_columns(table, _details(table, False), replace(part, entries=entries), request, notes)
    entries = _translate(entries, table, first, delivery, notes)
    return replace(part, entries=entries.with_columns(pl.col("row") + first))


def _with_own_settings(request: Request, names: Array, settings: Settings, notes: Notes) -> Request:
    """A table that names one wholesaler throughout is read with that wholesaler's settings."""
    if not request.wholesaler and not settings.wholesalers:
        return request
    named = {name_key(name): name for name in names if name and not may_be_total(name)}
    if request.wholesaler:
        if others := [name for key, name in named.items() if key != name_key(request.wholesaler)]:
            notes.notice(
                f"its rows name {listed(others)} and are read so, though the sender is {quoted(request.wholesaler)}. "
                f"To read them as the sender's, name that column in {setting('ignore_columns', 'NAME')}."
            )
    elif len(named) == 1 and (name := configured_name(settings, next(iter(named)))):
        notes.decide("Settings", f"those of {quoted(name)}", "its rows name this wholesaler")
        return replace(request, options=options_for(settings, name))
    return request


def _sort_out(table: Table, cells: Cells, first: int, ledger: Ledger, notes: Notes) -> Cells:
    """Keep the sales; totals, notes and faults go to the ledger."""
    body = table.body
    row_faults = faults.row_faults(table, cells)
    bad = row_faults[cells.rows] > 0
    for part in cells.parts:
        if part.problems.null_count() < len(part.problems):
            bad |= part.bad()
    total = find_totals(table, cells, bad, notes)
    ledger.leave_out("total", cells.rows[total] + first)
    remark = faults.find_notes(table, cells, bad) & ~total if bad.any() else bad
    without_sales = np.ones(len(body), bool)
    without_sales[cells.rows[~remark]] = False
    if len(rows := np.flatnonzero(without_sales)):
        ledger.leave_out("note", rows[body.filled(rows) > 0] + first)
        if len(unsplit := rows[row_faults[rows] == faults.ROW_CAUSES.index(faults.UNSPLIT)]):
            nothing = pl.lit(None, pl.String)
            found = pl.DataFrame({"row": unsplit}).with_columns(column=nothing, value=nothing, wholesaler=nothing)
            ledger.quarantine(body, first, found.with_columns(cause=pl.lit(faults.UNSPLIT)))
    if (faulty := bad & ~total & ~remark).any():
        ledger.quarantine(body, first, faults.describe(cells.take(faulty), row_faults))
    return cells.take(~bad & ~total)


def _is_itemised(table: Table) -> tuple[bool, bool]:
    """Whether the rows are single transactions, and whether their dates have times of day."""
    roles = table.layout.roles
    if "period" not in roles:
        return "invoice" in roles, False
    stamps = table.body.column(roles["period"]).head(1000)
    timed = stamps.n_unique() > stamps.str.replace(TIME, "").n_unique()
    documents = not set(fold(DOCUMENT).split()).isdisjoint(words(table.layout.names[roles["period"]]))
    return "invoice" in roles or documents or timed, timed


def _details(table: Table, timed: bool) -> list[int]:
    """The columns that tell two rows of one date and product apart. A row number does not."""
    layout = table.layout
    columns = [c for c in layout.unread if c > 0 or header_key(layout.names[c]) not in ROW_NUMBER - {"id"}]
    return [*columns, *(layout.roles[role] for role in ("invoice", "period" if timed else "") if role in layout.roles)]


def _hash_columns(table: Table, columns: list[int], rows: Array) -> Array:
    columns = [column for column in columns if table.body.column(column).null_count() < len(table.body)]
    if not columns:
        return np.zeros(len(rows), np.uint64)
    return table.body.cells.select(pl.nth(columns).fill_null("")).hash_rows().to_numpy()[rows]


def _extras(table: Table, rows: Array, request: Request, notes: Notes) -> dict[str, pl.Series]:
    """A fault in a further column costs that value, never the sale."""
    found = {}
    for name, index in table.layout.extras.items():
        column = Column.of(table.layout.names[index], table.body.column(index)).take(rows)
        try:
            parsed = parse_extra(name, column, request.options.decimal, table.body.delimiter, notes)
        except InputError as error:
            notes.notices.append(f"{error} Until then this column is not read.")
            continue
        if (bad := parsed.bad()).any():
            row = int(bad.argmax())
            notes.notice(
                f"line {table.body.lines[rows[row]]}, column {quoted(column.name)}: "
                f"{parsed.problems[int(column.codes[row])]}. "
                f"Taken as unknown: {counted(int(bad.sum()), 'such value')}."
            )
        values = pl.Series(parsed.per_row(), nan_to_null=True)
        if values.null_count() < len(values):
            found[f"+{name}"] = values
    return found


def _translate(entries: pl.DataFrame, table: Table, first: int, delivery: Delivery, notes: Notes) -> pl.DataFrame:
    """Turn a wholesaler's own codes and packs into our products and units, where it has a mapping table."""
    settings = delivery.settings
    if not settings.reading.mapping and not any(own.mapping for own in settings.wholesalers.values()):
        return entries
    senders = {number: delivery.wholesalers.spelling(number) for number in entries["wholesaler"].unique()}
    paths = {number: options_for(settings, name).mapping for number, name in senders.items()}
    for file in filter(None, dict.fromkeys(paths.values())):
        if file not in delivery.mappings:
            delivery.mappings[file] = read_mapping(settings.path(file), settings)
        notes.decide("Mapping", file.name, "as set")
    pairs = []
    for sender, code in entries.select("wholesaler", "code").unique(maintain_order=True).rows():
        text, path = delivery.products.spelling(code), paths[sender]
        found = delivery.mappings[path].find(senders[sender], text) if path else (text, 1.0)
        product = code if not path else None if found is None else delivery.products.prefer(found[0])
        pairs.append((sender, code, product, found[1] if found else None, text, senders[sender] or None))
    schema = {
        "wholesaler": pl.UInt32,
        "code": pl.UInt32,
        "product": pl.UInt32,
        "factor": pl.Float64,
        "value": pl.String,
        "sender": pl.String,
    }
    entries = entries.drop("product").join(
        pl.DataFrame(pairs, schema, orient="row"), on=["wholesaler", "code"], maintain_order="left"
    )
    unmapped = entries.filter(pl.col("product").is_null())
    if len(unmapped):
        codes = unmapped["value"].unique(maintain_order=True)
        notes.notice(
            f"unmapped, and so quarantined: {counted(len(codes), 'code')}, {listed(codes, 20)}. "
            "Add them to the mapping table."
        )
        column = table.layout.names[table.layout.roles["product"]] if "product" in table.layout.roles else None
        cause = pl.format('"{}" is not in the mapping table', "value")
        found_rows = unmapped.unique(["row", "code"], maintain_order=True).select(
            "row", "value", cause=cause, wholesaler="sender", column=pl.lit(column, pl.String)
        )
        delivery.ledger.quarantine(table.body, first, found_rows)
    delivery.ledger.leave_out("not our product", entries.filter(pl.col("product") == NOBODY)["row"].to_numpy() + first)
    prices = [pl.col("+price") / pl.col("factor")] if "+price" in entries else []
    entries = entries.filter(pl.col("product") != NOBODY).with_columns(
        (pl.col("quantity") * pl.col("factor")).round(9), *prices
    )
    return entries.drop("factor", "value", "sender")
