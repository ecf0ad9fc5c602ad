"""Rows of delimited text whose fields do not line up with the header. An unquoted "1,200" must not be read as 1."""

from __future__ import annotations

from enum import IntEnum

import numpy as np

from forecasting.ingest.formats.grid import Grid
from forecasting.ingest.layout.table import Shape, Table
from forecasting.ingest.records.parse import Records
from forecasting.panel import Array

RAGGED_SHARE = 0.2  # if so many rows are short, the sender just leaves off empty fields


class Misalignment(IntEnum):
    NONE = 0
    TOO_MANY = 1
    TOO_FEW = 2
    UNSPLIT = 3


CAUSES = {
    Misalignment.NONE: None,
    Misalignment.TOO_MANY: (
        "the row has more fields than the header; put quotes around a value that holds the delimiter"
    ),
    Misalignment.TOO_FEW: "the row has fewer fields than the header, so its values may have shifted",
    Misalignment.UNSPLIT: "the row is not split into columns like the others; check its delimiter and quotes",
}


def find_misaligned(table: Table, records: Records) -> Array:
    """The Misalignment of each row of the body."""
    body, fields = table.body, table.body.fields
    found = np.zeros(len(body), np.uint8)
    if fields is None or table.header_fields is None:
        return found
    counts = np.bincount(fields) if table.field_counts is None else table.field_counts
    usual = int(counts.argmax())
    named = max(column for column, name in enumerate(table.layout.names) if name) + 1
    if len(long := np.flatnonzero(fields > table.header_fields)):
        beyond_header = body.filled(long, table.header_fields) > 0
        # Where the quantity is the last named column, empty fields after it cannot have shifted anything.
        quantity_is_last = table.layout.roles.get("quantity") == named - 1
        harmless = quantity_is_last & (body.filled(long, named) == 0)
        found[long[beyond_header | ((fields[long] > usual) & ~harmless)]] = Misalignment.TOO_MANY
    short = fields < min(usual, named)
    if table.layout.shape is Shape.LONG and 0 < counts[: min(usual, named)].sum() / counts.sum() < RAGGED_SHARE:
        found[_seem_shifted(short, records)] = Misalignment.TOO_FEW
    if len(very_short := np.flatnonzero(fields <= max(usual // 2, 1))):
        found[very_short[_hold_a_whole_row(very_short, body)]] = Misalignment.UNSPLIT
    return found


def _seem_shifted(short: Array, records: Records) -> Array:
    """The short rows that would pass as sales, but of a product that no full row has."""
    products = records.products.column
    unknown_product = products.spread(products.counts(among=~short) == 0)
    return short & unknown_product & ~records.quantities.bad()


def _hold_a_whole_row(rows: Array, body: Grid) -> Array:
    """Whether each has a single cell, with several delimiters and a number in it."""
    texts = body.joined(rows)
    has_number = texts.str.contains(r"[,;\t|] ?[0-9.]+(?:[,;\t|]|$)")
    has_delimiters = texts.str.count_matches(r"[,;\t|]") >= 2
    return (has_number & has_delimiters).to_numpy() & (body.filled(rows) == 1)
