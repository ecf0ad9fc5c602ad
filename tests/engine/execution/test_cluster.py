import importlib.machinery
import subprocess
import sys
import types

import psutil
import pytest
from distributed import Worker

from forecasting.engine.execution.cluster import open_cluster
from forecasting.engine.execution.dask_workers import DaskWorkers
from forecasting.engine.run import run_forecast
from forecasting.errors import InputError, RxError
from forecasting.inputs import Inputs
from forecasting.runtime.devices import gpu_count
from forecasting.settings import Settings
from tests import synthetic

# billiard is the pool of Celery's workers.
IN_A_CELERY_WORKER = """
import multiprocessing, os
import billiard
from forecasting.engine.execution.cluster import open_cluster
from forecasting.settings import Settings

def task():
    with open_cluster(Settings(workers=2, dask="local", forecast={"model": "naive"})) as client:
        children = set(client.run(os.getpid).values()) - {os.getpid()}
    return len(children), multiprocessing.current_process().daemon

if __name__ == "__main__":
    with billiard.Pool(1) as pool:
        print(pool.apply(task))
"""


def refusal(kind, **settings):
    with pytest.raises(kind) as caught, open_cluster(Settings(workers=1, **settings)):
        pass
    return str(caught.value)


@pytest.fixture
def two_gpus(monkeypatch, tmp_path):
    program = tmp_path / "nvidia-smi"
    program.write_text("#!/bin/sh\necho 'GPU 0: synthetic'; echo 'GPU 1: synthetic'\n")
    program.chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path))


@pytest.fixture
def dask_cuda(monkeypatch, two_gpus):
    """A stand-in, since the real one starts only with a GPU. Its CUDAWorker is a plain worker."""
    module = types.ModuleType("dask_cuda")
    module.__spec__ = importlib.machinery.ModuleSpec("dask_cuda", None)

    def worker(scheduler, resources, **options):
        name, amount = resources.split("=")
        return Worker(scheduler, resources={name: float(amount)}, **options)

    module.CUDAWorker = worker
    monkeypatch.setitem(sys.modules, "dask_cuda", module)
    return module


def without_driver(*arguments, **options):
    raise RuntimeError("Nanny failed to start.") from OSError("Driver/library version mismatch")


def test_a_local_cluster_listens_on_loopback_alone():
    with open_cluster(Settings(workers=2, dask="local")):
        processes = [psutil.Process(), *psutil.Process().children(recursive=True)]
        listening = {c.laddr.ip for p in processes for c in p.net_connections() if c.status == psutil.CONN_LISTEN}
    assert listening == {"127.0.0.1"}


def test_a_local_cluster_starts_under_a_daemonic_parent(tmp_path):
    (tmp_path / "worker.py").write_text(IN_A_CELERY_WORKER)
    done = subprocess.run([sys.executable, tmp_path / "worker.py"], capture_output=True, text=True, timeout=240)
    assert done.stdout == "(2, True)\n", done.stderr


def test_cuda_without_a_gpu_says_what_to_do(monkeypatch, tmp_path):
    monkeypatch.setenv("PATH", str(tmp_path))
    assert "finds no GPU here. Set RXFORECAST_DASK=local" in refusal(InputError, dask="cuda")


def test_cuda_without_its_extra_says_what_to_install(monkeypatch, two_gpus):
    monkeypatch.setitem(sys.modules, "dask_cuda", None)
    assert gpu_count() == 2
    assert ".[gpu]" in refusal(InputError, dask="cuda")


@pytest.mark.parametrize(("dask", "device"), [("cuda", "cuda"), (None, "cuda"), ("local", "cpu")])
def test_gpu_workers_join_those_of_the_cores(dask_cuda, dask, device):
    with open_cluster(Settings(workers=1, dask=dask)) as client:
        declared = [worker["resources"] for worker in client.scheduler_info()["workers"].values()]
        assert DaskWorkers(client).map_training(str, [()]) == [device]
    assert sorted(declared, key=str) == [{"CPU": 1}] + [{"GPU": 1}] * (device == "cuda")


def test_cuda_that_cannot_start_is_an_error_if_it_was_chosen(dask_cuda):
    dask_cuda.CUDAWorker = without_driver
    assert "dask-cuda cannot start (OSError: Driver/library version mismatch)" in refusal(RxError, dask="cuda")


def test_cuda_that_cannot_start_is_a_notice_if_it_was_only_found(dask_cuda):
    dask_cuda.CUDAWorker = without_driver
    settings = Settings(workers=1, forecast={"model": "naive"})
    with open_cluster(settings) as client:
        result = run_forecast(Inputs(synthetic.rows({"a": [5.0] * 12})), settings.forecast, client)
    (notice,) = result.notices
    assert notice.startswith("dask-cuda cannot start (OSError: Driver/library version mismatch), so no GPU was used.")
    assert result.devices == ("cpu",)
