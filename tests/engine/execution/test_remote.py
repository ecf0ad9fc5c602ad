import socket
from contextlib import closing

import dask.config
import pytest
from distributed import Client, LocalCluster, Security

from forecasting import __version__
from forecasting.engine.execution import remote
from forecasting.engine.execution.cluster import LOOPBACK, open_cluster
from forecasting.errors import InputError, RxError
from forecasting.settings import Settings
from tests.faults.processes import Cluster


def refusal(kind, address):
    with pytest.raises(kind) as caught, open_cluster(Settings(dask=address)):
        pass
    return str(caught.value)


@pytest.fixture
def silent_port():
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        yield reserved.getsockname()[1]


def as_client_of(security):
    tls = {
        "ca-file": security.tls_ca_file,
        "client.cert": security.tls_client_cert,
        "client.key": security.tls_client_key,
    }
    return dask.config.set({f"distributed.comm.tls.{key}": value for key, value in tls.items()})


def test_a_wrong_or_silent_address_is_explained(monkeypatch, silent_port):
    monkeypatch.setattr(remote, "CONNECT_SECONDS", 1)
    assert "Use local, cuda or an address" in refusal(InputError, "loacl")
    address = f"tcp://127.0.0.1:{silent_port}"
    assert f"No Dask scheduler answers at {address}" in refusal(RxError, address)


def test_tls_without_certificates_names_the_settings(silent_port, tmp_path):
    address = f"tls://127.0.0.1:{silent_port}"
    assert "no certificates. Set DASK_DISTRIBUTED__COMM__TLS__CA_FILE" in refusal(InputError, address)
    missing = str(tmp_path / "missing.pem")
    with as_client_of(Security(tls_ca_file=missing, tls_client_cert=missing)):
        assert "certificates cannot be read" in refusal(InputError, address)
    with as_client_of(Security.temporary()), dask.config.set({"distributed.comm.require-encryption": True}):
        assert "Use tls://HOST:PORT" in refusal(InputError, f"tcp://127.0.0.1:{silent_port}")


def test_tls_works_with_the_clusters_certificates_and_explains_others():
    security = Security.temporary()
    options = LOOPBACK | {"protocol": "tls://", "scheduler_kwargs": {"dashboard": False}}
    with LocalCluster(n_workers=1, processes=False, security=security, **options) as cluster:
        with as_client_of(security), open_cluster(Settings(dask=cluster.scheduler_address)) as client:
            assert client.submit(abs, -1).result() == 1
        with as_client_of(Security.temporary()):
            assert "TLS handshake with tls://127.0.0.1" in refusal(InputError, cluster.scheduler_address)


def test_a_scheduler_without_rxforecast_or_with_another_version_is_refused(tmp_path):
    with closing(Cluster(tmp_path)) as cluster, Client(cluster.address, set_as_default=False) as client:
        client.run_on_scheduler(exec, "import sys; sys.modules['forecasting'] = None", {})
        assert f"lacks rxforecast {__version__}. Install" in refusal(RxError, cluster.address)
        older = "import sys; del sys.modules['forecasting']; import forecasting; forecasting.__version__ = '0.0.1'"
        client.run_on_scheduler(exec, older, {})
        assert "runs rxforecast 0.0.1. Install" in refusal(RxError, cluster.address)
