"""numba kernels whose cache on disk stays valid across upgrades, and serves users who cannot write to it."""

from __future__ import annotations

import zlib
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from numba import njit
from numba.core.caching import CompileResultCacheImpl, FunctionCache, InTreeCacheLocator, NullCache
from numba.core.runtime import rtsys

from forecasting.runtime.subroutines import KernelCompiler


def kernel_decorator(*folders: Path) -> Callable[[Callable[..., Any]], Any]:
    """A decorator that compiles a function once, and again whenever its file or one in `folders` has changed.

    numba checks a cached function against its own file only, so it would run old copies of the kernels that it calls
    in other files. It also unpickles a cache before checking it, and fails if a type in the signature has moved.
    A checksum of those files in the function's name, and so in its cache file's name, prevents both.
    """
    shared = zlib.crc32(b"".join(path.read_bytes() for folder in folders for path in sorted(folder.glob("*.py"))))

    def kernel(function: Callable[..., Any]) -> Any:
        checksum = zlib.crc32(Path(function.__code__.co_filename).read_bytes(), shared)
        function.__qualname__ += f"_{checksum:08x}"
        # Division follows numpy, so that a degenerate series gives NaN instead of raising.
        compiled: Any = njit(nogil=True, error_model="numpy", pipeline_class=KernelCompiler)(function)
        compiled._cache = _KernelCache(function)
        return compiled

    return kernel


def is_compiled(kernel: Any) -> bool:
    """Whether a cache on disk holds it, for this source and this processor. Nothing is loaded."""
    return kernel._cache.holds(kernel.targetctx.codegen().magic_tuple())


def can_be_saved(kernel: Any) -> bool:
    return kernel._cache.writable is not None


class _KernelCache(NullCache):
    """Reads what was compiled at install time, then numba's own cache, which alone is written.

    With `cache=True`, numba ignores a cache that it cannot write to, and raises at import if it can write nowhere.
    """

    def __init__(self, function: Callable[..., Any]) -> None:
        self.writable: Any = None
        with suppress(RuntimeError):
            self.writable = FunctionCache(function)
        self._readable = [_InstalledCache(function), *filter(None, [self.writable])]

    def holds(self, processor: Any) -> bool:
        for cache in self._readable:
            with suppress(OSError):
                for (_, compiled_for, _), name in cache._cache_file._load_index().items():
                    if compiled_for == processor:
                        Path(cache.cache_path, name).open("rb").close()  # an index is written before its data
                        return True
        return False

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        # numba's own `load_overload` first imports all that it could compile, and scipy.linalg: half a second.
        # Machine code needs only the runtime that allocates arrays.
        rtsys.initialize(target_context)
        for cache in self._readable:
            with suppress(OSError):  # such as another user's private files
                if (found := cache._load_overload(sig, target_context)) is not None:
                    return found
        return None

    def save_overload(self, sig: Any, cres: Any) -> None:
        if self.writable is not None:
            with suppress(OSError):  # a full disk costs the next process some time, and no more
                self.writable.save_overload(sig, cres)


class _InstalledLocator(InTreeCacheLocator):
    def ensure_cache_path(self) -> None:
        """It is only read, so it need not exist."""


class _InstalledCacheImpl(CompileResultCacheImpl):
    _locator_classes = [_InstalledLocator]  # noqa: RUF012 (as numba declares it)


class _InstalledCache(FunctionCache):
    _impl_class = _InstalledCacheImpl
