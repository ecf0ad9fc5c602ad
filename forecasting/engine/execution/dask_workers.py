"""Sends tasks to a Dask cluster, training to its GPU workers if it has any, and gathers the results in order."""

from __future__ import annotations

import uuid
from collections.abc import Callable, Iterator, Sequence
from typing import Any

from dask.typing import Key
from distributed import Client, Future, KilledWorker, as_completed
from distributed.client import FutureCancelledError
from distributed.comm import CommClosedError

from forecasting.engine.ensemble.attempt import describe
from forecasting.engine.execution import resources
from forecasting.engine.execution.resources import GPU, STRANDED, Resources, cancelled_if_stranded
from forecasting.engine.execution.workers import Workers, as_result, quietly
from forecasting.errors import RxError
from forecasting.runtime.progress import Progress, silent


class DaskWorkers(Workers):
    def __init__(self, client: Client, progress: Progress = silent) -> None:
        cluster = client.scheduler_info(n_workers=-1)
        super().__init__(max(sum(worker["nthreads"] for worker in cluster["workers"].values()), 1), progress)
        self.client = client
        self._plain = resources.for_plain_tasks(cluster)
        self._trains_on_gpu = bool(resources.workers_with(GPU, cluster))
        self.notices += client.get_metadata(resources.START_NOTICES, default=())

    def submit(self, function: Callable[..., Any], *arguments: Any, priority: int = 0) -> Future:
        return self._send(_task_key(function), (function, *arguments), self._plain, priority)

    def start_training(
        self, function: Callable[..., Any], calls: Sequence[tuple[Any, ...]], priority: int = 0
    ) -> Callable[[], list[Future]]:
        """The function returned waits for whatever a GPU computes, so its futures never depend on a GPU worker.

        After the first failure on a GPU, of any kind, the rest of the run's training is done on the CPU.
        """

        def on_cpu(call: tuple[Any, ...]) -> Future:
            return self.submit(function, *call, "cpu", priority=priority)

        if not self._trains_on_gpu:
            return super().start_training(function, calls, priority)
        on_gpu = [self._send(_task_key(function), (function, *call, "cuda"), GPU, priority) for call in calls]

        def futures() -> list[Future]:
            done = dict(self._results_from_gpu(on_gpu))
            return [
                self.submit(as_result, done[future.key], priority=priority) if future.key in done else on_cpu(call)
                for call, future in zip(calls, on_gpu, strict=True)
            ]

        return futures

    def gather(self, stage: str | None, futures: Sequence[Future], also: Sequence[Future] = ()) -> list[Any]:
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

    def _send(self, key: str, call: tuple[Any, ...], needs: Resources, priority: int = 0) -> Future:
        # Arguments travel inside the task, not by `scatter`, so Dask can redo any task when a worker dies.
        return self.client.submit(quietly, *call, key=key, priority=priority, resources=needs or None)

    def _as_completed(self, stage: str | None, futures: Sequence[Future]) -> Iterator[Future]:
        return self._counted(stage, as_completed(futures, loop=self.client.loop), len(futures))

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


def _task_key(function: Callable[..., Any]) -> str:
    """Dask's dashboard groups tasks by the part before the dash."""
    return f"{getattr(function, '__name__', 'part').strip('_')}-{uuid.uuid4().hex}"
