"""Compiled loops that the statistical models share. The libraries that they replace are their oracles in the tests."""

import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any

from numba import njit

_SHARED_SOURCE = zlib.crc32(b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py"))))


def kernel(function: Callable[..., Any]) -> Any:
    """Compile once and keep on disk. Division follows numpy, so a degenerate series gives NaN instead of raising."""
    # numba checks a cached function against its own file only. Naming it after this folder's source as well keeps
    # an upgrade from running old copies of the kernels that it calls.
    function.__qualname__ += f"_{_SHARED_SOURCE:08x}"
    return njit(cache=True, nogil=True, error_model="numpy")(function)
