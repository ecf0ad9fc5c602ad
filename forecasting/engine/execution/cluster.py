"""The Dask cluster that the settings name: local processes, a running scheduler, or one worker per GPU."""

from __future__ import annotations

import gc
import importlib.util
import logging
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import TYPE_CHECKING, Any

from forecasting import __version__
from forecasting.errors import InputError, RxError
from forecasting.models.catalogue import AUTO
from forecasting.runtime.devices import gpu_count
from forecasting.settings import Settings

if TYPE_CHECKING:
    from distributed import Client

CONNECT_SECONDS = 30
WORKER_SECONDS = 120
# Dask's status pages listen on every interface unless they are given an address.
LOOPBACK: dict[str, Any] = {
    "host": "127.0.0.1",
    "protocol": "tcp://",
    "dashboard_address": "127.0.0.1:0",
    "scheduler_kwargs": {"dashboard": False},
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
    from distributed import Client

    where = settings.dask or ("cuda" if importlib.util.find_spec("dask_cuda") and gpu_count() else "local")
    with ExitStack() as stack:
        stack.enter_context(dask.config.set(LOCAL_CONFIG))
        if where in ("local", "cuda"):
            scratch = stack.enter_context(tempfile.TemporaryDirectory(prefix="rxforecast-", ignore_cleanup_errors=True))
            cluster = stack.enter_context((_local if where == "local" else _cuda)(settings.workers, scratch))
            client = stack.enter_context(Client(cluster, set_as_default=False))
            if len(cluster.workers) > 1 and settings.forecast.model == AUTO:
                # The workers load their libraries while the caller reads its files.
                client.run(_load_libraries, wait=False)
        else:
            client = stack.enter_context(_connect(where))
            _check_workers(client, where)
        yield client


async def _load_libraries() -> None:
    """On the worker's event loop, which also unpickles tasks: two threads that import numba at once can both fail."""
    # Their million objects live as long as the worker. Collecting among them slows its start, its work and its end.
    gc.disable()
    for module in ("forecasting.models.learned.network.descent", "forecasting.engine.run"):
        importlib.import_module(module)
    gc.freeze()
    gc.enable()


def _local(workers: int | None, scratch: str) -> Any:
    from dask.system import CPU_COUNT
    from distributed import LocalCluster

    workers = workers or CPU_COUNT
    # A single worker needs no process of its own.
    return LocalCluster(
        n_workers=workers,
        threads_per_worker=1,
        processes=workers > 1,
        memory_limit=0,
        local_directory=scratch,
        **LOOPBACK,
    )


def _cuda(workers: int | None, scratch: str) -> Any:
    if not gpu_count():
        raise InputError("RXFORECAST_DASK is cuda, but nvidia-smi finds no GPU here. Set RXFORECAST_DASK=local.")
    try:
        from dask_cuda import LocalCUDACluster
    except ImportError:
        raise InputError(
            'RXFORECAST_DASK is cuda, but dask-cuda is not installed. Install the extra: pip install ".[gpu]".'
        ) from None
    return LocalCUDACluster(n_workers=workers, threads_per_worker=1, local_directory=scratch, **LOOPBACK)


def _connect(address: str) -> Client:
    from distributed import Client

    if ":" not in address:
        raise InputError(f'RXFORECAST_DASK is "{address}". Use local, cuda or an address such as tcp://127.0.0.1:8786.')
    try:
        return Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except ValueError as error:
        raise InputError(f'RXFORECAST_DASK "{address}" is no address: {error}. Write it as tcp://HOST:PORT.') from None
    except OSError:
        raise RxError(f"No Dask scheduler answers at {address}. Start it, or set RXFORECAST_DASK=local.") from None


def _check_workers(client: Client, address: str) -> None:
    try:
        client.wait_for_workers(1, timeout=WORKER_SECONDS)
    except TimeoutError:
        raise RxError(f"The Dask scheduler at {address} has no workers. Start one: dask worker {address}") from None
    remedy = f"Install rxforecast {__version__} on every worker and restart them."
    try:
        versions = set(client.run(_installed_version).values())
    except ImportError:
        raise RxError(f"A Dask worker at {address} lacks rxforecast. {remedy}") from None
    if versions != {__version__}:
        raise RxError(f"The Dask workers at {address} run rxforecast {', '.join(sorted(versions))}. {remedy}")


def _installed_version() -> str:
    return __version__
