import os
import shutil
import socket
import subprocess
import time
from contextlib import ExitStack
from urllib.parse import urlsplit

import pytest

from forecasting.warehouse.embedded.programs import identity

# Round robin gives each transaction another connection, as a busy pool does.
CONFIG = """
[databases]
* = host=127.0.0.1 port={server.port} {owner_as}={server.username}
[pgbouncer]
listen_addr = 127.0.0.1
listen_port = {port}
unix_socket_dir =
auth_type = scram-sha-256
auth_file = users.txt
pool_mode = transaction
server_round_robin = 1
"""


@pytest.fixture
def pooler(database_url, tmp_path):
    """Starts a PgBouncer in transaction mode, and gives `database_url` through it."""
    program = shutil.which("pgbouncer", path=f"{os.environ['PATH']}:/usr/sbin")
    if not program:
        pytest.skip("PgBouncer is not installed; Debian's package is pgbouncer")
    server = urlsplit(database_url)

    def start(owner_as="auth_user", logins=(), **settings):
        """The owner looks other logins up on the server; as `user`, it stands in for every one of `logins`."""
        with socket.create_server(("127.0.0.1", 0)) as probe:
            port = probe.getsockname()[1]
        known = [(server.username, server.password), *logins]
        (tmp_path / "users.txt").write_text("".join(f'"{user}" "{password}"\n' for user, password in known))
        config = CONFIG.format(server=server, owner_as=owner_as, port=port)
        (tmp_path / "pgbouncer.ini").write_text(config + "".join(f"{k} = {v}\n" for k, v in settings.items()))
        command = [*identity(tmp_path).prefix, program, "pgbouncer.ini"]
        process = stack.enter_context(subprocess.Popen(command, cwd=tmp_path))
        stack.callback(process.kill)
        while not listens(port):
            assert process.poll() is None, "PgBouncer did not start"
            time.sleep(0.01)
        return database_url.replace(f":{server.port}/", f":{port}/")

    with ExitStack() as stack:
        yield start


@pytest.fixture
def pooled_url(pooler):
    return pooler()


def listens(port):
    with socket.socket() as client:
        return client.connect_ex(("127.0.0.1", port)) == 0
