"""Arrays that follow from the code alone but are slow to compute. They are kept on disk, as compiled kernels are."""

from __future__ import annotations

import tempfile
import zlib
from collections.abc import Callable, Sequence
from contextlib import suppress
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np


def checksum_of(folder: Path, libraries: Sequence[str]) -> str:
    """Of the Python files under `folder`, and of the libraries' versions."""
    code = b"".join(path.read_bytes() for path in sorted(folder.rglob("*.py")))
    return f"{zlib.crc32(code + ' '.join(map(version, libraries)).encode()):08x}"


def kept_array(folder: Path, name: str, compute: Callable[[], Any]) -> Any:
    """`name` must change with all that the array depends on. Where nothing can be kept, it is computed each time."""
    file = folder / "__pycache__" / f"{name}.npz"
    with suppress(Exception), np.load(file) as kept:  # missing or damaged; the archive has a checksum of its own
        return kept["array"]
    array = compute()
    with suppress(OSError):
        file.parent.mkdir(exist_ok=True)
        with tempfile.TemporaryDirectory(dir=file.parent) as draft:
            np.savez(Path(draft, file.name), array=array)
            Path(draft, file.name).replace(file)
    return array
