"""CSV and its kin. polars parses; this finds the delimiter and first mends what polars would stumble over."""

from __future__ import annotations

import re
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np
import polars as pl

from forecasting.ingest import limits
from forecasting.ingest.formats.encoding import to_utf8
from forecasting.ingest.formats.grid import Array, Grid
from forecasting.ingest.notes import Notes
from forecasting.ingest.vocabulary import is_header
from forecasting.settings.reading import ReadingSettings

DELIMITERS = {"tab": "\t", "semicolon": ";", "bar": "|", "comma": ","}  # a tie goes to the one rarer in text
QUOTE, NEWLINE, RETURN = b'"\n\r'
BLOCK = 2**20


def read_delimited(data: bytes, options: ReadingSettings, notes: Notes) -> Grid:
    data = _plain_lines(to_utf8(data, options.encoding, notes), notes)
    first_line = 1
    declared = re.match(rb'"?sep=([\t;|,])"?[\t;|, ]*\r?\n', data, re.IGNORECASE)
    if declared:
        data, first_line = data[declared.end() :] or b"\n", 2
    if options.delimiter:
        name, why = str(options.delimiter), "as set"
    elif declared:
        name, why = next(n for n, mark in DELIMITERS.items() if mark.encode() == declared[1]), "its sep= line"
    else:
        name, why = _detect(data), "it splits the lines most evenly"
    notes.decide("Delimiter", name, why)
    delimiter = DELIMITERS[name]

    count = data.count(b"\n")
    limits.require(notes.source, count, limits.ROWS, "rows")
    lines = np.arange(first_line, first_line + count, dtype=np.int32)
    fields = _count_fields(data, delimiter, notes)
    if fields is None:
        data, continuations = _mend_quotes(data, delimiter.encode())
        lines, fields = np.delete(lines, continuations), _count_fields(data, delimiter, notes)
        assert fields is not None
    width = int(fields.max())
    limits.require_shape(notes.source, len(fields), width)
    # polars would take some beginnings for a mark or for compressed data, so a line of our own goes before those.
    misleading = data.startswith((b"x", b"\x1f", b"(", b"\xef\xbb\xbf"))
    cells = pl.read_csv(
        delimiter.join(map(str, range(width))).encode() + b"\n" + data if misleading else data,
        has_header=misleading,
        schema=dict.fromkeys(map(str, range(width)), pl.String),
        separator=delimiter,
        quote_char='"' if b'"' in data else None,
        missing_columns="insert",
        truncate_ragged_lines=True,
        raise_if_empty=False,
    )
    return Grid(notes.source, cells, lines, delimiter=delimiter, fields=fields)


def _plain_lines(data: bytes, notes: Notes) -> bytes:
    """Lines that end in LF or CRLF, without the padding of old systems."""
    if b"\0" in data:
        data = data.replace(b"\0", b"")
    data = data.removesuffix(b"\x1a")
    if not data or data.isspace():
        raise notes.refusal("the file is empty: it has no rows. Ask for it again.")
    if re.match(rb"\s*<(\?xml|!doctype|html|table|head|meta)|\s*(\[\s*)?\{\s*\"", data[:200], re.IGNORECASE):
        raise notes.refusal("this is a web page, XML or JSON, whatever its name says. Save it as xlsx or CSV.")
    if b"\r" in data and data.count(b"\r") != data.count(b"\r\n"):
        data = data.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return data if data.endswith(b"\n") else data + b"\n"


def _detect(data: bytes) -> str:
    head = data[: limits.LINE_BYTES].lstrip().split(b"\n", 60)[:60]
    lines = [line[: 2**14].decode(errors="ignore") for line in head]
    bare = [re.sub('"[^"]*"', lambda cell: re.sub("[\t;|,]", " ", cell[0]), line) for line in lines]

    def score(name: str) -> tuple[int, int]:
        rows = [line.split(DELIMITERS[name]) for line in bare if DELIMITERS[name] in line]
        headers = max((sum(map(is_header, row[:30])) for row in rows[:20]), default=0)
        return headers if headers > 1 else 0, max(Counter(map(len, rows)).values(), default=0)

    return max(DELIMITERS, key=score)


def _count_fields(data: bytes, delimiter: str, notes: Notes) -> Array | None:
    """The fields on each line; None unless every quote opens or closes a field within its line."""
    stops = [0]
    while stops[-1] < len(data):
        stops.append(data.find(b"\n", min(stops[-1] + BLOCK, len(data) - 1)) + 1)
        last_line = stops[-1] - data.rfind(b"\n", 0, stops[-1] - 1)
        limits.require(notes.source, last_line, limits.LINE_BYTES, "bytes on one line")
    count = partial(_count_block, data, ord(delimiter))
    with ThreadPoolExecutor(min(4, pl.thread_pool_size())) as pool:
        blocks = list((pool.map if len(stops) > 8 else map)(count, stops[:-1], stops[1:]))
    counts = [block for block in blocks if block is not None]
    return np.concatenate(counts) if len(counts) == len(blocks) else None


def _count_block(data: bytes, delimiter: int, start: int, stop: int) -> Array | None:
    block = np.frombuffer(data, np.uint8, stop - start, start)
    ends, breaks = block == NEWLINE, block == delimiter
    if data.find(b'"', start, stop) >= 0:
        quotes = block == QUOTE
        inside, at = np.logical_xor.accumulate(quotes), np.flatnonzero(quotes)
        edge = np.isin(np.arange(256), [delimiter, QUOTE, NEWLINE, RETURN])
        # Before the block's first byte, index -1 finds a line end, as it should.
        if inside[ends].any() or not (edge[block[at[::2] - 1]].all() and edge[block[at[1::2] + 1]].all()):
            return None
        breaks &= ~inside
    # Among the ends of fields, those of lines.
    return np.diff(np.flatnonzero(ends[np.flatnonzero(breaks | ends)]), prepend=-1).astype(np.int32)


def _mend_quotes(data: bytes, delimiter: bytes) -> tuple[bytes, list[int]]:
    """Rewrite the lines with an inch mark, a space beside a quote or a cell of several lines.

    Also gives the index of each line that was joined to the one before.
    """
    mark = re.escape(delimiter)
    field = re.compile(rb' *"((?:[^"]|""){0,5000})" *(%b|\r?\n)|([^\n%b]*)(%b|\n)' % (mark, mark, mark))
    pieces: list[bytes] = []
    continuations: list[int] = []
    done = line = 0
    while (quote := data.find(b'"', done)) >= 0:
        start = max(data.rfind(b"\n", done, quote) + 1, done)
        pieces.append(data[done:start])
        line += pieces[-1].count(b"\n")
        cells, done = _record(data, start, field, delimiter)
        pieces.append(delimiter.join(b'"%b"' % cell.replace(b'"', b'""') for cell in cells) + b"\n")
        spanned = data.count(b"\n", start, done)
        continuations.extend(range(line + 1, line + spanned))
        line += spanned
    return b"".join([*pieces, data[done:]]), continuations


def _record(data: bytes, start: int, field: re.Pattern[bytes], delimiter: bytes) -> tuple[list[bytes], int]:
    cells = []
    while True:
        found = field.match(data, start)
        assert found  # any text up to a delimiter or the last line end is a field
        enclosed = found[1]
        if enclosed is not None and b"\n" in enclosed and _holds_rows(data, start, enclosed, delimiter):
            found = field.match(data, data.index(b'"', start) + 1, data.index(b"\n", start) + 1)
            assert found
            enclosed = found[1]
        text = found[3] if enclosed is None else enclosed.replace(b'""', b'"')
        cells.append(text.replace(b"\r", b"").replace(b"\n", b" "))
        start = found.end()
        if found[0].endswith(b"\n"):
            return cells, start


def _holds_rows(data: bytes, start: int, enclosed: bytes, delimiter: bytes) -> bool:
    """Whether a quote was left open and met a later one, with whole rows of sales between them."""
    line = data[data.rfind(b"\n", 0, start) + 1 : data.index(b"\n", start)]
    previous_end = data.rfind(b"\n", 0, start)
    previous = data[data.rfind(b"\n", 0, max(previous_end, 0)) + 1 : max(previous_end, 0)]
    usual = previous.count(delimiter)
    return usual > 0 and line.count(delimiter) >= usual and enclosed.count(delimiter) >= usual
