"""Folders and archives: from a path to the files in it, each known by its content rather than its extension."""

from __future__ import annotations

import gzip
import hashlib
import io
import lzma
import os
import zipfile
import zlib
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path, PurePath, PurePosixPath

import polars as pl

from forecasting.errors import InputError
from forecasting.ingest import limits
from forecasting.ingest.formats.delimited import read_delimited
from forecasting.ingest.formats.grid import Grid, from_frame
from forecasting.ingest.formats.workbook import read_workbook
from forecasting.ingest.notes import Notes, listed, printable
from forecasting.settings.reading import ReadingSettings

SUFFIXES = {
    ".csv",
    ".tsv",
    ".tab",
    ".txt",
    ".dat",
    ".xlsx",
    ".xlsm",
    ".xlsb",
    ".xls",
    ".ods",
    ".parquet",
    ".gz",
    ".zip",
}
WORKBOOK_MEMBERS = {"xl/workbook.xml", "xl/workbook.bin", "content.xml"}
FOREIGN = {
    b"%PDF": "a PDF",
    b"7z\xbc\xaf": "a 7-Zip archive",
    b"Rar!": "a RAR archive",
    b"\xfd7zXZ": "an xz archive",
    b"BZh91AY": "a bzip2 archive",
    b"\x28\xb5\x2f\xfd": "a zstd archive",
    b"\x89PNG": "a picture",
    b"\xff\xd8\xff": "a picture",
}
# zipfile raises RuntimeError for a password and NotImplementedError, its subclass, for an unknown method.
DAMAGE = (OSError, EOFError, ValueError, RuntimeError, OverflowError, zlib.error, lzma.LZMAError, zipfile.BadZipFile)
CHUNK = 2**20


@dataclass(frozen=True)
class File:
    source: str  # as messages name it
    path: PurePath  # its folder and name may tell the wholesaler
    data: bytes
    is_workbook: bool = False


class Unpacker:
    """Walks one delivery, keeping its digest and holding it to the limits as a whole."""

    def __init__(self, notes: Notes) -> None:
        self._notes = notes
        self._digests: list[str] = []
        self._bytes = 0
        self._files = 0

    @property
    def sha256(self) -> str:
        if len(self._digests) == 1:
            return self._digests[0]
        return hashlib.sha256("".join(sorted(self._digests)).encode()).hexdigest()

    def files(self, source: Path, *, but: frozenset[Path] = frozenset()) -> Iterator[File]:
        try:
            folder = source.is_dir()
            paths = self._folder(source, but) if folder else [source]
            limits.require_size(self._notes.source, sum(path.stat().st_size for path in paths))
            for path in paths:
                name = printable(str(path.relative_to(source)) if folder else path.name)
                data = _read(path, name)
                self._digests.append(hashlib.sha256(data).hexdigest())
                yield from self._open(File(name, path.absolute(), data), 0)
        except OSError as error:
            place = printable(str(error.filename or source))
            raise InputError(f"{place}: {error.strerror}. Correct the path or its permissions.") from None

    def _folder(self, folder: Path, but: frozenset[Path]) -> list[Path]:
        found = [path for path in sorted(folder.rglob("*")) if path.is_file() and path.resolve() not in but]
        wanted = self._wanted([path.relative_to(folder).as_posix() for path in found], self._notes)
        return [folder / name for name in wanted]

    def _wanted(self, names: list[str], notes: Notes) -> list[str]:
        visible = [
            name
            for name in names
            if not any(part.startswith((".", "~$", "__MACOSX")) for part in PurePosixPath(name).parts)
        ]
        wanted = [name for name in visible if PurePosixPath(name).suffix.lower() in SUFFIXES]
        self._files += len(wanted)
        limits.require(self._notes.source, self._files, limits.FILES, "files")
        if not wanted:
            raise notes.refusal("it holds no CSV, Excel or Parquet file. Check that it is the right one.")
        if others := sorted(set(visible) - set(wanted)):
            notes.notice(f"not read, being neither CSV, Excel nor Parquet: {listed(others)}.")
        return wanted

    def _open(self, file: File, depth: int) -> Iterator[File]:
        notes = self._notes.about(file.source)
        if not file.data.startswith((b"\x1f\x8b", b"PK\x03\x04", b"PK\x05\x06")):
            self._spend(len(file.data))
            yield replace(file, is_workbook=file.data.startswith(b"\xd0\xcf\x11\xe0"))
            return
        limits.require(file.source, depth + 1, limits.NESTING, "archives inside one another")
        try:
            if file.data.startswith(b"PK"):
                yield from self._unzip(file, depth, notes)
            else:
                yield from self._open(replace(file, data=self._gunzip(file.data)), depth + 1)
        except InputError:
            raise
        except DAMAGE:
            raise notes.refusal("it is damaged, cut short or locked with a password. Ask for it again.") from None

    def _gunzip(self, data: bytes) -> bytes:
        # The size that a gzip file declares cannot be trusted, so a large one is measured before it is kept.
        with gzip.open(io.BytesIO(data)) as stream:
            start = stream.read(16 * CHUNK)
            size = len(start)
            while chunk := stream.read(CHUNK):
                size += len(chunk)
                self._afford(size)
            if size == len(start):
                return start
            stream.seek(0)
            return stream.read(size)

    def _unzip(self, file: File, depth: int, notes: Notes) -> Iterator[File]:
        with zipfile.ZipFile(io.BytesIO(file.data)) as archive:
            members = [member for member in archive.infolist() if not member.filename.endswith("/")]
            size = sum(member.file_size for member in members)
            self._afford(size)
            names = sorted(member.filename for member in members)
            if WORKBOOK_MEMBERS.intersection(names):
                self._spend(size)
                yield replace(file, is_workbook=True)
                return
            if len(set(names)) < len(names):
                raise notes.refusal("it holds two files of one name. Pack it again.")
            for name in self._wanted(names, notes):
                member = archive.getinfo(name)
                if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                    raise notes.refusal("it is packed by an unusual method. Pack it again as an ordinary zip file.")
                with archive.open(member) as stream:
                    data = stream.read(member.file_size + 1)  # no more than it declared
                inner = File(f"{file.source}/{printable(name)}", file.path.parent / name.lstrip("/"), data)
                yield from self._open(inner, depth + 1)

    def _afford(self, size: int) -> None:
        limits.require_size(self._notes.source, self._bytes + size, " when unpacked")

    def _spend(self, size: int) -> None:
        self._afford(size)
        self._bytes += size


def _read(path: Path, name: str) -> bytes:
    if path.is_file():
        return path.read_bytes()
    with path.open("rb") as pipe:  # it has no size to check beforehand
        data = io.BytesIO()
        while chunk := pipe.read(CHUNK):
            data.write(chunk)
            limits.require_size(name, data.tell())
    return data.getvalue()


def grids(file: File, options: ReadingSettings, notes: Notes) -> list[Grid]:
    """One grid for a file, or one for each sheet."""
    if file.is_workbook:
        return read_workbook(file.data, options.sheet, notes)
    if file.data.startswith(b"PAR1"):
        return [_parquet(file.data, options, notes)]
    for mark, kind in FOREIGN.items():
        if file.data.startswith(mark):
            raise notes.refusal(f"this is {kind}. Ask for CSV, Excel or Parquet, plain or packed with zip or gzip.")
    return [read_delimited(file.data, options, notes)]


def _parquet(data: bytes, options: ReadingSettings, notes: Notes) -> Grid:
    # Arrow's reader answers a damaged file with an error, where that of polars may end the process.
    # Its own allocator would reserve a gigabyte of address space, too much for a process under a memory cap.
    os.environ.setdefault("ARROW_DEFAULT_MEMORY_POOL", "system")
    import pyarrow as pa
    import pyarrow.parquet as pq

    try:
        description = pq.read_metadata(pa.BufferReader(data))
        groups = [description.row_group(index) for index in range(description.num_row_groups)]
        rows = max(description.num_rows, sum(group.num_rows for group in groups))
        limits.require_shape(notes.source, rows, description.num_columns)
        limits.require_size(notes.source, sum(group.total_byte_size for group in groups), " when unpacked")
        flat = [field.name for field in description.schema.to_arrow_schema() if not pa.types.is_nested(field.type)]
        # As dictionaries, a long text that is repeated takes its room once.
        table = pq.ParquetFile(pa.BufferReader(data), read_dictionary=flat, pre_buffer=False).read(
            flat, use_threads=False
        )
        table.validate(full=True)
        # Without its names and metadata, in which polars tolerates less than Arrow does.
        frame = pl.DataFrame(pa.table(table.columns, names=list(map(str, range(table.num_columns)))))
        return from_frame(notes.source, frame, options.time_zone, names=table.column_names)
    except InputError:
        raise
    except (pa.ArrowException, OSError, ValueError, KeyError, pl.exceptions.PolarsError, pl.exceptions.PanicException):
        raise notes.refusal("the Parquet file is damaged or cut short. Ask for it again.") from None
