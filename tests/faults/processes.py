"""Real processes to break: the command, and a Dask scheduler with workers, each in a folder of its own."""

import json
import os
import subprocess
import sys
import time
from contextlib import contextmanager

import psutil

from forecasting.warehouse import Database, Warehouse

WAIT_SECONDS = 240
# Dask loads this into each worker. Once armed, the worker freezes as it starts a task that is not cleaning.
FREEZER = """
import os, pathlib, signal
from distributed import WorkerPlugin

class Freezer(WorkerPlugin):
    def transition(self, key, start, finish, **_):
        if finish == "executing" and not str(key).startswith("clean") and pathlib.Path("armed").exists():
            pathlib.Path("armed").unlink()
            os.kill(os.getpid(), signal.SIGSTOP)

async def dask_setup(worker):
    await worker.plugin_add(Freezer(), name="freezer")
"""
LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


def wait_for(condition, *watched):
    give_up = time.monotonic() + WAIT_SECONDS
    while not (found := condition()):
        for process in watched:
            assert process.poll() is None, process.communicate()
        assert time.monotonic() < give_up
        time.sleep(0.2)
    return found


def start(folder, *words, **variables):
    environment = os.environ | {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"} | variables
    folder.mkdir(exist_ok=True)
    return subprocess.Popen(
        [sys.executable, "-m", *map(str, words)],
        cwd=folder,
        env=environment,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
    )


def end(process):
    process.kill()
    process.communicate()


def succeeds(process):
    shown, _ = process.communicate(timeout=WAIT_SECONDS)
    assert process.returncode == 0, shown
    assert "Traceback" not in shown
    return shown


class Cluster:
    def __init__(self, folder):
        self.folder, self.workers = folder, {}
        self.scheduler = self._dask(folder / "scheduler", "scheduler", "--port", 0, "--scheduler-file", "address.json")

    @property
    def address(self):
        file = self.folder / "scheduler" / "address.json"
        wait_for(lambda: file.exists() and file.read_text().rstrip().endswith("}"), self.scheduler)
        return json.loads(file.read_text())["address"]

    def add_worker(self):
        folder = self.folder / f"worker{len(self.workers)}"
        folder.mkdir()
        (folder / "freezer.py").write_text(FREEZER)
        options = ["--no-nanny", "--nthreads", 1, "--local-directory", folder, "--preload", "freezer.py"]
        self.workers[folder] = self._dask(folder, "worker", self.address, *options)
        return self.workers[folder]

    def freeze_in_training(self, launch):
        """Call `launch`, and return the command that it started and a worker that has stopped in its training."""
        living = {folder: worker for folder, worker in self.workers.items() if worker.poll() is None}
        [(folder, worker)] = living.items()
        (folder / "armed").touch()
        command = launch()
        wait_for(lambda: psutil.Process(worker.pid).status() == psutil.STATUS_STOPPED, command, worker)
        return command, worker

    def close(self):
        for process in [*self.workers.values(), self.scheduler]:
            end(process)

    @staticmethod
    def _dask(folder, *words):
        # Quiet, or the log would fill the pipe that nobody reads.
        return start(folder, "dask", *words, *LOOPBACK, DASK_LOGGING__DISTRIBUTED="critical")


@contextmanager
def blocking(url, statement):
    """Hold a lock, and yield a function that counts the sessions that wait for one."""
    with Warehouse(url).session() as connection:
        db = Database(connection)
        db.execute(statement)
        yield lambda: db.value(
            "SELECT count(*) FROM pg_locks l WHERE NOT granted AND pg_backend_pid() = ANY (pg_blocking_pids(l.pid))"
        )
