"""Folders and archives: from a path to the files in it."""

from __future__ import annotations

import gzip
import hashlib
import io
import lzma
import zipfile
import zlib
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path, PurePath, PurePosixPath

from forecasting.errors import InputError
from forecasting.ingest import limits
from forecasting.ingest.messages.log import Log
from forecasting.ingest.messages.wording import listed, printable

TEXT_SUFFIXES = {".csv", ".tsv", ".tab", ".txt", ".dat"}
WORKBOOK_SUFFIXES = {".xlsx", ".xlsm", ".xlsb", ".xls", ".ods"}
SUFFIXES = TEXT_SUFFIXES | WORKBOOK_SUFFIXES | {".parquet", ".gz", ".zip"}
HIDDEN = (".", "~$", "__MACOSX")  # dot files, Excel's lock files, and what macOS adds to an archive

# How each kind of file begins.
GZIP = b"\x1f\x8b"
ZIP = (b"PK\x03\x04", b"PK\x05\x06")
XLS = b"\xd0\xcf\x11\xe0"
WORKBOOK_MEMBERS = {"xl/workbook.xml", "xl/workbook.bin", "content.xml"}  # a zip file with one of these is a workbook

# zipfile raises RuntimeError for a password and NotImplementedError, its subclass, for an unknown method.
DAMAGE = (OSError, EOFError, ValueError, RuntimeError, OverflowError, zlib.error, lzma.LZMAError, zipfile.BadZipFile)
DAMAGED = "it is damaged, cut short or locked with a password. Ask for it again."
CHUNK = 2**20
SMALL_GZIP = 16 * CHUNK  # up to this size, it is unpacked only once


@dataclass(frozen=True)
class File:
    source: str  # as messages name it
    path: PurePath  # its folder and name may tell the wholesaler
    data: bytes
    is_workbook: bool = False


class Unpacker:
    """Walks one delivery, keeping its digest and holding it to the limits as a whole."""

    def __init__(self, log: Log) -> None:
        self._log = log
        self._digests: list[str] = []
        self._bytes = 0
        self._files = 0

    @property
    def sha256(self) -> str:
        return delivery_digest(self._digests)

    def files(self, source: Path, *, excluding: frozenset[Path] = frozenset()) -> Iterator[File]:
        """The files in `source`, unpacked one at a time."""
        try:
            names = self.paths(source, excluding)
            limits.require_size(self._log.source, sum(path.stat().st_size for path in names))
            for path, name in names.items():
                yield from self.unpack(path, name)
        except OSError as error:
            raise unreadable(source, error) from None

    def unpack(self, path: Path, name: str) -> Iterator[File]:
        data = _read(path, name)
        self._digests.append(hashlib.sha256(data).hexdigest())
        yield from self._open(File(name, path.absolute(), data), depth=0)

    def paths(self, source: Path, excluding: frozenset[Path]) -> dict[Path, str]:
        """The files on disk, each with its name in messages."""
        if not source.is_dir():
            return {source: printable(source.name)}
        return {path: printable(str(path.relative_to(source))) for path in self._list_folder(source, excluding)}

    def _list_folder(self, folder: Path, excluding: frozenset[Path]) -> list[Path]:
        found = [path for path in sorted(folder.rglob("*")) if path.is_file() and path.resolve() not in excluding]
        wanted = self._readable([path.relative_to(folder).as_posix() for path in found], self._log)
        return [folder / name for name in wanted]

    def _readable(self, names: list[str], log: Log) -> list[str]:
        visible = [name for name in names if not any(part.startswith(HIDDEN) for part in PurePosixPath(name).parts)]
        wanted = [name for name in visible if PurePosixPath(name).suffix.lower() in SUFFIXES]
        self._files += len(wanted)
        limits.require(self._log.source, self._files, limits.FILES, "files")
        if not wanted:
            raise log.refusal("it holds no CSV, Excel or Parquet file. Check that it is the right one.")
        if others := sorted(set(visible) - set(wanted)):
            log.notice(f"not read, being neither CSV, Excel nor Parquet: {listed(others)}.")
        return wanted

    def _open(self, file: File, depth: int) -> Iterator[File]:
        log = self._log.about(file.source)
        if not file.data.startswith((GZIP, *ZIP)):
            self._count_bytes(len(file.data))
            yield replace(file, is_workbook=file.data.startswith(XLS))
            return
        limits.require(file.source, depth + 1, limits.NESTING, "archives inside one another")
        try:
            if file.data.startswith(ZIP):
                yield from self._unzip(file, depth, log)
            else:
                yield from self._open(replace(file, data=self._gunzip(file.data)), depth + 1)
        except InputError:
            raise
        except DAMAGE:
            raise log.refusal(DAMAGED) from None

    def _gunzip(self, data: bytes) -> bytes:
        # The size that a gzip file declares cannot be trusted, so a large one is measured before it is kept.
        with gzip.open(io.BytesIO(data)) as stream:
            start = stream.read(SMALL_GZIP)
            size = len(start)
            while chunk := stream.read(CHUNK):
                size += len(chunk)
                self._require_room(size)
            if size == len(start):
                return start
            stream.seek(0)
            return stream.read(size)

    def _unzip(self, file: File, depth: int, log: Log) -> Iterator[File]:
        with zipfile.ZipFile(io.BytesIO(file.data)) as archive:
            members = [member for member in archive.infolist() if not member.filename.endswith("/")]
            size = sum(member.file_size for member in members)
            self._require_room(size)
            names = sorted(member.filename for member in members)
            if WORKBOOK_MEMBERS.intersection(names):
                self._count_bytes(size)
                yield replace(file, is_workbook=True)
                return
            if len(set(names)) < len(names):
                raise log.refusal("it holds two files of one name. Pack it again.")
            for name in self._readable(names, log):
                member = archive.getinfo(name)
                if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                    raise log.refusal("it is packed by an unusual method. Pack it again as an ordinary zip file.")
                with archive.open(member) as stream:
                    data = stream.read(member.file_size + 1)  # no more than it declared
                inner = File(f"{file.source}/{printable(name)}", file.path.parent / name.lstrip("/"), data)
                yield from self._open(inner, depth + 1)

    def _require_room(self, size: int) -> None:
        limits.require_size(self._log.source, self._bytes + size, " when unpacked")

    def _count_bytes(self, size: int) -> None:
        self._require_room(size)
        self._bytes += size


def delivery_digest(of_files: list[str]) -> str:
    return of_files[0] if len(of_files) == 1 else hashlib.sha256("".join(sorted(of_files)).encode()).hexdigest()


def unreadable(source: Path, error: OSError) -> InputError:
    place = printable(str(error.filename or source))
    return InputError(f"{place}: {error.strerror}. Correct the path or its permissions.")


def _read(path: Path, name: str) -> bytes:
    if path.is_file():
        return path.read_bytes()
    with path.open("rb") as pipe:  # it has no size to check beforehand
        data = io.BytesIO()
        while chunk := pipe.read(CHUNK):
            data.write(chunk)
            limits.require_size(name, data.tell())
    return data.getvalue()
