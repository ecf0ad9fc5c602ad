"""The wholesaler table: who has left or will, and who takes over."""

from __future__ import annotations

from functools import partial

import numpy as np
import polars as pl

from forecasting.ingest.layout.header import Header
from forecasting.ingest.layout.table import Roles
from forecasting.ingest.request import Request
from forecasting.ingest.tables.opening import Source, read_side_table, with_series_roles
from forecasting.ingest.tables.side_table import SideTable, names_in
from forecasting.ingest.vocabulary.side_table_names import WHOLESALER_TABLE
from forecasting.ingest.vocabulary.spelling import header_key
from forecasting.settings import Settings

WHOLESALER_COLUMNS = pl.Schema({"wholesaler": pl.String, "end_date": pl.Date, "merged_into": pl.String})


def read_wholesalers(source: Source, settings: Settings, *, like: pl.DataFrame | None = None) -> pl.DataFrame:
    """The wholesaler table, with every column of WHOLESALER_COLUMNS; null where the file has none."""
    needs = "a wholesaler column, and end_date or merged_into"
    return read_side_table(source, settings, needs, _roles, partial(_build, known=names_in(like, "wholesaler")))


def _roles(header: Header, request: Request) -> Roles:
    keys = [header_key(cell) for cell in header.cells]
    roles = {role: index for role, names in WHOLESALER_TABLE.items() for index, key in enumerate(keys) if key in names}
    named = with_series_roles(roles, header, request)
    return roles | {"wholesaler": named["wholesaler"]} if roles and "wholesaler" in named else {}


def _build(side: SideTable, known: pl.Series | None) -> pl.DataFrame:
    wholesalers = side.names("wholesaler", known=known, required=True)
    takers = side.names("merged_into", known=wholesalers if known is None else pl.concat([known, wholesalers]))
    ends = [side.dates("end_date", month_end=True)] if "end_date" in side.roles else []
    frame = pl.concat(
        [pl.DataFrame(schema=WHOLESALER_COLUMNS), pl.DataFrame([wholesalers, takers, *ends])], how="diagonal"
    )
    if known is not None:
        stated = frame["end_date"].is_not_null() | takers.is_not_null()
        unknown = stated & ~wholesalers.is_in(pl.concat([known, takers]).drop_nulls().implode())
        side.refuse_any(unknown.to_numpy(), side.column("wholesaler"), "{} is not a wholesaler in the sales")
    if "merged_into" in side.roles:
        merged_into = dict(zip(wholesalers, takers, strict=True))
        in_a_circle = np.array([_leads_back(name, merged_into) for name in wholesalers], bool)
        side.refuse_any(in_a_circle, side.column("merged_into"), "merging into {} leads back to this wholesaler")
    return side.once_each(frame, ["wholesaler"], "wholesaler")


def _leads_back(name: str, merged_into: dict[str, str | None]) -> bool:
    taker: str | None = name
    for _ in merged_into:
        taker = merged_into.get(taker) if taker else None
        if taker == name:
            return True
    return False
