"""Reads a workbook in a process of its own: bytes on standard input, pickled sheets on standard output.

The parser lays out a sheet's whole rectangle at once, so one stray cell at XFD1048576, or a damaged file, makes it
ask for all memory and abort. Here that ends only this process. It runs as a script and imports nothing of ours,
so each sheet is a plain dict with the fields of `workbook.Sheet`.
"""

from __future__ import annotations

import contextlib
import io
import pickle
import re
import sys
import zipfile
from collections.abc import Iterator
from typing import Any
from xml.etree import ElementTree


def main(memory: int, seconds: int) -> None:
    _limit_this_process(memory, seconds)
    import fastexcel

    data = sys.stdin.buffer.read()
    book = fastexcel.read_excel(data)
    styles = _styles(data) if data.startswith(b"PK") else {}
    sheets = []
    for index, name in enumerate(book.sheet_names):
        if content := _texts(book, index):
            # Read as truth values, only the cells stored as numbers have one.
            numbers = book.load_sheet(index, header_row=None, skip_rows=0, dtypes="boolean").to_arrow()
            sheets.append({"name": name, "numbers": _serialised(numbers), **content, **styles.get(name, {})})
    pickle.dump(sheets, sys.stdout.buffer)


def _limit_this_process(memory: int, seconds: int) -> None:
    with contextlib.suppress(ImportError):  # Windows has no such limits
        import resource

        for kind, limit in ((resource.RLIMIT_DATA, memory), (resource.RLIMIT_CPU, seconds), (resource.RLIMIT_CORE, 0)):
            with contextlib.suppress(ValueError, OSError):  # a stricter one is in force
                resource.setrlimit(kind, (limit, limit))


def _texts(book: Any, index: int) -> dict[str, Any]:
    sheet = book.load_sheet(index, header_row=None, skip_rows=0, dtypes="string")
    if not (sheet.width and sheet.height):
        return {}
    texts, errors = sheet.to_arrow_with_errors()
    return {
        "visible": sheet.visible == "visible",
        "first_column": sheet.selected_columns[0].absolute_index,
        "texts": _serialised(texts),
        "errors": [error.offset_position for error in errors.errors] if errors else [],
    }


def _serialised(batch: Any) -> bytes:
    import pyarrow as pa

    sink = io.BytesIO()
    with pa.ipc.new_stream(sink, batch.schema) as writer:
        writer.write_batch(batch)
    return sink.getvalue()


def _styles(data: bytes) -> dict[str, dict[str, Any]]:
    """What an xlsx sheet shows but its values lack: zeros put before a code, and labels merged down a column."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if not {"xl/workbook.xml", "xl/_rels/workbook.xml.rels", "xl/styles.xml"} <= set(archive.namelist()):
            return {}
        digits = _padding_styles(archive)
        found = {}
        for name, member in _sheet_members(archive):
            xml = archive.read(member)
            padded = re.findall(rb'<c r="([A-Z]+)(\d+)"[^>]*? s="(%b)"' % b"|".join(digits), xml) if digits else []
            merged = re.findall(rb'<mergeCell ref="([A-Z]+)(\d+):\1(\d+)"', xml)
            found[name] = {
                "padded": [(int(row) - 1, _column_index(column), digits[style]) for column, row, style in padded],
                "merged": [(int(top) - 1, _column_index(column), int(bottom)) for column, top, bottom in merged],
            }
        return found


def _padding_styles(archive: zipfile.ZipFile) -> dict[bytes, int]:
    """For the number of each style with a format such as 00000, how many digits it shows."""
    styles = ElementTree.fromstring(archive.read("xl/styles.xml"))
    formats = {item.get("numFmtId"): item.get("formatCode", "") for item in styles.iterfind("{*}numFmts/*")}
    codes = [formats.get(item.get("numFmtId"), "") for item in styles.iterfind("{*}cellXfs/*")]
    return {b"%d" % index: len(code) for index, code in enumerate(codes) if re.fullmatch("00+", code)}


def _sheet_members(archive: zipfile.ZipFile) -> Iterator[tuple[str, str]]:
    """Each sheet's name, and its file in the archive."""
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    targets = {link.get("Id"): link.get("Target", "").lstrip("/").removeprefix("xl/") for link in links}
    for sheet in ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind("{*}sheets/*"):
        link = next(value for key, value in sheet.items() if key.endswith("}id"))
        yield sheet.get("name", ""), f"xl/{targets[link]}"


def _column_index(letters: bytes) -> int:
    """A is 0, and AA is 26."""
    return sum((letter - ord("A") + 1) * 26**place for place, letter in enumerate(reversed(letters))) - 1


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
