"""CSV and other delimited text. polars parses it, once its line ends, delimiter and quotes are settled."""

from __future__ import annotations

import re
from collections import Counter

import numpy as np
import polars as pl

from forecasting.ingest import limits
from forecasting.ingest.formats.encoding import to_utf8
from forecasting.ingest.formats.field_counts import count_fields
from forecasting.ingest.formats.grid import Grid
from forecasting.ingest.formats.quotes import repair_quotes
from forecasting.ingest.messages.log import Log
from forecasting.ingest.vocabulary.headers import is_header
from forecasting.panel import Array
from forecasting.settings.reading import ReadingSettings

DELIMITERS = {"tab": "\t", "semicolon": ";", "bar": "|", "comma": ","}  # a tie goes to the one rarer in text
SEP_LINE = re.compile(rb'"?sep=([\t;|,])"?[\t;|, ]*\r?\n', re.IGNORECASE)  # Excel's way to declare the delimiter
MARKUP_OR_JSON = re.compile(rb"\s*<(\?xml|!doctype|html|table|head|meta)|\s*(\[\s*)?\{\s*\"", re.IGNORECASE)
DOS_END_MARK = b"\x1a"
# polars would take these for the start of compressed data or for a byte-order mark.
MISLEADING_STARTS = (b"x", b"\x1f", b"(", b"\xef\xbb\xbf")

# How much of the text is searched for its delimiter.
SAMPLE_LINES = 60
SAMPLE_LINE_BYTES = 2**14
HEADER_LINES = 20
HEADER_FIELDS = 30


def read_delimited(data: bytes, options: ReadingSettings, log: Log) -> Grid:
    data = plain_lines(to_utf8(data, options.encoding, log), is_last=True)
    delimiter, sep_line = find_delimiter(data, options, log)
    data = data[len(sep_line) :] or b"\n"
    limits.require(log.source, data.count(b"\n"), limits.ROWS, "rows")
    joined_lines: list[int] = []
    fields = count_fields(data, delimiter, log.source)
    if fields is None:
        data, joined_lines, _ = repair_quotes(data, delimiter.encode(), 0, len(data))
        fields = count_fields(data, delimiter, log.source)
        assert fields is not None
    return to_grid(log.source, data, delimiter, fields, line_numbers(2 if sep_line else 1, len(fields), joined_lines))


def plain_lines(data: bytes, *, is_last: bool) -> bytes:
    """Lines that end in LF or CRLF, without the padding of old systems."""
    if b"\0" in data:
        data = data.replace(b"\0", b"")
    if is_last:
        data = data.removesuffix(DOS_END_MARK)
    if b"\r" in data and data.count(b"\r") != data.count(b"\r\n"):
        data = data.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return data if data.endswith(b"\n") or not data else data + b"\n"


def find_delimiter(start: bytes, options: ReadingSettings, log: Log) -> tuple[str, bytes]:
    """From the start of a text: its delimiter, and the line that declares it, if any."""
    if not start or start.isspace():
        raise log.refusal("the file is empty: it has no rows. Ask for it again.")
    if MARKUP_OR_JSON.match(start[:200]):
        raise log.refusal("this is a web page, XML or JSON, whatever its name says. Save it as xlsx or CSV.")
    sep_line = SEP_LINE.match(start)
    delimiter = _choose_delimiter(start, options.delimiter, sep_line[1].decode() if sep_line else None, log)
    return delimiter, sep_line[0] if sep_line else b""


def line_numbers(first: int, rows: int, joined_lines: list[int]) -> Array:
    """The line on which each row begins."""
    lines = np.arange(first, first + rows + len(joined_lines), dtype=np.int32)
    return np.delete(lines, joined_lines) if joined_lines else lines


def to_grid(source: str, data: bytes, delimiter: str, fields: Array, lines: Array) -> Grid:
    """`data` is soundly quoted, with a row on each line."""
    width = int(fields.max())
    limits.require_shape(source, len(fields), width)
    return Grid(source, _parse(data, delimiter, width), lines, delimiter=delimiter, fields=fields)


def _choose_delimiter(data: bytes, given: str | None, declared: str | None, log: Log) -> str:
    if given:
        name, why = given, "as set"
    elif declared:
        name, why = next(name for name, mark in DELIMITERS.items() if mark == declared), "its sep= line"
    else:
        lines = _sample_lines(data)
        name, why = max(DELIMITERS, key=lambda name: _fit(lines, DELIMITERS[name])), "it splits the lines most evenly"
    log.decide("Delimiter", name, why)
    return DELIMITERS[name]


def _sample_lines(data: bytes) -> list[str]:
    """The first lines, with the delimiters between quotes blanked out."""
    head = data[: limits.LINE_BYTES].lstrip().split(b"\n", SAMPLE_LINES)[:SAMPLE_LINES]
    lines = [line[:SAMPLE_LINE_BYTES].decode(errors="ignore") for line in head]
    return [re.sub('"[^"]*"', lambda cell: re.sub("[\t;|,]", " ", cell[0]), line) for line in lines]


def _fit(lines: list[str], delimiter: str) -> tuple[int, int]:
    """A sort key: first the known headers that it finds on one line, then the lines that it splits alike."""
    rows = [line.split(delimiter) for line in lines if delimiter in line]
    known_headers = max((sum(map(is_header, row[:HEADER_FIELDS])) for row in rows[:HEADER_LINES]), default=0)
    split_alike = max(Counter(map(len, rows)).values(), default=0)
    return known_headers if known_headers > 1 else 0, split_alike


def _parse(data: bytes, delimiter: str, width: int) -> pl.DataFrame:
    names = [str(index) for index in range(width)]
    needs_header = data.startswith(MISLEADING_STARTS)
    return pl.read_csv(
        delimiter.join(names).encode() + b"\n" + data if needs_header else data,
        has_header=needs_header,
        schema=dict.fromkeys(names, pl.String),
        separator=delimiter,
        quote_char='"' if b'"' in data else None,
        missing_columns="insert",
        truncate_ragged_lines=True,
        raise_if_empty=False,
    )
