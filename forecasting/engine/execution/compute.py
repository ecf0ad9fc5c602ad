"""Chooses where a run's tasks are done. A cluster is started only for a job that gains from it."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, nullcontext
from typing import TYPE_CHECKING, TypeAlias

from forecasting.engine.execution.cluster import LOCAL, finds_gpus, open_cluster
from forecasting.runtime.devices import core_count
from forecasting.runtime.progress import Progress
from forecasting.settings import Settings

if TYPE_CHECKING:
    from distributed import Client

    from forecasting.engine.execution.workers import Workers

# Series times periods. Under this, what processes gain over threads is less than the seconds that they take to start.
FEWEST_CELLS_FOR_DASK = 300_000
MOST_THREADS = 4  # more would only wait for the interpreter's lock


class OnDemand:
    """The cluster that the settings name, started when it is first needed and kept from then on."""

    def __init__(self, settings: Settings, stack: ExitStack) -> None:
        self._settings, self._stack = settings, stack
        self._client: Client | None = None
        self.threads = min(settings.workers or core_count(), MOST_THREADS)
        self.is_local = settings.dask in (None, "", *LOCAL)

    def needs_cluster(self, cells: float) -> bool:
        return bool(self._settings.dask or (self.threads > 1 and cells >= FEWEST_CELLS_FOR_DASK) or finds_gpus())

    def client_for(self, cells: float) -> Client | None:
        """None if this process is to do the job itself."""
        if self._client is None and self.needs_cluster(cells):
            self._client = self._stack.enter_context(open_cluster(self._settings))
        return self._client


Compute: TypeAlias = "OnDemand | Client"


@contextmanager
def open_compute(settings: Settings) -> Iterator[OnDemand]:
    with ExitStack() as stack:
        yield OnDemand(settings, stack)


def is_on_this_machine(compute: Compute) -> bool:
    return isinstance(compute, OnDemand) and compute.is_local


def open_workers(compute: Compute, cells: float, progress: Progress) -> AbstractContextManager[Workers]:
    """For a job of so many cells."""
    if isinstance(compute, OnDemand):
        if (client := compute.client_for(cells)) is None:
            from forecasting.engine.execution.threads import open_threads

            return open_threads(compute.threads, progress)
        compute = client
    from forecasting.engine.execution.dask_workers import DaskWorkers

    return nullcontext(DaskWorkers(compute, progress))
