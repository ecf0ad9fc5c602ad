"""From bytes in any encoding to UTF-8. A code page is taken only if it alone makes words of the bytes."""

from __future__ import annotations

import codecs
import re
from collections.abc import Iterator
from itertools import filterfalse

from forecasting.errors import InputError
from forecasting.ingest.formats.code_pages import is_western, plausible_code_pages
from forecasting.ingest.messages.log import Log
from forecasting.ingest.messages.wording import quoted, setting

BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
SOUND_UTF8, MIXED = "sound UTF-8", "UTF-8 and cp1252"  # no codec's names: the one needs none, the other has none
SUGGESTED_CODE_PAGES = ["cp1252", "cp1250", "cp850", "cp1251", "cp1256", "gb18030"]  # when none is plausible
SAMPLE_LINES = 2_000
SAMPLE_LINE_BYTES = 2**16
UTF16_SAMPLE_BYTES = 400
CHUNK = 2**22
HIGH_BYTE = re.compile(rb"[\x80-\xff]")


def to_utf8(data: bytes, encoding: str | None, log: Log) -> bytes:
    name = choose_encoding(data, encoding, log)
    data = data.removeprefix(codecs.BOM_UTF8)
    if name == SOUND_UTF8:
        return data
    if name == MIXED:
        return decode_mixed(data).encode()
    try:
        return data.decode(name).removeprefix("\ufeff").encode()
    except UnicodeError as error:
        raise invalid_text(name, data.count(b"\n", 0, getattr(error, "start", 0)) + 1, log) from None


def choose_encoding(data: bytes, encoding: str | None, log: Log) -> str:
    """A codec's name, SOUND_UTF8 or MIXED. A byte-order mark outranks `encoding`, which outranks the bytes."""
    for mark, name in BYTE_ORDER_MARKS.items():
        if data.startswith(mark):
            return _chosen(name, "its byte-order mark", log)
    if data.startswith(codecs.BOM_UTF8):
        data, encoding = data.removeprefix(codecs.BOM_UTF8), None
    if encoding:
        if codecs.lookup(encoding).name not in ("utf-8", "utf-8-sig") and not data.isascii() and _is_utf8(data):
            log.notice(f"read as {encoding}, as set, but it looks like UTF-8. Check the names.")
        return _chosen(encoding, "as set", log)
    if utf16 := _unmarked_utf16(data[:UTF16_SAMPLE_BYTES]):
        return _chosen(utf16, "every other byte is zero", log)
    if _is_utf8(data):
        log.decide("Encoding", "UTF-8", "every byte fits")
        return SOUND_UTF8
    return _code_page(data, log)


def telling_bytes(blocks: Iterator[bytes]) -> bytes:
    """Of a text that comes in blocks of whole lines, all that `choose_encoding` goes by."""
    first = next(blocks, b"")
    lines: list[bytes] = []
    for block in filterfalse(bytes.isascii, blocks):
        if len(lines) < SAMPLE_LINES:
            lines += _lines_beyond_ascii(block)
        if len(lines) >= SAMPLE_LINES and not _is_utf8(block):
            return b"".join([first, *lines, block])
    return b"".join([first, *lines])


def invalid_text(encoding: str, line: int, log: Log) -> InputError:
    remedy = f"Ask for the file again, or pass {setting('encoding', 'NAME')}."
    return log.refusal(f"the text is not valid {encoding}. {remedy}", line=line)


def _unmarked_utf16(head: bytes) -> str | None:
    """In UTF-16, each ASCII character has a zero byte, always on the same side."""
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) <= 4 * min(even, odd) + len(head) / 8:
        return None
    return "utf-16-le" if odd > even else "utf-16-be"


def _code_page(data: bytes, log: Log) -> str:
    lines = _lines_beyond_ascii(data)
    not_utf8 = [line for line in lines if not _is_utf8(line)]
    sample = b"\n".join(not_utf8)
    text = decode_mixed(sample)
    if not is_western(text):
        return _other_script(b"\n".join(lines), log)
    if len(not_utf8) < len(lines) or text != sample.decode("cp1252", "replace"):
        log.notice("it mixes UTF-8 with Windows Western text (cp1252); both were read. Check the names.")
        return MIXED
    return _chosen("cp1252", f"not UTF-8, and it reads as Western text: {_example(sample, 'cp1252')}", log)


def _other_script(sample: bytes, log: Log) -> str:
    plausible = plausible_code_pages(sample)
    if len(plausible) != 1:
        choices = ", ".join(f"{_example(sample, name)} in {name}" for name in plausible or SUGGESTED_CODE_PAGES)
        raise log.refusal(
            f"it is not UTF-8, and its encoding cannot be told: it reads {choices}. "
            f"Pass {setting('encoding', 'NAME')}, or save it as UTF-8."
        )
    (name,) = plausible
    log.notice(
        f"read as {name}, which gives {_example(sample, name)}. If that is garbled, pass {setting('encoding', 'NAME')}."
    )
    return _chosen(name, "the only code page in which it reads as words", log)


def _is_utf8(data: bytes) -> bool:
    if data.isascii():
        return True
    decoder = codecs.getincrementaldecoder("utf-8")()
    try:
        for start in range(0, len(data), CHUNK):
            decoder.decode(data[start : start + CHUNK])
        decoder.decode(b"", final=True)
    except UnicodeDecodeError:
        return False
    return True


def _lines_beyond_ascii(data: bytes) -> list[bytes]:
    lines: list[bytes] = []
    end = 0
    while len(lines) < SAMPLE_LINES and (found := HIGH_BYTE.search(data, end)):
        start = max(data.rfind(b"\n", end, found.start()) + 1, end)
        end = data.find(b"\n", found.start()) + 1 or len(data)
        lines.append(data[start : min(end, start + SAMPLE_LINE_BYTES)])
    return lines


def decode_mixed(data: bytes) -> str:
    """UTF-8 where it is valid, and cp1252 for the bytes that are not."""
    text = data.decode("utf-8", "surrogateescape")
    return re.sub("[\udc80-\udcff]", lambda byte: bytes([ord(byte[0]) - 0xDC00]).decode("cp1252", "replace"), text)


def _example(sample: bytes, encoding: str) -> str:
    cells = re.split('[,;\t|\r\n"]', sample.decode(encoding, "replace"))
    return quoted(next((cell for cell in cells if not cell.isascii()), ""))


def _chosen(encoding: str, why: str, log: Log) -> str:
    log.decide("Encoding", encoding, why)
    return encoding
