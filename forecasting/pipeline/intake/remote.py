"""An inbox on an SFTP server or in an S3 bucket, through fsspec."""

from __future__ import annotations

import errno
import logging
import os
import posixpath
import tempfile
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from datetime import UTC, datetime
from pathlib import Path
from typing import Any
from urllib.parse import SplitResult, unquote, urlsplit

from forecasting.ingest import limits
from forecasting.pipeline.intake.arrivals import ROOT, File, is_visible
from forecasting.settings import Settings

TIMEOUT = 30  # seconds of silence, after which a server counts as down


class Server:
    """It connects when it is first asked for something."""

    def __init__(self, url: str, settings: Settings, cleanup: ExitStack) -> None:
        """Its connection and its downloads last as long as `cleanup`."""
        self._url, self._settings, self._cleanup = urlsplit(url), settings, cleanup
        self._is_s3 = self._url.scheme == "s3"
        self._files: Any = None
        self._downloads: Path | None = None
        self.keeps_empty_folders = not self._is_s3

    def address(self, path: str) -> str:
        user = f"{self._url.username}@" if self._url.username else ""
        top = f"{self._url.scheme}://{user}{self._url.netloc.rpartition('@')[2]}{self._url.path.rstrip('/')}"
        return top if path == ROOT else f"{top}/{path}"

    def entries(self, folder: str) -> tuple[list[str], list[File]]:
        folders, files = [], []
        with self._asking() as server:
            for entry in server.ls(self._full(folder), detail=True):
                name = posixpath.basename(entry["name"])
                if not name or not is_visible(name):  # S3 lists a folder's marker without a name
                    continue
                path = name if folder == ROOT else f"{folder}/{name}"
                target = entry
                # Where a store lists a time with tenths or hundredths of a second, the S3 client reads 1970.
                if entry["type"] == "link" or (entry["type"] == "file" and not entry["mtime"].timestamp()):
                    with suppress(FileNotFoundError):
                        target = server.info(self._full(path))
                if target["type"] == "file":
                    files.append(self._describe(path, target))
                elif entry["type"] == "directory" or folder == ROOT:  # links are followed as on a disk
                    folders.append(path)
        return folders, files

    def file(self, path: str) -> File:
        with self._asking() as server:
            return self._describe(path, server.info(self._full(path)))

    def fetch(self, file: File) -> Path:
        limits.require_size(file.name, file.size)
        if self._downloads is None:
            self._downloads = Path(self._cleanup.enter_context(tempfile.TemporaryDirectory(prefix="rxforecast-")))
        copy = self._downloads / "inbox" / file.path
        copy.parent.mkdir(parents=True, exist_ok=True)
        with self._asking() as server:
            server.get_file(self._full(file.path), str(copy))
        return copy

    def being_copied(self, file: File, settle_seconds: int) -> bool:
        return abs(time.time() - file.modified) < settle_seconds  # the server's clock may be ahead

    def _describe(self, path: str, entry: dict[str, Any]) -> File:
        modified = entry["mtime"].astimezone(UTC)
        # SFTP does not say when a file came: an upload may keep the original's time of modification.
        arrived = modified if self._is_s3 else datetime.now(UTC)
        stamp = f"{entry['size']} {int(modified.timestamp())}"  # only S3's listings have fractions of a second
        return File(path, entry["size"], stamp, modified.timestamp(), arrived)

    def _full(self, path: str) -> str:
        bucket = self._url.netloc if self._is_s3 else ""
        return posixpath.normpath(posixpath.join(bucket + unquote(self._url.path), path))

    @contextmanager
    def _asking(self) -> Iterator[Any]:
        """The libraries raise errors of many kinds. Each leaves here as an OSError, without the password."""
        try:
            self._files = self._files or CONNECT[self._url.scheme](self._url, self._settings, self._cleanup)
            yield self._files
        except ImportError as error:
            raise OSError(errno.EIO, f'{error.name} is missing: pip install "rxforecast[remote]"') from None
        except FileNotFoundError:
            raise FileNotFoundError(errno.ENOENT, "there is no such folder or file") from None
        except Exception as error:
            cause = getattr(error, "strerror", None) or str(error) or type(error).__name__
            if password := self._url.password:
                cause = cause.replace(password, "***").replace(unquote(password), "***")
            raise OSError(errno.EIO, cause) from None


def _connect_sftp(url: SplitResult, settings: Settings, cleanup: ExitStack) -> Any:
    import paramiko
    from fsspec.implementations.sftp import SFTPFileSystem

    logging.getLogger("paramiko").setLevel(logging.WARNING)  # else every poll logs its handshake
    schedule = settings.schedule
    known_hosts = settings.path(schedule.known_hosts)
    key = schedule.ssh_key and settings.path(schedule.ssh_key)
    for name, file in (("known_hosts", known_hosts), ("ssh_key", key)):
        if file and not file.is_file():
            raise ConnectionError(f"{file} does not exist (schedule.{name})")

    class Refuse(paramiko.MissingHostKeyPolicy):
        def missing_host_key(self, client: Any, hostname: str, key: Any) -> None:
            raise ConnectionError(
                f"the server's host key ({key.fingerprint}) is not in {known_hosts}. "
                "Confirm it with the server's owner, then add it there with ssh-keyscan"
            )

    client = cleanup.enter_context(paramiko.SSHClient())
    client.load_system_host_keys(str(known_hosts))  # these are only read
    client.set_missing_host_key_policy(Refuse)
    use_own_keys = not (key or url.password)
    try:
        client.connect(
            url.hostname,
            url.port or 22,
            username=url.username and unquote(url.username),
            password=url.password and unquote(url.password),
            key_filename=key and str(key),
            allow_agent=use_own_keys,
            look_for_keys=use_own_keys,
            timeout=TIMEOUT,
            channel_timeout=TIMEOUT,
        )
    except paramiko.BadHostKeyException as error:
        raise ConnectionError(
            f"the server's host key ({error.key.fingerprint}) differs from that in {known_hosts}. "
            "Ask the server's owner whether it was changed"
        ) from None

    class Verified(SFTPFileSystem):
        """fsspec's own connection reads no known hosts."""

        cachable = False

        def _connect(self) -> None:
            self.client, self.ftp = client, client.open_sftp()
            self.ftp.get_channel().settimeout(TIMEOUT)

    return Verified(url.hostname)


def _connect_s3(url: SplitResult, settings: Settings, cleanup: ExitStack) -> Any:
    """With the credentials and region of the AWS tools. pyarrow's client needs no botocore, whose pins are narrow."""
    from fsspec.implementations.arrow import ArrowFSWrapper
    from pyarrow.fs import S3FileSystem

    endpoint = os.environ.get("AWS_ENDPOINT_URL_S3") or os.environ.get("AWS_ENDPOINT_URL")
    client = S3FileSystem(endpoint_override=endpoint or None, connect_timeout=TIMEOUT, request_timeout=TIMEOUT)
    return ArrowFSWrapper(client, skip_instance_cache=True)


CONNECT = {"sftp": _connect_sftp, "s3": _connect_s3}
