"""Connects to a running Dask scheduler, and checks that it and its workers can do our work."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager

from distributed import Client, Security
from distributed.comm.core import FatalCommClosedError

from forecasting import __version__
from forecasting.engine.execution import resources
from forecasting.errors import InputError, RxError

CONNECT_SECONDS = 30
CERTIFICATES = "DASK_DISTRIBUTED__COMM__TLS__CA_FILE, ...__TLS__CLIENT__CERT and ...__TLS__CLIENT__KEY"


@contextmanager
def connect(address: str) -> Iterator[Client]:
    with _client(address) as client:
        _check_scheduler(client, address)
        _check_workers(client, address)
        yield client


def _client(address: str) -> Client:
    if ":" not in address:
        raise InputError(f'RXFORECAST_DASK is "{address}". Use local, cuda or an address such as tcp://127.0.0.1:8786.')
    _check_certificates(address)
    try:
        return Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except ValueError as error:
        raise InputError(f'RXFORECAST_DASK "{address}" is no address: {error}. Write it as tcp://HOST:PORT.') from None
    except FatalCommClosedError:
        raise InputError(
            f"The TLS handshake with {address} failed. Check that the scheduler uses TLS, "
            f"and that one authority has signed its certificate and ours ({CERTIFICATES})."
        ) from None
    except OSError:
        or_refuses = ", or it refuses our certificate" if _is_tls(address) else ""
        raise RxError(
            f"No Dask scheduler answers at {address}{or_refuses}. Start it, or set RXFORECAST_DASK=local."
        ) from None


def _is_tls(address: str) -> bool:
    return address.startswith("tls://")


def _check_certificates(address: str) -> None:
    try:
        security = Security()
        context = security.get_connection_args("client")["ssl_context"]
    except OSError as error:
        raise InputError(f"Dask's TLS certificates cannot be read ({error}). Check {CERTIFICATES}.") from None
    if _is_tls(address) and context is None:
        raise InputError(f"RXFORECAST_DASK is {address}, but Dask has no certificates. Set {CERTIFICATES}.")
    if security.require_encryption and not _is_tls(address):
        raise InputError(f"Dask's settings require encryption, but RXFORECAST_DASK is {address}. Use tls://HOST:PORT.")


def _check_scheduler(client: Client, address: str) -> None:
    """It runs no task, but it unpickles each."""
    remedy = f"Install rxforecast {__version__} there and restart it."
    try:
        version = client.run_on_scheduler(_installed_version)
    except ImportError:
        raise RxError(f"The Dask scheduler at {address} lacks rxforecast {__version__}. {remedy}") from None
    if version != __version__:
        raise RxError(f"The Dask scheduler at {address} runs rxforecast {version}. {remedy}")


def _check_workers(client: Client, address: str) -> None:
    try:
        client.wait_for_workers(1, timeout=resources.WORKER_SECONDS)
    except TimeoutError:
        raise RxError(f"The Dask scheduler at {address} has no workers. Start one: dask worker {address}") from None
    remedy = f"Install rxforecast {__version__} on every worker and restart them."
    try:
        versions = set(client.run(_installed_version).values())
    except ImportError:
        raise RxError(f"A Dask worker at {address} lacks rxforecast {__version__}. {remedy}") from None
    if versions != {__version__}:
        raise RxError(f"The Dask workers at {address} run rxforecast {', '.join(sorted(versions))}. {remedy}")


def _installed_version() -> str:
    return __version__
