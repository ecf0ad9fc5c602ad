"""The Dask cluster that the settings name: local processes, perhaps with GPU workers, or a running scheduler."""

from __future__ import annotations

import gc
import importlib.util
import logging
import multiprocessing
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from multiprocessing.process import AuthenticationString  # type: ignore[attr-defined]
from typing import TYPE_CHECKING, Any

from forecasting.engine.execution.resources import CPU, GPU, START_NOTICES, WORKER_SECONDS
from forecasting.errors import InputError, RxError
from forecasting.models.catalogue import AUTO
from forecasting.runtime.devices import core_count, gpu_count
from forecasting.runtime.imports import importing
from forecasting.settings import Settings

if TYPE_CHECKING:
    from distributed import Client

LOCAL = ("local", "cuda")
# Dask's status pages listen on every interface unless they are given an address.
LOOPBACK: dict[str, Any] = {
    "host": "127.0.0.1",
    "protocol": "tcp://",
    "dashboard_address": "127.0.0.1:0",
    "silence_logs": logging.CRITICAL,
}
LOCAL_CONFIG = {
    "distributed.worker.profile.enabled": False,
    "distributed.admin.tick.interval": "1s",
    "distributed.admin.system-monitor.interval": "10s",
    "distributed.admin.large-graph-warning-threshold": "1TB",
    # Dask's own threshold makes glibc map every large temporary afresh, which costs a sixth of a run.
    "distributed.nanny.pre-spawn-environ": {
        "MALLOC_TRIM_THRESHOLD_": 128 << 20,
        "MALLOC_MMAP_THRESHOLD_": 32 << 20,
        "OMP_NUM_THREADS": 1,
        "MKL_NUM_THREADS": 1,
        "OPENBLAS_NUM_THREADS": 1,
    },
    "distributed.scheduler.http.routes": [],
    "distributed.worker.http.routes": [],
}


@contextmanager
def open_cluster(settings: Settings) -> Iterator[Client]:
    import dask.config

    from forecasting.engine.execution.remote import connect

    where = settings.dask or "local"
    with dask.config.set(LOCAL_CONFIG), _open_local(settings) if where in LOCAL else connect(where) as client:
        yield client


def finds_gpus() -> bool:
    return bool(importlib.util.find_spec("dask_cuda") and gpu_count())


@contextmanager
def _open_local(settings: Settings) -> Iterator[Client]:
    from distributed import Client

    if settings.dask == "cuda":
        _check_cuda()
    with ExitStack() as stack:
        stack.enter_context(_allowed_children())
        scratch = stack.enter_context(tempfile.TemporaryDirectory(prefix="rxforecast-", ignore_cleanup_errors=True))
        cluster = stack.enter_context(_cpu_cluster(settings.workers, scratch))
        client = stack.enter_context(Client(cluster, set_as_default=False))
        if len(cluster.workers) > 1 and settings.forecast.model == AUTO:
            # The workers load their libraries while the caller prepares the first tasks.
            client.run(_load_libraries, wait=False)
        if settings.dask == "cuda" or (not settings.dask and finds_gpus()):
            try:
                stack.enter_context(_gpu_workers(cluster, scratch))
            except Exception as error:
                _do_without_gpus(client, error, chosen=bool(settings.dask))
        yield client


@contextmanager
def _allowed_children() -> Iterator[None]:
    """Let `multiprocessing` start processes here, even in a Celery worker.

    That is a daemon, which may have no children lest they outlive it; Dask's end with their parent. Its key is also of
    a type of Celery's own, which `multiprocessing` cannot hand on. Neither has a public setter that serves.
    """
    process: Any = multiprocessing.current_process()
    own = process._config
    process._config = own | {"daemon": False, "authkey": AuthenticationString(own["authkey"])}
    try:
        yield
    finally:
        process._config = own


async def _load_libraries() -> None:
    """On the worker's event loop, which also unpickles tasks: two threads that import numba at once can both fail."""
    # Their million objects live as long as the worker. Collecting among them slows its start, its work and its end.
    with importing():
        for module in ("forecasting.engine.run", "forecasting.cleaning.detection.lscp"):
            importlib.import_module(module)
        gc.freeze()


def _cpu_cluster(workers: int | None, scratch: str) -> Any:
    from distributed import LocalCluster

    workers = workers or core_count()
    # A single worker needs no process of its own.
    return LocalCluster(
        n_workers=workers,
        threads_per_worker=1,
        processes=workers > 1,
        resources=CPU,
        memory_limit=0,
        local_directory=scratch,
        scheduler_kwargs={"dashboard": False},
        **LOOPBACK,
    )


def _check_cuda() -> None:
    if not gpu_count():
        raise InputError("RXFORECAST_DASK is cuda, but nvidia-smi finds no GPU here. Set RXFORECAST_DASK=local.")
    if not importlib.util.find_spec("dask_cuda"):
        raise InputError(
            'RXFORECAST_DASK is cuda, but dask-cuda is not installed. Install the extra: pip install ".[gpu]".'
        )


@contextmanager
def _gpu_workers(cluster: Any, scratch: str) -> Iterator[None]:
    """One more worker for each GPU."""
    from dask_cuda import CUDAWorker

    async def create() -> Any:  # on the cluster's event loop, to which they bind themselves
        declared = ",".join(f"{name}={amount}" for name, amount in GPU.items())
        options = {"resources": declared, "memory_limit": 0, "local_directory": scratch, "dashboard": False}
        return CUDAWorker(cluster.scheduler_address, nthreads=1, **options, **LOOPBACK)

    async def start() -> None:
        await workers

    workers = cluster.sync(create)
    try:
        cluster.sync(start, callback_timeout=WORKER_SECONDS)
        yield
    finally:
        cluster.sync(workers.close)


def _do_without_gpus(client: Client, error: Exception, *, chosen: bool) -> None:
    """An error if the user chose `cuda`. Otherwise a notice, which each run on this cluster finds."""
    from forecasting.engine.ensemble.attempt import describe

    cause = describe(error.__cause__ or error)  # Dask's own error only says that a worker failed to start
    if chosen:
        raise RxError(
            f"RXFORECAST_DASK is cuda, but dask-cuda cannot start ({cause}). "
            "Check the GPU's driver, or set RXFORECAST_DASK=local."
        ) from error
    notice = f"dask-cuda cannot start ({cause}), so no GPU was used. RXFORECAST_DASK=local does not try it."
    client.set_metadata(START_NOTICES, [notice])
