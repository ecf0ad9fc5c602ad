"""The table that says which of our products a wholesaler's code is, and how many units its pack holds."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

import polars as pl

from forecasting.ingest.layout.header import Header
from forecasting.ingest.layout.table import Roles
from forecasting.ingest.request import Request
from forecasting.ingest.tables.opening import read_side_table
from forecasting.ingest.tables.side_table import SideTable
from forecasting.ingest.vocabulary.side_table_names import MAPPING_TABLE
from forecasting.ingest.vocabulary.spelling import header_key, name_key
from forecasting.settings import Settings

ANY_WHOLESALER = ""


@dataclass(frozen=True)
class Pack:
    product: str  # empty if the code is known and not ours
    units: float


@dataclass(frozen=True)
class Mapping:
    packs: dict[tuple[str, str], Pack]  # by the name keys of wholesaler and code

    def find(self, wholesaler: str, code: str) -> Pack | None:
        key = name_key(code)
        return self.packs.get((name_key(wholesaler), key)) or self.packs.get((ANY_WHOLESALER, key))


def read_mapping(path: Path, settings: Settings) -> Mapping:
    return read_side_table(path, settings, "the columns code and product", _roles, _build)


def _roles(header: Header, request: Request) -> Roles:
    keys = [header_key(cell) for cell in header.cells]
    roles = {role: index for role, known in MAPPING_TABLE.items() for index, key in enumerate(keys) if key in known}
    return roles if {"code", "product"} <= roles.keys() else {}


def _build(side: SideTable) -> Mapping:
    names = [side.names("wholesaler"), side.names("code", required=True), side.names("product")]
    frame = pl.DataFrame(names).fill_null("").with_columns(factor=_factors(side))
    rows = side.once_each(frame, ["wholesaler", "code"], "code").rows(named=True)
    # A file may use our own names beside its codes.
    ours = {(ANY_WHOLESALER, name_key(row["product"])): Pack(row["product"], 1.0) for row in rows if row["product"]}
    theirs = {(name_key(row["wholesaler"]), name_key(row["code"])): Pack(row["product"], row["factor"]) for row in rows}
    return Mapping(ours | theirs)


def _factors(side: SideTable) -> pl.Series:
    """The units in each pack: one, unless the table says otherwise."""
    if "factor" in side.roles:
        column = side.column("factor")
        factors = side.numbers("factor", side.roles["factor"]).set(pl.Series(column.blank()), 1.0)
        side.refuse_any((factors <= 0).fill_null(True).to_numpy(), column, "{} is not a pack size above zero")
        return factors
    # An unknown name for the pack size would silently leave every pack as one unit.
    for name, index in side.other_columns().items():
        if side.is_numeric(index):
            raise side.log.refusal(
                'if these numbers are the units in a pack, head them "factor"; if not, add such a column.', column=name
            )
    return pl.repeat(1.0, len(side.table.body), eager=True)
