"""Counts the fields on each line of delimited text, which polars does not report."""

from __future__ import annotations

from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np
import polars as pl

from forecasting.ingest import limits
from forecasting.panel import Array

QUOTE, NEWLINE, RETURN = b'"\n\r'
BLOCK_BYTES = 2**20
THREADS = 4
THREADS_FROM_BLOCKS = 8


def count_fields(data: bytes, delimiter: str, source: str) -> Array | None:
    """The fields on each line; None unless every quote opens or closes a field within its line."""
    bounds = _block_bounds(data, source)
    starts, stops = bounds[:-1], bounds[1:]
    count = partial(_count_block, data, ord(delimiter))
    if len(starts) < THREADS_FROM_BLOCKS:
        blocks = list(map(count, starts, stops))
    else:
        with ThreadPoolExecutor(min(THREADS, pl.thread_pool_size())) as pool:
            blocks = list(pool.map(count, starts, stops))
    counts = [block for block in blocks if block is not None]
    return np.concatenate(counts) if len(counts) == len(blocks) else None


def _block_bounds(data: bytes, source: str) -> list[int]:
    """Cuts the text into blocks of whole lines. A line past the limit is longer than a block, so it ends one."""
    bounds = [0]
    while bounds[-1] < len(data):
        stop = data.find(b"\n", min(bounds[-1] + BLOCK_BYTES, len(data) - 1)) + 1
        last_line_bytes = stop - data.rfind(b"\n", 0, stop - 1)
        limits.require(source, last_line_bytes, limits.LINE_BYTES, "bytes on one line")
        bounds.append(stop)
    return bounds


def _count_block(data: bytes, delimiter: int, start: int, stop: int) -> Array | None:
    block = np.frombuffer(data, np.uint8, stop - start, start)
    is_line_end, is_delimiter = block == NEWLINE, block == delimiter
    if data.find(b'"', start, stop) >= 0:
        is_quote = block == QUOTE
        in_quotes = np.logical_xor.accumulate(is_quote)
        if in_quotes[is_line_end].any() or not _enclose_whole_fields(block, np.flatnonzero(is_quote), delimiter):
            return None
        is_delimiter &= ~in_quotes
    field_ends = np.flatnonzero(is_delimiter | is_line_end)
    last_fields = np.flatnonzero(is_line_end[field_ends])
    return np.diff(last_fields, prepend=-1).astype(np.int32)


def _enclose_whole_fields(block: Array, quotes: Array, delimiter: int) -> bool:
    is_edge = np.isin(np.arange(256), [delimiter, QUOTE, NEWLINE, RETURN])
    opening, closing = quotes[::2], quotes[1::2]
    # Before the block's first byte, index -1 finds a line end, as it should.
    return bool(is_edge[block[opening - 1]].all() and is_edge[block[closing + 1]].all())
