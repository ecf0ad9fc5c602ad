"""numba kernels whose cache on disk stays valid across upgrades."""

from __future__ import annotations

import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, Literal

from numba import njit


def kernel_decorator(
    *folders: Path, error_model: Literal["python", "numpy"] = "python"
) -> Callable[[Callable[..., Any]], Any]:
    """A decorator that compiles a function once, and again whenever its file or one in `folders` has changed.

    numba checks a cached function against its own file only, so it would run old copies of the kernels that it calls
    in other files. It also unpickles a cache before checking it, and fails if a type in the signature has moved.
    A checksum of those files in the function's name, and so in its cache file's name, prevents both.
    """
    shared = zlib.crc32(b"".join(path.read_bytes() for folder in folders for path in sorted(folder.glob("*.py"))))

    def kernel(function: Callable[..., Any]) -> Any:
        checksum = zlib.crc32(Path(function.__code__.co_filename).read_bytes(), shared)
        function.__qualname__ += f"_{checksum:08x}"
        return njit(cache=True, nogil=True, error_model=error_model)(function)

    return kernel
