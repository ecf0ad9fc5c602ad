"""The inbox on real SFTP and S3 servers: rclone's, on loopback, serving the test's own folder."""

import logging
import os
import re
import socket
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path
from urllib.parse import quote

import paramiko
import pytest

from forecasting.errors import InputError
from forecasting.pipeline.intake import inbox, remote
from forecasting.settings import load_settings
from tests.pipeline.intake.files import drop, in_force, june
from tests.waiting import eventually
from tests.warehouse.loading import select

PASSWORD = "s3cret@pass/word"
RCLONE = Path(sys.executable).with_name("rclone")


@contextmanager
def serving(kind, folder, *flags):
    """Yields the port."""
    log = folder / f"{kind}.log"
    log.touch()
    own = ["--config=", f"--cache-dir={folder / 'cache'}", f"--log-file={log}", "--dir-cache-time=0"]
    with subprocess.Popen([RCLONE, "serve", kind, folder, "--addr=127.0.0.1:0", "--read-only", *own, *flags]) as server:
        try:
            eventually(lambda: "127.0.0.1:" in log.read_text() or server.poll() is not None)
            yield int(re.search(r"127\.0\.0\.1:(\d+)", log.read_text())[1])
        finally:
            server.kill()


def new_key(file):
    key = paramiko.ECDSAKey.generate()
    key.write_private_key_file(str(file))
    return f"{key.get_name()} {key.get_base64()}\n"


@pytest.fixture
def sftp(settings, monkeypatch):
    folder = settings.folder
    host_key = new_key(folder / "host_key")
    (folder / "authorized").write_text(new_key(folder / "user_key"))
    login = ["--user=sales", f"--pass={PASSWORD}", f"--authorized-keys={folder / 'authorized'}"]
    with serving("sftp", folder, f"--key={folder / 'host_key'}", *login) as port:
        (folder / "known_hosts").write_text(f"[127.0.0.1]:{port} {host_key}")
        monkeypatch.setenv("RXFORECAST_SCHEDULE_KNOWN_HOSTS", "known_hosts")
        yield f"sftp://sales:{quote(PASSWORD, safe='')}@127.0.0.1:{port}/inbox"


@pytest.fixture
def s3(settings, monkeypatch):
    with serving("s3", settings.folder, f"--auth-key=sales,{PASSWORD}") as port:
        variables = {
            "ENDPOINT_URL_S3": f"http://127.0.0.1:{port}",
            "ACCESS_KEY_ID": "sales",
            "SECRET_ACCESS_KEY": PASSWORD,
            "REGION": "us-east-1",
            "EC2_METADATA_DISABLED": "true",
            "CONFIG_FILE": str(settings.folder / "none"),
            "SHARED_CREDENTIALS_FILE": str(settings.folder / "none"),
        }
        for name, value in variables.items():
            monkeypatch.setenv(f"AWS_{name}", value)
        monkeypatch.delenv("AWS_SESSION_TOKEN", raising=False)
        yield "s3://inbox"


def at(url, **schedule):
    return load_settings(schedule={"inbox": url, **schedule})


def fault(warehouse, settings):
    [alert] = inbox.scan(warehouse, settings).alerts
    assert alert.kind == "unreadable inbox"
    assert inbox.address(settings) in alert.text
    assert "s3cret" not in f"{alert} {settings}"
    return alert.text


@pytest.fixture(params=["sftp", "s3"])
def url(request):
    return request.getfixturevalue(request.param)


def test_files_are_fetched_once_and_again_when_they_change(url, settings, warehouse, monkeypatch, caplog):
    caplog.set_level(logging.DEBUG)
    fetched, fetch = [], remote.Server.fetch
    monkeypatch.setattr(remote.Server, "fetch", lambda self, file: fetched.append(file.name) or fetch(self, file))
    drop(settings, "North/2025/juin é [1] #?.csv", june(5), age=900)
    drop(settings, "North/empty.csv", "", age=800)
    drop(settings, "North/july.csv.part", june(9), age=700)
    latest = drop(settings, "South/june.csv", june(-6))
    os.utime(latest, (int(latest.stat().st_mtime) - 0.5,) * 2)  # a time that S3's listing writes with one decimal
    assert inbox.expected(at(url)) == ["North", "South"]
    waiting = inbox.look(warehouse, at(url, settle_seconds=600))
    assert (len(waiting.new), waiting.copying, fetched) == (2, ["South/june.csv"], [])

    for _ in range(2):
        alerts = inbox.scan(warehouse, at(url)).alerts
        assert ([alert.kind for alert in alerts], in_force(warehouse)) == (["refused file", "held delivery"], [5])
        assert len(fetched) == 3
    (settings.folder / "inbox/North/empty.csv").unlink()
    drop(settings, "South/june.csv", june(6))
    assert inbox.scan(warehouse, at(url)).alerts == []
    assert (fetched[3:], in_force(warehouse)) == (["South/june.csv"], [5, 6])

    assert "no such folder" in fault(warehouse, at(f"{url}/mistyped"))
    stored = [
        select(warehouse, f"SELECT * FROM warehouse.{table}") for table in ("deliveries", "inbox_files", "data_docs")
    ]
    assert "s3cret" not in f"{stored} {alerts} {caplog.text}"


def test_sftp_logs_in_only_to_a_server_whose_key_is_known(sftp, settings, warehouse):
    drop(settings, "North/june.csv", june(5))
    assert inbox.expected(at(re.sub(":s3cret.*@", "@", sftp), ssh_key="user_key")) == ["North"]
    assert "Authentication failed" in fault(warehouse, at(sftp.replace("word", "wrong")))
    known = settings.folder / "known_hosts"
    known.write_text(f"{known.read_text().split()[0]} {new_key(settings.folder / 'another')}")
    assert f"differs from that in {known}" in fault(warehouse, at(sftp))
    known.write_text("")
    assert f"is not in {known}" in fault(warehouse, at(sftp))
    known.unlink()
    assert "schedule.known_hosts" in fault(warehouse, at(sftp))
    assert in_force(warehouse) == []


def test_s3_with_a_wrong_secret_is_no_empty_inbox(s3, settings, warehouse, monkeypatch):
    drop(settings, "North/june.csv", june(5))
    monkeypatch.setenv("AWS_SECRET_ACCESS_KEY", "s3cret but wrong")
    assert "signature" in fault(warehouse, at(s3)).lower()


def test_a_server_that_is_down_or_a_missing_extra(settings, warehouse, monkeypatch):
    (settings.folder / "known_hosts").touch()
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        settings = at(f"sftp://sales:s3cret@127.0.0.1:{unused.getsockname()[1]}/inbox", known_hosts="known_hosts")
        assert "Unable to connect" in fault(warehouse, settings)
        monkeypatch.setitem(sys.modules, "paramiko", None)
        assert "rxforecast[remote]" in fault(warehouse, settings)


@pytest.mark.parametrize(
    "url", ["ftp://a:s3cret@host/in", "sftp://a:s3cret/1@host/in", "sftp://a:1#s3cret@host", "s3://key:s3cret@bucket"]
)
def test_a_url_that_cannot_be_used_is_refused_without_being_shown(url):
    with pytest.raises(InputError, match="percent-encoded") as error:
        at(url)
    assert "s3cret" not in str(error.value)
