"""Compile the kernels that a forecast will need, on all cores, before it starts.

This only saves time: whatever is not compiled here is compiled when it is first called.
"""

from __future__ import annotations

import logging
import os
import subprocess
import sys
import threading
from collections.abc import Collection, Generator, Sequence
from contextlib import ExitStack, closing
from itertools import combinations, pairwise

from forecasting.engine.execution import kernel_groups
from forecasting.engine.execution.kernel_groups import GROUPS, groups_for
from forecasting.runtime.compiled import can_be_saved, is_compiled
from forecasting.runtime.devices import core_count
from forecasting.runtime.progress import Progress

STAGE = "Compiling"
# Warnings, since Python shows those even to a caller who has not set up logging.
COMPILING = "Compiling the numerical code that this needs. It is kept for later runs."
NOWHERE_TO_SAVE = (
    "Compiled code cannot be saved, so every run compiles it anew. Set NUMBA_CACHE_DIR to a writable folder."
)

log = logging.getLogger(__name__)
_attempted: set[str] = set()  # groups; one that has failed would fail again
_one_thread = threading.Lock()


def compile_missing(models: Collection[str], *, clean: bool, fill: str, progress: Progress) -> None:
    """`models` are names in the catalogue."""
    with _one_thread:
        if names := [name for name in groups_for(models, clean=clean, fill=fill) if name not in _attempted]:
            compile_groups(names, progress)
            _attempted.update(names)


def missing(names: Collection[str]) -> list[str]:
    return [name for name in names if not all(map(is_compiled, GROUPS[name].kernels()))]


def compile_groups(names: Collection[str], progress: Progress) -> None:
    if not (names := missing(names)):
        return
    if not all(can_be_saved(kernel) for name in names for kernel in GROUPS[name].kernels()):
        log.warning(NOWHERE_TO_SAVE)
        return
    log.warning(COMPILING)
    done = 0
    progress(STAGE, done, len(names))
    with closing(_output_of(share_out(names, core_count()))) as lines:
        for line in lines:
            if line in names:
                done += 1
                progress(STAGE, done, len(names))
            else:
                log.info("%s", line)
    progress(STAGE, len(names), len(names))


def share_out(names: Sequence[str], cores: int) -> list[Sequence[str]]:
    """Cut `names` into runs of neighbours, so that the longest ends soonest; and into no more than that takes."""
    ways = (
        [names[first:end] for first, end in pairwise([0, *cuts, len(names)])]
        for count in range(min(cores, len(names)))
        for cuts in combinations(range(1, len(names)), count)
    )
    return min(ways, key=lambda shares: max(sum(GROUPS[name].seconds for name in share) for share in shares))


def _output_of(shares: Sequence[Sequence[str]]) -> Generator[str, None, None]:
    """Start a process for each share, and give their lines as they come. Closing this ends them.

    Not `multiprocessing`, which imports the caller's script again and which a daemonic worker may not use.
    """
    command = [sys.executable, "-P", "-m", kernel_groups.__name__]
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(map(str, sys.path))}  # the same copy of this package
    reading, writing = os.pipe()
    with ExitStack() as stack:
        output = stack.enter_context(os.fdopen(reading, encoding="utf-8", errors="replace"))
        try:
            for share in shares:
                process = subprocess.Popen(
                    [*command, *share], stdin=subprocess.DEVNULL, stdout=writing, stderr=writing, env=environment
                )
                stack.enter_context(process)
                stack.callback(process.kill)
        except OSError as error:
            log.info("No process could be started to compile: %s", error)
        finally:
            os.close(writing)
        yield from map(str.rstrip, output)
