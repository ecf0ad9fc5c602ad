"""Repairs the quotes of delimited text: an inch mark, a space beside a quote, a cell of several lines."""

from __future__ import annotations

import re

QUOTED_FIELD_LENGTH = 5000  # a quote that is not closed within it is an ordinary character


def repair_quotes(data: bytes, delimiter: bytes, start: int, stop: int) -> tuple[bytes, list[int], int]:
    """Of the rows that begin between the line starts `start` and `stop`: their text, each on one line and soundly
    quoted; the index of each line that was joined to the one before; and where the next row begins.
    """
    field = _field_pattern(delimiter)
    pieces: list[bytes] = []
    joined_lines: list[int] = []
    done, line = start, 0
    while (quote := data.find(b'"', done, stop)) >= 0:
        row_start = max(data.rfind(b"\n", done, quote) + 1, done)
        pieces.append(data[done:row_start])
        line += pieces[-1].count(b"\n")
        cells, done = _read_row(data, row_start, field, delimiter)
        pieces.append(delimiter.join(b'"%b"' % cell.replace(b'"', b'""') for cell in cells) + b"\n")
        spanned = data.count(b"\n", row_start, done)
        joined_lines.extend(range(line + 1, line + spanned))
        line += spanned
    return b"".join([*pieces, data[done:stop]]), joined_lines, max(done, stop)


def _field_pattern(delimiter: bytes) -> re.Pattern[bytes]:
    """One field with the delimiter or line end after it."""
    mark = re.escape(delimiter)
    enclosed = rb' *"(?P<enclosed>(?:[^"]|""){0,%d})" *(?:%b|\r?\n)' % (QUOTED_FIELD_LENGTH, mark)
    bare = rb"(?P<bare>[^\n%b]*)(?:%b|\n)" % (mark, mark)
    return re.compile(enclosed + b"|" + bare)


def _read_row(data: bytes, start: int, field: re.Pattern[bytes], delimiter: bytes) -> tuple[list[bytes], int]:
    """The cells of the row that begins at `start`, and where the next one begins."""
    cells = []
    while True:
        found = field.match(data, start)
        assert found  # any text up to a delimiter or the last line end is a field
        if found["enclosed"] and _swallows_rows(data, start, found["enclosed"], delimiter):
            after_quote, line_end = data.index(b'"', start) + 1, data.index(b"\n", start) + 1
            found = field.match(data, after_quote, line_end)
            assert found
        text = found["bare"] if found["enclosed"] is None else found["enclosed"].replace(b'""', b'"')
        cells.append(text.replace(b"\r", b"").replace(b"\n", b" "))
        start = found.end()
        if found[0].endswith(b"\n"):
            return cells, start


def _swallows_rows(data: bytes, start: int, enclosed: bytes, delimiter: bytes) -> bool:
    """Whether a quote was left open and met a later one, with whole rows of sales between them."""
    if b"\n" not in enclosed:
        return False
    line_start = data.rfind(b"\n", 0, start) + 1
    line = data[line_start : data.index(b"\n", start)]
    previous_end = max(line_start - 1, 0)
    previous_line = data[data.rfind(b"\n", 0, previous_end) + 1 : previous_end]
    usual = previous_line.count(delimiter)
    return usual > 0 and line.count(delimiter) >= usual and enclosed.count(delimiter) >= usual
