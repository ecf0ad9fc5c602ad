import os
import shutil
import signal
import socket
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from urllib.parse import urlsplit

import psutil
import psycopg2
import pytest

from forecasting.errors import InputError
from forecasting.warehouse import embedded
from forecasting.warehouse.embedded import programs
from tests.waiting import eventually

USER = """
import sys, time
from pathlib import Path
from forecasting.warehouse.embedded import serve
with serve(Path(sys.argv[1])) as url:
    print(url, flush=True)
    time.sleep(600)
"""


def ask(url, query="SELECT 1"):
    with closing(psycopg2.connect(url)) as connection, connection, connection.cursor() as cursor:
        cursor.execute(query)
        return cursor.fetchone()[0]


def running(home):
    return (home / "postgres/data/postmaster.pid").exists()


def user_process(home):
    return subprocess.Popen([sys.executable, "-c", USER, home], stdout=subprocess.PIPE, text=True, process_group=0)


@pytest.fixture(scope="module")
def home(tmp_path_factory):
    home = tmp_path_factory.mktemp("closed") / 'Zoë\'s "sales" $HOME'
    yield home
    embedded.stop(home)


def test_data_and_url_outlive_the_server(home):
    with embedded.serve(home) as url:
        ask(url, "CREATE TABLE kept AS SELECT 7 AS n; SELECT 1")
    with pytest.raises(psycopg2.OperationalError):
        ask(url)
    with embedded.serve(home) as again:
        assert again == url
        assert ask(url, "SELECT n FROM kept") == 7


def test_other_local_users_are_kept_out(home):
    with embedded.serve(home) as url:
        with pytest.raises(psycopg2.OperationalError, match="password authentication failed"):
            ask(url.replace(urlsplit(url).password, "guess"))
        assert ask(url, "SHOW listen_addresses") == "127.0.0.1"
        assert ask(url, "SHOW unix_socket_directories") == ""
        assert urlsplit(url).password not in (home / "postgres/server.log").read_text()
    assert [folder.stat().st_mode & 0o777 for folder in (home.parent, home, home / "postgres")] == [0o700] * 3


def test_first_users_at_once_share_one_server_under_a_very_long_path(tmp_path):
    home = tmp_path.joinpath(*["long name " * 20] * (6 if sys.platform == "linux" else 2))

    def use(_):
        with embedded.serve(home) as url:
            return ask(url, "SELECT system_identifier FROM pg_control_system(), pg_sleep(0.1)")

    with ThreadPoolExecutor(4) as pool:
        assert len(set(pool.map(use, range(4)))) == 1
    assert not running(home)


def test_stays_for_the_last_user_and_stops_when_they_are_killed(home):
    with user_process(home) as user:
        url = user.stdout.readline().strip()
        with embedded.serve(home):
            pass
        assert ask(url) == 1
        os.killpg(user.pid, signal.SIGKILL)
    eventually(lambda: not running(home))


def test_a_kill_during_the_first_start_leaves_a_usable_home(tmp_path):
    with user_process(tmp_path) as user:
        eventually(lambda: any(tmp_path.glob("postgres/draft-*/PG_VERSION")))
        os.killpg(user.pid, signal.SIGKILL)
    with embedded.serve(tmp_path) as url:
        assert ask(url) == 1
    eventually(lambda: not running(tmp_path))


def test_recovers_from_a_killed_server_whose_port_was_taken(home):
    with embedded.serve(home) as url:
        ask(url, "CREATE TABLE committed AS SELECT 3 AS n; SELECT 1")
        postmaster = psutil.Process(int((home / "postgres/data/postmaster.pid").read_text().split()[0]))
        postmaster.kill()
    with socket.create_server(("127.0.0.1", urlsplit(url).port)), embedded.serve(home) as moved:
        assert moved != url
        assert ask(moved, "SELECT n FROM committed") == 3


def test_a_copy_of_a_running_home_gets_its_own_server(home, tmp_path):
    with embedded.serve(home) as url:
        ask(url, "CHECKPOINT; SELECT 1")
        shutil.copytree(home, tmp_path / "copy")
        with embedded.serve(tmp_path / "copy") as copy:
            assert copy != url
        assert ask(url) == 1


def test_kept_up_until_stopped(home):
    with embedded.serve(home) as url:
        embedded.keep_up(home)
    assert ask(url) == 1
    assert embedded.stop(home)
    assert not embedded.stop(home)
    with embedded.serve(home):
        pass
    assert not running(home)


@pytest.mark.skipif(os.geteuid() != 0, reason="only root has to become somebody else")
def test_root_without_namespaces(home, monkeypatch):
    monkeypatch.setattr(programs, "_IN_USER_NAMESPACE", ("false",))
    with embedded.serve(home) as url:
        assert psutil.Process(int((home / "postgres/data/postmaster.pid").read_text().split()[0])).uids().real != 0
        assert ask(url) == 1
    assert home.parent.stat().st_mode & 0o777 == 0o700


def test_a_home_that_is_a_file_is_named(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(InputError, match="RXFORECAST_HOME"), embedded.serve(tmp_path / "file"):
        pass
