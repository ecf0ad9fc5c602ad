"""Sends tasks to a Dask cluster, training to its GPU workers if it has any, and gathers the results in order."""

from __future__ import annotations

import uuid
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from dask.typing import Key
from distributed import Client, Future, KilledWorker, as_completed
from distributed.client import FutureCancelledError
from distributed.comm import CommClosedError

from forecasting.engine.ensemble.attempt import describe, quiet
from forecasting.engine.execution import resources
from forecasting.engine.execution.resources import GPU, STRANDED, Resources, cancelled_if_stranded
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


class Workers:
    """A cluster as one run uses it."""

    def __init__(self, client: Client, progress: Progress = silent) -> None:
        self.client, self.progress = client, progress
        cluster = client.scheduler_info(n_workers=-1)
        self._plain = resources.for_plain_tasks(cluster)
        self._trains_on_gpu = bool(resources.workers_with(GPU, cluster))
        self.devices = {"cpu"}  # those whose results were used
        self.notices: list[str] = list(client.get_metadata(resources.START_NOTICES, default=()))

    def submit(self, function: Callable[..., Any], *arguments: Any, priority: int = 0) -> Future:
        return self._send(_task_key(function), (function, *arguments), self._plain, priority)

    def submit_chain(self, chain: Chain) -> Future:
        functions, arguments = zip(*chain.calls, strict=True)
        call = (_run_chain, chain.start, list(functions), list(arguments))
        return self._send(_task_key(functions[-1]), call, self._plain)

    def start_training(
        self, function: Callable[..., Any], calls: Sequence[tuple[Any, ...]], priority: int = 0
    ) -> Callable[[], list[Future]]:
        """Start `function(*call, device)` for each call. Returns a function that gives a future for each.

        That function waits for whatever a GPU is computing, so its futures never depend on a GPU worker. After the
        first failure on a GPU, of any kind, the rest of the run's training is done on the CPU.
        """

        def on_cpu(call: tuple[Any, ...]) -> Future:
            return self.submit(function, *call, "cpu", priority=priority)

        if not self._trains_on_gpu:
            started = [on_cpu(call) for call in calls]
            return lambda: started
        on_gpu = [self._send(_task_key(function), (function, *call, "cuda"), GPU, priority) for call in calls]

        def futures() -> list[Future]:
            done = dict(self._results_from_gpu(on_gpu))
            return [
                self.submit(_trained, done[future.key], priority=priority) if future.key in done else on_cpu(call)
                for call, future in zip(calls, on_gpu, strict=True)
            ]

        return futures

    def gather(self, stage: str, futures: Sequence[Future], also: Sequence[Future] = ()) -> list[Any]:
        """The results of `futures`; `also` only count toward the progress."""
        results = {future.key: None for future in futures}
        try:
            with cancelled_if_stranded(self.client, [*futures, *also], self._plain, resources.WORKER_SECONDS):
                for future in self._as_completed(stage, [*futures, *also]):
                    if future.key in results or future.status != "finished":
                        results[future.key] = future.result()
        except (KilledWorker, FutureCancelledError, CommClosedError) as error:
            if _is_stranded(error):
                raise RxError(
                    f"The Dask cluster has had no worker for {resources.WORKER_SECONDS} seconds; lack of memory is "
                    "what most often ends them. Start a worker, then run the same command again."
                ) from None
            raise RxError(
                f"Dask lost its workers or its scheduler ({type(error).__name__}), most often for lack of memory. "
                "Check the cluster's logs, then run the same command again."
            ) from error
        return [results[future.key] for future in futures]

    def map(self, function: Callable[[Any], Any], items: Sequence[Any]) -> list[Any]:
        return self.gather("Model parts", [self.submit(function, item) for item in items])

    def map_training(self, function: Callable[..., Any], calls: Sequence[tuple[Any, ...]]) -> list[Any]:
        return self.gather("Model parts", self.start_training(function, calls)())

    def _send(self, key: str, call: tuple[Any, ...], needs: Resources, priority: int = 0) -> Future:
        # Arguments travel inside the task, not by `scatter`, so Dask can redo any task when a worker dies.
        return self.client.submit(_quietly, *call, key=key, priority=priority, resources=needs or None)

    def _as_completed(self, stage: str, futures: Sequence[Future]) -> Iterator[Future]:
        self.progress(stage, 0, len(futures))
        for done, future in enumerate(as_completed(futures, loop=self.client.loop), 1):
            yield future
            self.progress(stage, done, len(futures))

    def _results_from_gpu(self, futures: Sequence[Future]) -> Iterator[tuple[Key, Any]]:
        """Keys and results, up to the first failure. The CPU is at hand, so a lost GPU worker is not waited for."""
        awaited = futures if self._trains_on_gpu else []
        with cancelled_if_stranded(self.client, awaited, GPU, patience=0):
            for future in self._as_completed("Training on a GPU", awaited):
                try:
                    result = future.result()
                except Exception as error:
                    self._give_up_gpu(error)
                    break
                self.devices.add("cuda")
                yield future.key, result
        self.client.cancel(futures)

    def _give_up_gpu(self, error: BaseException) -> None:
        self._trains_on_gpu = False
        cause = "the last GPU worker has gone" if _is_stranded(error) else describe(error)
        self.notices.append(f"Training on a GPU failed ({cause}), so it was done on the CPU.")


def _is_stranded(error: BaseException) -> bool:
    return isinstance(error, FutureCancelledError) and error.reason == STRANDED


def _trained(result: Any) -> Any:
    return result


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
