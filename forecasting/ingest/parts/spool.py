"""Frames that wait on disk."""

from __future__ import annotations

import io
import tempfile
import threading
import weakref
from collections.abc import Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

import polars as pl

from forecasting.errors import RxError
from forecasting.panel import Array

T = TypeVar("T")
HEAP = " heap"  # no covariate can be named so


class Spool:
    """Numbered heaps of frames. Its file has no name, so it goes with this object or the process, however that ends."""

    def __init__(self) -> None:
        self._file = tempfile.TemporaryFile(buffering=0)  # noqa: SIM115
        self._lock = threading.Lock()
        self._heaps: dict[int, list[tuple[int, int]]] = {}  # the start and the length of each frame
        weakref.finalize(self, self._file.close)

    def __iter__(self) -> Iterator[pl.DataFrame]:
        return ahead(map(self.read, self.heaps()))

    def heaps(self) -> list[int]:
        return sorted(self._heaps)

    def add(self, heap: int, frame: pl.DataFrame) -> None:
        buffer = io.BytesIO()
        frame.write_ipc_stream(buffer, compression="lz4")
        with self._lock:
            start, rest = self._file.seek(0, io.SEEK_END), buffer.getbuffer()
            try:
                while rest:
                    rest = rest[self._file.write(rest) :]
            except OSError as error:
                raise RxError(
                    f"{tempfile.gettempdir()}: {error.strerror}. A large delivery waits there while it is read. "
                    "Make room, or set TMPDIR to another folder."
                ) from None
            self._heaps.setdefault(heap, []).append((start, buffer.tell()))

    def scatter(self, heaps: Array, frame: pl.DataFrame) -> None:
        """Add each row to its own heap."""
        groups = frame.with_columns(pl.Series(HEAP, heaps)).partition_by(HEAP, as_dict=True, include_key=False)
        for (heap,), rows in groups.items():
            self.add(heap, rows)

    def read(self, *heaps: int) -> pl.DataFrame:
        frames = [pl.read_ipc_stream(self._bytes(*place)) for heap in heaps for place in self._heaps[heap]]
        return pl.concat(frames, how="diagonal", rechunk=True)

    def read_columns(self, heap: int, columns: list[str]) -> pl.DataFrame:
        return pl.concat(pl.read_ipc_stream(self._bytes(*place), columns=columns) for place in self._heaps[heap])

    def _bytes(self, start: int, length: int) -> bytes:
        with self._lock:
            self._file.seek(start)
            return self._file.read(length)


def ahead(items: Iterable[T]) -> Iterator[T]:
    """Makes the next item on another thread while this one is being used."""
    source = ([item] for item in items)
    with ThreadPoolExecutor(1) as pool:
        coming = pool.submit(next, source, None)
        while found := coming.result():
            coming = pool.submit(next, source, None)
            yield found.pop()
