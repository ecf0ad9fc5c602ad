"""Time and memory of `rxforecast run`, with its warehouse, on 1,000 and 10,000 synthetic series of 60 months."""

import argparse
import os
import subprocess
import tempfile
import time
from contextlib import suppress
from datetime import date
from itertools import pairwise
from pathlib import Path

import numpy as np
import polars as pl
import psutil

from benchmarks.reference import RXFORECAST

MONTHS, WHOLESALERS = 60, 10


def write_sales(path: Path, series: int) -> Path:
    """Sizes over four orders of magnitude, with seasons and drift; about a third of the series are intermittent."""
    random = np.random.default_rng(0)
    product, wholesaler = np.divmod(np.arange(series), WHOLESALERS)
    phase, amplitude, size = random.random((3, product[-1] + 1))[:, product, None]
    season = 1 + 0.5 * amplitude * np.sin(2 * np.pi * (np.arange(MONTHS) / 12 + phase))
    level = 10 ** (4 * size - 1) * np.exp(random.normal(0, 0.04, (series, MONTHS)).cumsum(axis=1))
    sales = random.poisson(level * season * random.gamma(20, 1 / 20, level.shape))
    months = pl.date_range(date(2020, 1, 1), date(2024, 12, 1), "1mo", eager=True).to_numpy()
    rows = {
        "period": np.tile(months, series),
        "wholesaler": np.repeat([f"W{number}" for number in wholesaler], MONTHS),
        "product": np.repeat([f"P{number:06}" for number in product], MONTHS),
        "quantity": sales.ravel(),
    }
    pl.DataFrame(rows).write_csv(path)
    return path


def measure(file: Path, workers: int, *, watch_memory: bool = False) -> float:
    """Memory is the peak sum over the command, its workers and PostgreSQL, with shared pages counted once.

    Watching it takes CPU from the workers, so it gets a run of its own.
    """
    with tempfile.TemporaryDirectory() as home:
        environment = {**os.environ, "RXFORECAST_HOME": home, "RXFORECAST_WORKERS": str(workers)}
        start, peak = time.perf_counter(), 0
        command = subprocess.Popen([*RXFORECAST, "run", file], cwd=home, env=environment, stdout=subprocess.DEVNULL)
        while watch_memory and command.poll() is None:
            peak = max(peak, _memory(command.pid, Path(home)))
            time.sleep(0.25)
        if command.wait():
            raise SystemExit(f"run failed on {file.name}")
        seconds = time.perf_counter() - start
    print(f"{file.stem} series, {workers} workers:", f"{peak / 1e9:.2f} GB" if peak else f"{seconds:.1f} s", flush=True)
    return seconds


def _memory(command: int, home: Path) -> int:
    """Bytes, as proportional set size. PostgreSQL is no child of the command, so it is found by its pid file."""
    roots, found = [command], set()
    with suppress(OSError, IndexError):
        roots.append(int((home / "postgres" / "data" / "postmaster.pid").read_text().split()[0]))
    for root in roots:
        with suppress(psutil.Error):
            found |= {psutil.Process(root), *psutil.Process(root).children(recursive=True)}
    total = 0
    for process in found:
        with suppress(psutil.Error):
            total += process.memory_full_info().pss
    return total


def stages(file: Path, workers: int) -> None:
    """Where the time goes."""
    from forecasting.engine.execution.cluster import open_cluster
    from forecasting.pipeline.intake.receive import ingest
    from forecasting.pipeline.monthly.job import Job, run_month
    from forecasting.settings import Settings
    from forecasting.warehouse import open_warehouse

    marks = [("start PostgreSQL and Dask", time.perf_counter())]

    def mark(stage: str, done: int, total: int) -> None:
        if done == 0 or done == total:
            marks.append((stage if done == 0 else f"after {stage}", time.perf_counter()))

    with tempfile.TemporaryDirectory() as home:
        settings = Settings(home=Path(home), workers=workers)
        with open_warehouse(settings) as warehouse, open_cluster(settings) as client:
            mark("read, validate, store", 0, 1)
            ingest(warehouse, settings, file)
            mark("load the panel", 0, 1)
            run_month(Job(warehouse, settings, client, mark))
    for (stage, start), (_, end) in pairwise(marks):
        print(f"  {stage}: {end - start:.1f} s")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", nargs="?", choices=["time", "memory", "stages"], default="time")
    parser.add_argument("--workers", type=int, default=2, help="for memory and stages")
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        small, large = (write_sales(Path(scratch) / f"{series}.csv", series) for series in (1_000, 10_000))
        if args.part == "time":
            rounds = [(measure(small, 2), measure(large, 2), measure(large, 1)) for _ in range(3)]
            small_seconds, large_seconds, one_worker_seconds = np.median(rounds, axis=0)
            growth, speedup = large_seconds / small_seconds, one_worker_seconds / large_seconds
            print(f"ten times the series cost {growth:.1f} times; two workers are {speedup:.2f} times as fast")
        elif args.part == "memory":
            measure(large, args.workers, watch_memory=True)
        else:
            stages(large, args.workers)
