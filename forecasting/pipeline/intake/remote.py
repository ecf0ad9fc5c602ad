"""An inbox on an SFTP server or in an S3 bucket, through fsspec."""

from __future__ import annotations

import errno
import importlib.util
import posixpath
import tempfile
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from datetime import UTC, datetime
from pathlib import Path
from typing import Any
from urllib.parse import unquote, urlsplit

from forecasting.ingest import limits
from forecasting.pipeline.intake.arrivals import ROOT, File, is_visible
from forecasting.settings import Settings

TIMEOUT = 30  # seconds of silence, after which a server counts as down


class Server:
    """What SFTP and S3 have in common. It connects when first used, and only once."""

    library: str
    keeps_empty_folders: bool

    def __init__(self, url: str, settings: Settings, cleanup: ExitStack) -> None:
        self._url, self._settings, self._cleanup = urlsplit(url), settings, cleanup
        self._files: Any = None
        self._downloads: Path | None = None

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
                if entry["type"] == "link":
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
        raise NotImplementedError

    def _connect(self) -> Any:
        raise NotImplementedError

    def _describe(self, path: str, entry: dict[str, Any]) -> File:
        raise NotImplementedError

    def _full(self, path: str) -> str:
        return posixpath.normpath(posixpath.join(unquote(self._url.path) or ".", path))

    @contextmanager
    def _asking(self) -> Iterator[Any]:
        """The libraries raise errors of many kinds. Each leaves here as an OSError, without the password."""
        if importlib.util.find_spec(self.library) is None:
            raise OSError(errno.EIO, f'{self.library} is not installed: pip install "rxforecast[remote]"')
        try:
            self._files = self._files or self._connect()
            yield self._files
        except FileNotFoundError:
            raise FileNotFoundError(errno.ENOENT, "there is no such folder or file") from None
        except Exception as error:
            cause = getattr(error, "strerror", None) or str(error) or type(error).__name__
            if password := self._url.password:
                cause = cause.replace(password, "***").replace(unquote(password), "***")
            raise OSError(errno.EIO, cause) from None


class Sftp(Server):
    library = "paramiko"
    keeps_empty_folders = True

    def being_copied(self, file: File, settle_seconds: int) -> bool:
        return abs(time.time() - file.modified) < settle_seconds  # the server's clock may be ahead

    def _describe(self, path: str, entry: dict[str, Any]) -> File:
        # SFTP does not say when a file came, and an upload may keep the original's time of modification.
        modified = entry["mtime"].timestamp()
        return File(path, entry["size"], f"{entry['size']} {modified:.0f}", modified, datetime.now(UTC))

    def _connect(self) -> Any:
        import paramiko
        from fsspec.implementations.sftp import SFTPFileSystem

        url, schedule = self._url, self._settings.schedule
        known_hosts = self._settings.path(schedule.known_hosts)
        key = schedule.ssh_key and self._settings.path(schedule.ssh_key)
        for name, file in (("known_hosts", known_hosts), ("ssh_key", key)):
            if file and not file.is_file():
                raise ConnectionError(f"{file} does not exist (schedule.{name})")

        class Refuse(paramiko.MissingHostKeyPolicy):
            def missing_host_key(self, client: Any, hostname: str, key: Any) -> None:
                raise ConnectionError(
                    f"the server's host key ({key.fingerprint}) is not in {known_hosts}. "
                    "Confirm it with the server's owner, then add it there with ssh-keyscan"
                )

        client = self._cleanup.enter_context(paramiko.SSHClient())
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


class S3(Server):
    """The credentials, region and endpoint are those of the AWS tools."""

    library = "s3fs"
    keeps_empty_folders = False

    def being_copied(self, file: File, settle_seconds: int) -> bool:
        return False  # an object appears only once it is whole

    def _describe(self, path: str, entry: dict[str, Any]) -> File:
        arrived = entry["LastModified"].astimezone(UTC).replace(microsecond=0)  # only listings give fractions
        stamp = f"{entry['size']} {arrived.timestamp():.0f} {entry['ETag']}"
        return File(path, entry["size"], stamp, entry["LastModified"].timestamp(), arrived)

    def _full(self, path: str) -> str:
        top = self._url.netloc + unquote(self._url.path).rstrip("/")
        return top if path == ROOT else f"{top}/{path}"

    def _connect(self) -> Any:
        import s3fs

        timeouts = {"connect_timeout": TIMEOUT, "read_timeout": TIMEOUT}
        return s3fs.S3FileSystem(skip_instance_cache=True, use_listings_cache=False, config_kwargs=timeouts)


@contextmanager
def opened(url: str, settings: Settings) -> Iterator[Server]:
    """Its connection and its downloads last as long as this is open."""
    with ExitStack() as cleanup:
        yield {"sftp": Sftp, "s3": S3}[urlsplit(url).scheme](url, settings, cleanup)
