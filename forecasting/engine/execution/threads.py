"""Does a run's tasks in this process, which spares a small job the start of a cluster.

The kernels and the matrix products release the interpreter's lock, so a few threads share the work fairly well.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, as_completed
from contextlib import contextmanager
from typing import Any

from forecasting.engine.ensemble.attempt import quiet
from forecasting.engine.execution.workers import Workers, quietly
from forecasting.runtime.progress import Progress, silent


class Threads(Workers):
    def __init__(self, pool: ThreadPoolExecutor, count: int, progress: Progress) -> None:
        super().__init__(count, progress)
        self._pool = pool

    def submit(self, function: Callable[..., Any], *arguments: Any, priority: int = 0) -> Future[Any]:
        """Tasks start in the order of sending, so those that one waits for are under way before it."""
        return self._pool.submit(lambda: quietly(function, *_with_results(arguments)))

    def gather(self, stage: str | None, futures: Sequence[Future[Any]], also: Sequence[Future[Any]] = ()) -> list[Any]:
        awaited = [*futures, *also]
        for future in self._counted(stage, as_completed(awaited), len(awaited)):
            future.result()
        return [future.result() for future in futures]


@contextmanager
def open_threads(count: int, progress: Progress = silent) -> Iterator[Threads]:
    # `quiet` changes the whole process. Around all tasks, it has the last word whatever order they end in.
    with quiet():
        pool = ThreadPoolExecutor(count, "rxforecast")
        try:
            yield Threads(pool, count, progress)
        finally:
            pool.shutdown(cancel_futures=True)


def _with_results(argument: Any) -> Any:
    if isinstance(argument, Future):
        return argument.result()
    if type(argument) in (list, tuple):
        return type(argument)(map(_with_results, argument))
    if type(argument) is dict:
        return {key: _with_results(value) for key, value in argument.items()}
    return argument
