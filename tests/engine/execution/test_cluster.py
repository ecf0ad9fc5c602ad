import socket
import sys

import psutil
import pytest
import torch

from forecasting.engine.execution import cluster
from forecasting.engine.execution.cluster import open_cluster
from forecasting.errors import InputError, RxError
from forecasting.runtime.devices import worker_device
from forecasting.settings import Settings


def refusal(kind, **settings):
    with pytest.raises(kind) as caught, open_cluster(Settings(**settings)):
        pass
    return str(caught.value)


def test_a_local_cluster_listens_on_loopback_alone():
    with open_cluster(Settings(workers=2, dask="local")):
        processes = [psutil.Process(), *psutil.Process().children(recursive=True)]
        listening = {c.laddr.ip for p in processes for c in p.net_connections() if c.status == psutil.CONN_LISTEN}
    assert listening == {"127.0.0.1"}


def test_cuda_without_a_gpu_says_what_to_do(monkeypatch, tmp_path):
    monkeypatch.setenv("PATH", str(tmp_path))
    assert "finds no GPU here. Set RXFORECAST_DASK=local" in refusal(InputError, dask="cuda")


def test_cuda_without_its_extra_says_what_to_install(monkeypatch, tmp_path):
    program = tmp_path / "nvidia-smi"
    program.write_text("#!/bin/sh\necho 'GPU 0: synthetic'; echo 'GPU 1: synthetic'\n")
    program.chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.setitem(sys.modules, "dask_cuda", None)
    assert cluster.gpu_count() == 2
    assert ".[gpu]" in refusal(InputError, dask="cuda")


@pytest.mark.parametrize(
    ("visible", "usable", "device"), [("1,0", True, "cuda"), ("1,0", False, "cpu"), ("", True, "cpu")]
)
def test_a_worker_trains_on_the_gpu_that_it_was_given(monkeypatch, visible, usable, device):
    monkeypatch.setenv("CUDA_VISIBLE_DEVICES", visible)
    monkeypatch.setattr(torch.cuda, "is_available", lambda: usable)
    assert worker_device() == device


def test_a_wrong_or_silent_address_is_explained(monkeypatch):
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 1)
    assert "Use local, cuda or an address" in refusal(InputError, dask="loacl")
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{reserved.getsockname()[1]}"
        assert f"No Dask scheduler answers at {address}" in refusal(RxError, dask=address)
