"""The kind and the size of a file, told without reading it."""

from __future__ import annotations

from contextlib import suppress
from pathlib import Path

from forecasting.errors import InputError
from forecasting.ingest.formats.file_types import PARQUET
from forecasting.ingest.formats.typed_tables import reading_parquet
from forecasting.ingest.formats.unpacking import GZIP
from forecasting.ingest.messages.log import Log
from forecasting.ingest.parts.sizes import CELL_BYTES

GZIP_SIZE_BYTES = 4  # at its end, modulo 4 GiB
LEAST_PACKING = 3  # gzip shrinks sales at least so many times


def starts_with(path: Path, signature: bytes) -> bool:
    with path.open("rb") as file:
        return file.read(len(signature)) == signature


def size_as_text(path: Path) -> int:
    """Of gzip and Parquet, an estimate. If it is too low, the file is read whole, and meets the limits there."""
    size = path.stat().st_size
    if starts_with(path, PARQUET):
        with suppress(InputError), reading_parquet(Log("")):
            import pyarrow.parquet as pq

            description = pq.read_metadata(path)
            return int(description.num_rows * description.num_columns * CELL_BYTES)
    if size > GZIP_SIZE_BYTES and starts_with(path, GZIP):
        with path.open("rb") as file:
            file.seek(size - GZIP_SIZE_BYTES)
            return max(int.from_bytes(file.read(), "little"), LEAST_PACKING * size)
    return size
