"""A run's folder: a Parquet file for each table, and a manifest with their checksums."""

from __future__ import annotations

import hashlib
import itertools
import json
import os
import shutil
import tempfile
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import polars as pl
import pyarrow.parquet as pq

from forecasting.errors import InputError, RxError

MANIFEST = "run.json"
NAME_DIGITS = 12  # of the manifest's checksum; with them in its name, a folder is only ever replaced by its like
RESTORE_REMEDY = "Nothing was changed. Name a folder that holds an intact copy: `rxforecast runs restore ID FOLDER`."


@dataclass(frozen=True)
class RunFolder:
    path: Path
    sha256: str  # of the manifest
    rows: dict[str, int]  # of each table

    def size(self) -> int:
        return sum(file.stat().st_size for file in self.path.iterdir())

    def batches(self, table: str) -> Iterator[pl.DataFrame]:
        return _read(_file(self.path, table))


def write(parent: Path, description: Mapping[str, Any], tables: Mapping[str, Iterable[pl.DataFrame]]) -> RunFolder:
    """When this returns, the files have been read back and are on the disk. `description` has the run and origin."""
    name = f"{description['origin']}_run-{description['run']}"
    parent.mkdir(parents=True, exist_ok=True)
    for abandoned in parent.glob(f".{name}_*.partial"):  # of a command that was killed
        shutil.rmtree(abandoned, ignore_errors=True)
    with tempfile.TemporaryDirectory(prefix=f".{name}_", suffix=".partial", dir=parent) as temporary:
        draft = Path(temporary)
        rows = {table: _write_table(_file(draft, table), batches) for table, batches in tables.items()}
        contents = {table: {"rows": rows[table], "sha256": _sha256(_file(draft, table))} for table in tables}
        (draft / MANIFEST).write_text(json.dumps({**description, "tables": contents}, indent=2), encoding="utf-8")
        sha256 = _sha256(draft / MANIFEST)
        folder = parent / f"{name}_{sha256[:NAME_DIGITS]}"
        folder.mkdir(mode=0o700, exist_ok=True)  # private, like a backup
        for file in [*(_file(draft, table) for table in tables), draft / MANIFEST]:
            _flush(file)
            file.replace(folder / file.name)
    for directory in (folder, parent, parent.parent):
        _flush(directory)
    return RunFolder(folder, sha256, rows)


def find(written_to: Path, moved_to: Path | None, sha256: str) -> RunFolder:
    """The run's files, checked to be as they were written. `moved_to` is its folder or the one above."""
    places = [moved_to / written_to.name, moved_to] if moved_to else [written_to]
    folder = next((place for place in places if (place / MANIFEST).is_file()), places[0])
    _check(folder / MANIFEST, sha256)
    contents = json.loads((folder / MANIFEST).read_bytes())["tables"]
    for table, expected in contents.items():
        _check(_file(folder, table), expected["sha256"])
    return RunFolder(folder, sha256, {table: expected["rows"] for table, expected in contents.items()})


def _file(folder: Path, table: str) -> Path:
    return folder / f"{table}.parquet"


def _write_table(file: Path, batches: Iterable[pl.DataFrame]) -> int:
    """Returns the number of rows."""
    remaining = iter(batches)
    first = next(remaining)
    rows, written = 0, hashlib.sha256()
    # A dictionary of numbers that all differ only takes room.
    repetitive = [name for name, kind in first.schema.items() if not kind.is_float()]
    schema = first.to_arrow().schema
    with file.open("wb") as sink, pq.ParquetWriter(sink, schema, compression="zstd", use_dictionary=repetitive) as out:
        for batch in itertools.chain([first], remaining):
            out.write_table(batch.to_arrow())
            written.update(_row_hashes(batch))
            rows += len(batch)
    found = hashlib.sha256()
    for batch in _read(file):
        found.update(_row_hashes(batch))
    if found.digest() != written.digest():
        raise RxError(f"{file} does not read back as written, so the run stays in the warehouse. Check the disk.")
    return rows


def _read(file: Path) -> Iterator[pl.DataFrame]:
    """In the batches that it was written in."""
    with file.open("rb") as source:
        parquet = pq.ParquetFile(source)
        for group in range(parquet.num_row_groups):
            yield pl.DataFrame(parquet.read_row_group(group))


def _row_hashes(batch: pl.DataFrame) -> bytes:
    """Comparable only within one version of Polars, so they are never stored."""
    return batch.hash_rows().to_numpy().tobytes()


def _check(file: Path, sha256: str) -> None:
    if not file.is_file():
        raise InputError(f"{file} does not exist. {RESTORE_REMEDY}")
    if _sha256(file) != sha256:
        raise InputError(f"{file} is damaged, or belongs to another run. {RESTORE_REMEDY}")


def _sha256(file: Path) -> str:
    with file.open("rb") as source:
        return hashlib.file_digest(source, "sha256").hexdigest()


def _flush(path: Path) -> None:
    """So that a power cut after the rows are removed cannot take the files too."""
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)
