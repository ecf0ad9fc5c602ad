"""Sends tasks to a Dask cluster and gathers their results in order."""

from __future__ import annotations

import uuid
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from distributed import Client, Future, KilledWorker, as_completed
from distributed.client import FutureCancelledError
from distributed.comm import CommClosedError

from forecasting.engine.ensemble.attempt import quiet
from forecasting.errors import RxError
from forecasting.runtime.progress import Progress, silent


@dataclass(frozen=True)
class Chain:
    """A value and the calls that are still to be made on it, each on the result of the one before.

    A chain is sent as one task, so what passes between its calls never piles up in the cluster's memory.
    """

    start: Any  # a value or a Future, as each of the further arguments may be
    calls: tuple[tuple[Callable[..., Any], tuple[Any, ...]], ...] = ()

    def then(self, function: Callable[..., Any], *arguments: Any) -> Chain:
        return Chain(self.start, (*self.calls, (function, arguments)))


@dataclass(frozen=True)
class Workers:
    client: Client
    progress: Progress = silent

    def submit(self, function: Callable[..., Any], *arguments: Any, priority: int = 0) -> Future:
        # Arguments travel inside the task, not by `scatter`, so Dask can redo any task when a worker dies.
        return self.client.submit(_quietly, function, *arguments, key=_task_key(function), priority=priority)

    def submit_chain(self, chain: Chain) -> Future:
        functions, arguments = zip(*chain.calls, strict=True)
        key = _task_key(functions[-1])
        return self.client.submit(_quietly, _run_chain, chain.start, list(functions), list(arguments), key=key)

    def gather(self, stage: str, futures: Sequence[Future], also: Sequence[Future] = ()) -> list[Any]:
        """The results of `futures`; `also` only count toward the progress."""
        total, results = len(futures) + len(also), {future.key: None for future in futures}
        self.progress(stage, 0, total)
        try:
            for done, future in enumerate(as_completed([*futures, *also], loop=self.client.loop), 1):
                if future.key in results or future.status != "finished":
                    results[future.key] = future.result()
                self.progress(stage, done, total)
        except (KilledWorker, FutureCancelledError, CommClosedError) as error:
            raise RxError(
                f"Dask lost its workers or its scheduler ({type(error).__name__}), most often for lack of memory. "
                "Check the cluster's logs, then run the same command again."
            ) from error
        return [results[future.key] for future in futures]

    def map(self, function: Callable[[Any], Any], items: Sequence[Any]) -> list[Any]:
        return self.gather("Model parts", [self.submit(function, item) for item in items])


def _run_chain(value: Any, functions: Sequence[Callable[..., Any]], arguments: Sequence[tuple[Any, ...]]) -> Any:
    for function, others in zip(functions, arguments, strict=True):
        value = function(value, *others)
    return value


def _quietly(function: Callable[..., Any], *arguments: Any) -> Any:
    with quiet():
        return function(*arguments)


def _task_key(function: Callable[..., Any]) -> str:
    """Dask's dashboard groups tasks by the part before the dash."""
    return f"{getattr(function, '__name__', 'part').strip('_')}-{uuid.uuid4().hex}"
