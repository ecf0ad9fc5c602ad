"""Frames in PostgreSQL's binary COPY format, which spares the server from parsing millions of numbers."""

from __future__ import annotations

import io
import struct
from collections.abc import Sequence

import numpy as np
import polars as pl
import pyarrow as pa
import pyarrow.compute as pc

from forecasting.warehouse.postgres.values import BIGINT, BOOLEAN, DATE, DOUBLE, INTEGER, JSONB, TEXT

HEADER = b"PGCOPY\n\xff\r\n\0" + bytes(8)
TRAILER = struct.pack(">h", -1)
NULL = pa.scalar(struct.pack(">i", -1), pa.large_binary())
DAYS_BEFORE_2000 = 10_957  # PostgreSQL counts days from 2000, and Arrow from 1970
FIXED = {  # the types of a fixed width, with the layout of their bytes
    BOOLEAN: (pl.Boolean, "?"),
    BIGINT: (pl.Int64, ">i8"),
    INTEGER: (pl.Int32, ">i4"),
    DOUBLE: (pl.Float64, ">f8"),
    DATE: (pl.Date, ">i4"),
}
PREFIXES = {TEXT: "", JSONB: "\x01"}  # jsonb starts with the version of its format


def encode(frame: pl.DataFrame, types: Sequence[int]) -> io.BytesIO:
    """A row is its number of fields, then each field's length and bytes. `types` are those of the table's columns."""
    fields = [_field(column, code) for column, code in zip(frame, types, strict=True)]
    rows = _joined(pa.scalar(struct.pack(">h", frame.width), pa.large_binary()), *fields)
    _, offsets, content = rows.buffers()
    return io.BytesIO(b"".join([HEADER, content[: np.frombuffer(offsets, np.int64)[len(rows)]], TRAILER]))


def _field(column: pl.Series, code: int) -> pa.Array:
    if code in FIXED:
        dtype, layout = FIXED[code]
        values = column.cast(dtype).to_physical().fill_null(strategy="zero").to_numpy()
        records = np.empty(len(column), [("length", ">i4"), ("value", layout)])
        records["length"] = np.dtype(layout).itemsize
        records["value"] = values - DAYS_BEFORE_2000 if dtype == pl.Date else values
        field = _as_bytes(records)
    else:
        # PostgreSQL's text cannot hold a zero byte, and a quarantined line may.
        text = column.cast(pl.String).fill_null("").str.replace_all("\0", "\N{REPLACEMENT CHARACTER}", literal=True)
        text = PREFIXES[code] + text
        lengths = _as_bytes(text.str.len_bytes().to_numpy().astype(">i4"))
        field = _joined(lengths, text.to_arrow().cast(pa.large_binary()))
    return pc.if_else(column.is_null().to_arrow(), NULL, field) if column.null_count() else field


def _as_bytes(records: np.ndarray) -> pa.Array:
    offsets = np.arange(len(records) + 1, dtype=np.int64) * records.itemsize
    return pa.Array.from_buffers(pa.large_binary(), len(records), [None, pa.py_buffer(offsets), pa.py_buffer(records)])


def _joined(*parts: pa.Array | pa.Scalar) -> pa.Array:
    return pc.binary_join_element_wise(*parts, pa.scalar(b"", pa.large_binary()))
