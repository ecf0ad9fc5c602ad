"""The files of a large delivery. Each large one is read a chunk at a time, and any other whole."""

from __future__ import annotations

import hashlib
from collections.abc import Iterator
from pathlib import Path

from forecasting.ingest import limits
from forecasting.ingest.delivery.form import remember_layout
from forecasting.ingest.delivery.sender_settings import mapping_files, request_for_file
from forecasting.ingest.delivery.state import DeliveryState, begin_delivery
from forecasting.ingest.formats.file_types import PARQUET
from forecasting.ingest.formats.unpacking import Unpacker, delivery_digest
from forecasting.ingest.layout.explain import explain_layout
from forecasting.ingest.messages.log import Log
from forecasting.ingest.parts import sizes
from forecasting.ingest.parts.combining import combine
from forecasting.ingest.parts.files import size_as_text, starts_with
from forecasting.ingest.parts.gathered import Gathered
from forecasting.ingest.parts.layout import find_large_table
from forecasting.ingest.parts.parquet import parquet_grids
from forecasting.ingest.parts.spooled_grid import spool_grids
from forecasting.ingest.parts.table import LargeSales, read_large_table
from forecasting.ingest.parts.text import is_text, text_grids
from forecasting.ingest.records.table_sales import TableSales
from forecasting.ingest.request import Request
from forecasting.ingest.sales import Covers, Reading, asking, conclude, nothing_left, read_file
from forecasting.settings import Settings


def read_in_parts(source: Path, settings: Settings, asked: Request, restates: bool, log: Log) -> Reading:
    delivery = begin_delivery(settings, asked.wholesaler, log)
    names = Unpacker(log).paths(source, mapping_files(settings))
    divisible = {path for path, name in names.items() if starts_with(path, PARQUET) or is_text(path, log.about(name))}
    if not divisible:
        raise sizes.NeedsWhole("it is neither delimited text nor Parquet")
    versions = list(map(_version, names))
    sha256 = delivery_digest(list(map(_sha256, names)))

    gathered, covers = Gathered(), Covers()
    tables: list[TableSales] = []
    for path, name in names.items():
        if path in divisible and size_as_text(path) > sizes.FROM_BYTES:
            covers.beside_tables = True
            found = _read_large(path, asked, delivery, log.about(name))
        else:
            limits.require_size(name, path.stat().st_size)
            files = Unpacker(log).unpack(path, name)
            small = (sales for file in files for sales in read_file(file, asked, delivery, covers, log))
            found = (LargeSales(sales, iter([sales.records])) for sales in small)
        for large in found:
            with asking(large.sales.sender):
                tables += gathered.add_table(large, index=len(tables))
            limits.require(log.source, len(delivery.ledger), limits.ROWS_IN_PARTS, "rows or more")
    if list(map(_version, names)) != versions:  # each file was read more than once
        raise log.refusal("it changed while it was being read. Wait until it is whole, and try again.")
    covers.explain(log)
    if not tables:
        raise nothing_left(delivery.ledger.quarantined(), log)
    rows, stored = combine(tables, gathered, delivery, restates, log)
    return conclude(rows, stored, delivery, sha256, log)


def _read_large(path: Path, asked: Request, delivery: DeliveryState, log: Log) -> Iterator[LargeSales]:
    """Its table, if that has any sales."""
    request = request_for_file(asked, path.absolute(), delivery.settings, log)
    grids = parquet_grids if starts_with(path, PARQUET) else text_grids
    if (grid := spool_grids(grids(path, request.options, log))) is None:
        raise sizes.NeedsWhole(f"{log.source} has no rows")
    with asking(request.wholesaler):
        table = find_large_table(grid, request, delivery.ledger, log)
        explain_layout(table.excerpt, log)
        if len(table.body):
            remember_layout(table.excerpt.layout, log)
            if large := read_large_table(table, request, delivery, log):
                yield large


def _version(path: Path) -> tuple[int, int]:
    status = path.stat()
    return status.st_size, status.st_mtime_ns


def _sha256(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
