"""The table that turns a wholesaler's own codes and pack sizes into our products and units."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

import polars as pl

from forecasting.ingest import vocabulary
from forecasting.ingest.layout.header import Header, Request
from forecasting.ingest.tables.side_tables import SideTable, further_columns, is_numeric, read_side_table
from forecasting.ingest.values.names import name_key
from forecasting.ingest.vocabulary import header_key
from forecasting.settings import Settings


@dataclass(frozen=True)
class Mapping:
    codes: dict[tuple[str, str], tuple[str, float]]  # keys of wholesaler ("" for any) and code -> product, units a pack

    def find(self, wholesaler: str, code: str) -> tuple[str, float] | None:
        """An empty product means that the code is known and not ours."""
        return self.codes.get((name_key(wholesaler), name_key(code))) or self.codes.get(("", name_key(code)))


def read_mapping(path: Path, settings: Settings) -> Mapping:
    def find(header: Header, request: Request) -> dict[str, int] | None:
        keys = [header_key(cell) for cell in header.cells]
        roles = {
            role: index
            for role, known in vocabulary.MAPPING_TABLE.items()
            for index, key in enumerate(keys)
            if key in known
        }
        return roles if {"code", "product"} <= roles.keys() else None

    def build(side: SideTable) -> Mapping:
        frame = pl.DataFrame(
            [side.names("wholesaler"), side.names("code", required=True), side.names("product")]
        ).fill_null("")
        if "factor" in side.roles:
            empty = pl.Series(side.column(side.roles["factor"]).blank())
            factors = side.numbers("factor", side.roles["factor"]).set(empty, 1.0).fill_null(0.0)
            side.refuse(
                (factors <= 0).to_numpy(), side.column(side.roles["factor"]), "{} is not a pack size above zero"
            )
        else:
            # An unknown name for the pack size would silently leave every pack as one unit.
            for name, index in further_columns(side).items():
                if is_numeric(side, index):
                    raise side.notes.refusal(
                        'if these numbers are the units in a pack, head them "factor"; if not, add such a column.',
                        column=name,
                    )
            factors = pl.repeat(1.0, len(frame), eager=True)
        rows = side.once_each(frame.with_columns(factor=factors), ["wholesaler", "code"], "code").rows()
        ours = {("", name_key(product)): (product, 1.0) for _, _, product, _ in rows if product}
        return Mapping(
            ours | {(name_key(sender), name_key(code)): (product, factor) for sender, code, product, factor in rows}
        )

    return read_side_table(path, settings, "the columns code and product", find, build)
