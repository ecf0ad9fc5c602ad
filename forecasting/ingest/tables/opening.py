"""Finds the header and the rows of a table beside the sales. It may come in any format that sales do."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

import numpy as np
import polars as pl

from forecasting.errors import InputError
from forecasting.ingest.checks.total_rows import total_labels
from forecasting.ingest.formats.file_types import read_grids
from forecasting.ingest.formats.grid import Grid
from forecasting.ingest.formats.typed_tables import from_frame
from forecasting.ingest.formats.unpacking import Unpacker
from forecasting.ingest.layout.header import Header, count_filled, possible_headers
from forecasting.ingest.layout.no_table import COLUMNS_SHOWN
from forecasting.ingest.layout.roles import likeliest
from forecasting.ingest.layout.table import Layout, Roles, Shape, Table
from forecasting.ingest.messages.log import Log
from forecasting.ingest.messages.wording import listed, placed, printable, quoted
from forecasting.ingest.request import Request
from forecasting.ingest.tables.side_table import SideTable
from forecasting.ingest.values.column import Column
from forecasting.ingest.vocabulary.spelling import name_key, tidy, words
from forecasting.panel import Array
from forecasting.settings import Settings
from forecasting.settings.reading import ReadingSettings

Source = Path | pl.DataFrame
Result = TypeVar("Result")
FindRoles = Callable[[Header, Request], Roles]  # empty if the row is not the table's header


class NoRows(InputError):
    """The table has its header, and nothing below it."""


def read_side_table(
    source: Source, settings: Settings, needs: str, find_roles: FindRoles, build: Callable[[SideTable], Result]
) -> Result:
    """`needs` tells the user what `find_roles` looks for. Raises NoRows for a header alone.

    The settings for reading describe the sales, so they are tried only if the table cannot be read without them.
    """
    given = settings.reading
    as_for_sales = ReadingSettings(
        encoding=given.encoding,
        decimal=given.decimal,
        date_order=given.date_order,
        year=given.year,
        fiscal_year_start=given.fiscal_year_start,
        fiscal_year_named=given.fiscal_year_named,
        time_zone=given.time_zone,
    )
    try:
        return build(_open(source, settings, ReadingSettings(time_zone=given.time_zone), needs, find_roles))
    except InputError:
        if as_for_sales == ReadingSettings():
            raise
    return build(_open(source, settings, as_for_sales, needs, find_roles))


def with_series_roles(roles: Roles, header: Header, request: Request) -> Roles:
    """Adds the columns of the product and the wholesaler, where there are any."""
    roles = dict(roles)
    for role in ("product", "wholesaler"):
        if (column := likeliest(header.cells, role, request, taken=roles.values())) is not None:
            roles[role] = column
    return roles


def _open(source: Source, settings: Settings, options: ReadingSettings, needs: str, find_roles: FindRoles) -> SideTable:
    log = Log("the frame" if isinstance(source, pl.DataFrame) else printable(source.name))
    widest: list[str] = []
    for grid in _grids(source, options, log):
        for header in possible_headers(grid):
            widest = max(widest, list(filter(None, header.cells)), key=len)
            request = _request(header, options, settings)
            is_title = count_filled(header.cells) == 1 and any(count_filled(row) > 1 for row in header.below)
            if not is_title and (roles := find_roles(header, request)):
                grid_log = log.about(grid.source)
                return SideTable(_table(grid, header, roles, grid_log), request, grid_log)
    raise log.refusal(f"it needs {needs}; it has {listed(widest, COLUMNS_SHOWN) or 'no rows'}. Correct its header.")


def _grids(source: Source, options: ReadingSettings, log: Log) -> list[Grid]:
    if isinstance(source, pl.DataFrame):
        return [from_frame(log.source, source, options.time_zone)]
    files = list(Unpacker(log).files(source))
    if len(files) > 1:
        raise log.refusal("it holds several files. Name the one to read.")
    return read_grids(files[0], options, log)


def _request(header: Header, options: ReadingSettings, settings: Settings) -> Request:
    """A column that the settings name for the sales has the same role here, if the header has it."""
    columns = {
        key: name
        for key in ("period_column", "wholesaler_column", "product_column")
        if (name := getattr(settings.reading, key)) and words(name) in map(words, header.cells)
    }
    return Request(options.model_copy(update=columns), settings.forecast.freq)


def _table(grid: Grid, header: Header, roles: Roles, log: Log) -> Table:
    body = grid.between(header.row + 1, len(grid))
    body = body.where(_rows_of_data(body, roles))
    if not len(body):
        raise NoRows(placed(log.source, "it has no rows below its header. Fill it in."))
    header_fields = None if grid.fields is None else int(grid.fields[header.row])
    if header_fields is not None and (long := body.filled(np.arange(len(body)), header_fields) > 0).any():
        raise log.refusal(
            "the row has more fields than the header. Put quotes around a value that holds the delimiter.",
            line=int(body.lines[long.argmax()]),
        )
    names = [name_key(name) for name in header.cells if name]
    if twice := [name for name in names if names.count(name) > 1]:
        raise log.refusal(f"two columns are headed {quoted(twice[0])}. Remove or rename one.")
    return Table(Layout(Shape.LONG, header.cells, roles), header, body, header_fields)


def _rows_of_data(body: Grid, roles: Roles) -> Array:
    """Every row but the empty ones, totals, and one of units right below the header."""
    filled = body.cells.select(pl.any_horizontal(pl.all().str.contains(r"[\pL\pN]")).fill_null(False)).to_series()
    keep = filled.to_numpy(writable=True)
    keys = [roles[role] for role in ("period", "wholesaler", "product", "code", "order", "batch") if role in roles]
    for index in keys:
        column = Column.of("", body.column(index))
        is_total, _ = total_labels(column)
        keep &= ~column.spread(is_total)
    if len(body):
        (first_row,) = body.texts(0, 1)
        has_key = any(tidy(first_row[index]).strip("-") for index in keys)
        keep[0] &= has_key or any(map(str.isdigit, "".join(first_row)))
    return keep
