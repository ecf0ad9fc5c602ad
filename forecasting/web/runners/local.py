"""Runs the month in a child process, so that the pages stay quick, and survive a run that dies."""

from __future__ import annotations

import multiprocessing
import os
import signal
import threading
from contextlib import suppress
from dataclasses import replace
from datetime import date
from multiprocessing.connection import Connection
from multiprocessing.process import BaseProcess

from forecasting.errors import RxError
from forecasting.pipeline.monthly.job import Job, run_month
from forecasting.settings import Settings
from forecasting.warehouse import open_warehouse
from forecasting.web.runners import Status

STOP_SECONDS = 20  # for a run to record that it was interrupted, and close its cluster
DIED = "The run ended without a result. The server's output may say why; if memory ran out, lower `workers`."


class LocalRunner:
    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._status: Status | None = None
        self._process: BaseProcess | None = None
        self._follower: threading.Thread | None = None

    def start(self, settings: Settings, month: date, by: str) -> None:
        with self._lock:
            if self._status and self._status.running:
                return
            context = multiprocessing.get_context("spawn")  # a fork would inherit the locks of the server's threads
            news, childs_end = context.Pipe(duplex=False)
            with childs_end:
                process = context.Process(target=_run, args=(settings, month, childs_end))
                process.start()
            self._process, self._status = process, Status(month, by)
            self._follower = threading.Thread(target=self._follow, args=(process, news, self._status))
            self._follower.start()

    def status(self) -> Status | None:
        return self._status

    def close(self) -> None:
        if self._process and self._follower:
            self._process.terminate()
            self._follower.join(STOP_SECONDS)
            self._process.kill()

    def _follow(self, process: BaseProcess, news: Connection, status: Status) -> None:
        with news, suppress(EOFError):
            while True:
                self._status = status = replace(status, **news.recv())
        process.join()
        self._status = replace(status, running=False, failure=status.failure or (DIED if process.exitcode else ""))


def _run(settings: Settings, month: date, news: Connection) -> None:
    os.set_inheritable(news.fileno(), False)  # or a program started here would hold it open, as if the run went on
    signal.signal(signal.SIGTERM, signal.default_int_handler)

    def progress(stage: str, done: int, total: int) -> None:
        with suppress(BrokenPipeError):  # the server was killed, and the run is still wanted
            news.send({"stage": stage, "done": done, "total": total})

    try:
        with open_warehouse(settings) as warehouse:
            run_month(Job(warehouse, settings, progress=progress), month)
    except RxError as error:
        news.send({"failure": str(error)})
    except KeyboardInterrupt:
        news.send({"failure": "It was interrupted."})
