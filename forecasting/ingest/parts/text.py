"""A file of delimited text, plain or gzip, as a run of grids."""

from __future__ import annotations

import codecs
import gzip
from collections.abc import Iterable, Iterator
from pathlib import Path

from forecasting.ingest import limits
from forecasting.ingest.formats.delimited import find_delimiter, line_numbers, plain_lines, to_grid
from forecasting.ingest.formats.encoding import (
    MIXED,
    SOUND_UTF8,
    choose_encoding,
    decode_mixed,
    invalid_text,
    telling_bytes,
)
from forecasting.ingest.formats.field_counts import count_fields
from forecasting.ingest.formats.file_types import PARQUET, UNREADABLE
from forecasting.ingest.formats.grid import Grid
from forecasting.ingest.formats.quotes import repair_quotes
from forecasting.ingest.formats.unpacking import DAMAGE, DAMAGED, GZIP, XLS, ZIP
from forecasting.ingest.messages.log import Log
from forecasting.ingest.parts import sizes
from forecasting.ingest.parts.files import starts_with
from forecasting.ingest.parts.sizes import NeedsWhole
from forecasting.settings.reading import ReadingSettings

NOT_TEXT = (GZIP, *ZIP, XLS, PARQUET, *UNREADABLE)


def is_text(path: Path, log: Log) -> bool:
    return not next(_raw_blocks(path, max(map(len, NOT_TEXT)), log), b"").startswith(NOT_TEXT)


def text_grids(path: Path, options: ReadingSettings, log: Log) -> Iterator[Grid]:
    evidence = telling_bytes(_whole_lines(_raw_blocks(path, sizes.BLOCK_BYTES, log)))
    encoding = choose_encoding(evidence, options.encoding, log)
    start = next(_text_blocks(path, limits.LINE_BYTES, encoding, log), b"")
    delimiter, sep_line = find_delimiter(start, options, log)
    return _grids(_text_blocks(path, sizes.BLOCK_BYTES, encoding, log), delimiter, len(sep_line), log.source)


def _raw_blocks(path: Path, size: int, log: Log) -> Iterator[bytes]:
    is_gzip, read = starts_with(path, GZIP), 0
    try:
        with gzip.open(path) if is_gzip else path.open("rb") as file:
            while block := file.read(size):
                read += len(block)
                limits.require(log.source, read, limits.BYTES_IN_PARTS, "bytes or more")
                yield block
    except DAMAGE:
        if not is_gzip:
            raise
        raise log.refusal(DAMAGED) from None


def _whole_lines(blocks: Iterable[bytes]) -> Iterator[bytes]:
    """Only the last block may lack its line end."""
    rest = b""
    for block in blocks:
        lines, line_end, rest = (rest + block).rpartition(b"\n")
        if len(rest) > limits.LINE_BYTES:
            raise NeedsWhole("its lines are too long, or end in carriage returns alone")
        if line_end:
            yield lines + line_end
    if rest:
        yield rest


def _text_blocks(path: Path, size: int, encoding: str, log: Log) -> Iterator[bytes]:
    """Whole lines in UTF-8."""
    blocks = _without_mark(_raw_blocks(path, size, log))
    if encoding == MIXED:
        blocks = (decode_mixed(block).encode() for block in _whole_lines(blocks))
    elif encoding != SOUND_UTF8:
        blocks = _without_mark(_recoded(blocks, encoding, log))
    plain = (plain_lines(block, is_last=not block.endswith(b"\n")) for block in _whole_lines(blocks))
    return filter(None, plain)


def _without_mark(blocks: Iterator[bytes]) -> Iterator[bytes]:
    yield next(blocks, b"").removeprefix(codecs.BOM_UTF8)
    yield from blocks


def _recoded(blocks: Iterator[bytes], encoding: str, log: Log) -> Iterator[bytes]:
    decoder, line, block = codecs.getincrementaldecoder(encoding)(), 1, b""
    try:
        for block in blocks:
            yield decoder.decode(block).encode()
            line += block.count(b"\n")
        block = b""
        yield decoder.decode(block, final=True).encode()
    except UnicodeError as error:
        raise invalid_text(encoding, line + block.count(b"\n", 0, getattr(error, "start", 0)), log) from None


def _grids(blocks: Iterator[bytes], delimiter: str, skipped_bytes: int, source: str) -> Iterator[Grid]:
    """A row may go on in the next block, so where quotes need repair, the last lines wait for it."""
    line = 2 if skipped_bytes else 1
    line_before, waiting = b"", next(blocks)[skipped_bytes:]
    is_last = False
    while not is_last:
        following = next(blocks, b"")
        is_last = not following
        text, rest = waiting, b""
        joined_lines: list[int] = []
        fields = count_fields(text, delimiter, source) if text else None
        if fields is None:
            data = line_before + waiting
            stop = len(data) if is_last else data.rfind(b"\n", 0, max(len(data) - sizes.LOOKAHEAD_BYTES, 0)) + 1
            text, joined_lines, end = repair_quotes(data, delimiter.encode(), len(line_before), stop)
            line_before, rest = _last_line(data, end), data[end:]
            fields = count_fields(text, delimiter, source) if text else None
        else:
            line_before = _last_line(text, len(text))
        if fields is not None:
            yield to_grid(source, text, delimiter, fields, line_numbers(line, len(fields), joined_lines))
            line += len(fields) + len(joined_lines)
        waiting = rest + following


def _last_line(data: bytes, end: int) -> bytes:
    return data[data.rfind(b"\n", 0, max(end - 1, 0)) + 1 : end]
