"""The Dask resources by which workers say what they are for, and a watch on tasks that no worker is left to run."""

from __future__ import annotations

import asyncio
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from distributed import Client, Future

Resources = dict[str, int]

GPU: Resources = {"GPU": 1}
CPU: Resources = {"CPU": 1}
ANY: Resources = {}

WORKER_SECONDS = 120  # to wait for a worker: long enough for a container to restart
WATCH_SECONDS = 2.0
STRANDED = "no worker is left for it"  # the reason that a cancelled task carries
START_NOTICES = "rxforecast-notices"  # key in a local scheduler's metadata: why its GPU workers did not start


def workers_with(resources: Resources, scheduler_info: dict[str, Any]) -> set[str]:
    workers = scheduler_info.get("workers", {})
    return {
        address
        for address, worker in workers.items()
        if all(worker["resources"].get(name, 0) >= amount for name, amount in resources.items())
    }


def for_plain_tasks(scheduler_info: dict[str, Any]) -> Resources:
    """`CPU` keeps a task off the GPU workers. It is asked for only if that leaves no other worker idle."""
    on_gpus = workers_with(GPU, scheduler_info)
    others = workers_with(ANY, scheduler_info) - on_gpus
    return CPU if on_gpus and others and others <= workers_with(CPU, scheduler_info) else ANY


@contextmanager
def cancelled_if_stranded(
    client: Client, futures: Sequence[Future], resources: Resources, patience: float
) -> Iterator[None]:
    """Cancel `futures` once no worker has had `resources` for `patience` seconds. Dask would wait for ever."""

    async def watch() -> None:
        last_seen = time.monotonic()
        while True:
            await asyncio.sleep(WATCH_SECONDS)
            with suppress(OSError):  # the client itself cancels everything if the scheduler stays away
                if workers_with(resources, await client.scheduler.identity(n_workers=-1)):
                    last_seen = time.monotonic()
                elif time.monotonic() - last_seen >= patience:
                    return await client.cancel(futures, asynchronous=True, reason=STRANDED)

    loop: Any = client.loop  # Tornado's, around asyncio's
    watching = asyncio.run_coroutine_threadsafe(watch(), loop.asyncio_loop)
    try:
        yield
    finally:
        watching.cancel()
