"""The fixed attributes of products or wholesalers (`--attributes`)."""

from __future__ import annotations

from functools import partial

import polars as pl

from forecasting.ingest.layout.header import Header
from forecasting.ingest.layout.table import Roles
from forecasting.ingest.request import Request
from forecasting.ingest.tables.opening import Source, read_side_table, with_series_roles
from forecasting.ingest.tables.side_table import SideTable, names_in
from forecasting.ingest.vocabulary.headers import is_doubtful
from forecasting.ingest.vocabulary.spelling import name_key
from forecasting.inputs import SERIES
from forecasting.settings import Settings

NUMERIC_SHARE = 0.9  # with fewer numbers among its values, an attribute is text


def read_attributes(source: Source, settings: Settings, *, like: pl.DataFrame | None = None) -> pl.DataFrame:
    """wholesaler, product (each null for all), then each attribute under its own header, as numbers or text."""
    needs = "a product or wholesaler column"
    return read_side_table(source, settings, needs, partial(_roles, like=like), partial(_build, like=like))


def _roles(header: Header, request: Request, like: pl.DataFrame | None) -> Roles:
    roles = with_series_roles({}, header, request)
    if len(roles) > 1:
        for role, column in roles.items():
            if not request.column_for(role) and not _is_key(role, column, header, names_in(like, role)):
                return {other: index for other, index in roles.items() if other != role}
    return roles


def _is_key(role: str, column: int, header: Header, sold: pl.Series | None) -> bool:
    """Beside another key, a header such as "supplier" or "name" is an attribute unless the sales bear it out."""
    if name_key(header.cells[column]) == role:
        return True
    if sold is None:
        return not is_doubtful(header.cells[column], role)
    keys = set(map(name_key, sold.drop_nulls().unique()))
    return any(name_key(row[column]) in keys for row in header.below)


def _build(side: SideTable, like: pl.DataFrame | None) -> pl.DataFrame:
    columns = [side.names(role, known=names_in(like, role)) for role in SERIES]
    for name, index in side.other_columns().items():
        columns.append(side.numbers(name, index) if side.is_numeric(index, NUMERIC_SHARE) else side.texts(name, index))
    return side.once_each(pl.DataFrame(columns), SERIES, next(iter(side.roles)))
