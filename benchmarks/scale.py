"""Time and memory of `rxforecast run FILE` into a new warehouse, on synthetic series of 60 months."""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from datetime import date
from itertools import pairwise
from pathlib import Path
from unittest.mock import patch

import numpy as np
import polars as pl
import psutil

MONTHS, WHOLESALERS = 60, 10
WATCH_SECONDS = 2.0  # between two readings of memory, each of which takes some CPU from the run
STREAMED = "stream the other products"
# The progress report with which each stage begins: its name, and whether it is the last of that name.
STAGES = {
    ("Screening", False): "the core: clean, train, forecast",
    ("Forecasting", True): STREAMED,
    ("Publishing", False): "gate, publish, score, stock cover, exceptions",
    ("Publishing", True): "plan, summarise, stop",
}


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


@dataclass(frozen=True)
class Measured:
    seconds: float
    streaming: float  # of those seconds
    peak: float  # bytes, over the command, its workers and PostgreSQL


def measure(file: Path, workers: int) -> Measured:
    """Prints the whole, then each stage with its peak and the CPU time of the command, PostgreSQL and the workers."""
    with tempfile.TemporaryDirectory() as folder:
        home = Path(folder)
        environment = {**os.environ, "RXFORECAST_HOME": folder, "RXFORECAST_WORKERS": str(workers)}
        call = [sys.executable, "-c", f"from benchmarks.scale import run_with_marks as run; run({str(file)!r})"]
        start, readings = time.time(), []
        command = subprocess.Popen(call, env=environment, stdout=subprocess.DEVNULL)
        while command.poll() is None:
            readings.append((time.time(), memory(command.pid, home)))
            with suppress(subprocess.TimeoutExpired):
                command.wait(WATCH_SECONDS)
        if command.returncode:
            raise SystemExit(f"run failed on {file.name}")
        seconds, marks = time.time() - start, json.loads((home / "marks.json").read_text())
        streaming = sum(ended - began for (stage, began, _), (_, ended, _) in pairwise(marks) if stage == STREAMED)
        measured = Measured(seconds, streaming, max(size for _, size in readings))
        on_disk = sum(path.stat().st_size for path in (home / "postgres" / "data" / "base").rglob("*"))
    figures = f"{measured.seconds:.1f} s, {measured.peak / 1e9:.2f} GB, warehouse {on_disk / 1e9:.2f} GB"
    print(f"{file.stem} series, {workers} workers: {figures}")
    for (stage, began, before), (_, ended, after) in pairwise(marks):
        peak = max((size for when, size in readings if began <= when <= ended), default=0)
        own, server, others = np.subtract(after, before).clip(0)
        print(f"  {stage}: {ended - began:.1f} s, {peak / 1e9:.2f} GB; CPU {own:.0f}, {server:.0f}, {others:.0f} s")
        if stage == STREAMED and workers > 1:
            print(f"    the command and its session keep up with {others / (own + server):.1f} workers")
    sys.stdout.flush()
    return measured


def run_with_marks(file: str) -> None:
    """The command itself. In place of its progress bars, the beginning of each stage is noted."""
    from forecasting.cli import main

    home, marks = Path(os.environ["RXFORECAST_HOME"]), []

    def mark(stage: str) -> None:
        marks.append((stage, time.time(), _cpu_seconds(home)))

    @contextmanager
    def marking():
        mark("sum up the sales, start the workers")
        yield lambda name, done, total: (key := (name, done == total)) in to_come and mark(to_come.pop(key))

    to_come = dict(STAGES)
    mark("start, read, validate, store")
    with patch("forecasting.cli.monthly.run.progress_bars", marking):
        status = main(["run", file])
    mark("end")
    (home / "marks.json").write_text(json.dumps(marks))
    sys.exit(status)


def _cpu_seconds(home: Path) -> list[float]:
    """Of this process, of PostgreSQL with the sessions that have ended, and of the workers."""
    own, server = psutil.Process(), _postgres(home)
    totals = []
    for group in ([own], server, [child for child in own.children(recursive=True) if child not in server]):
        totals.append(0.0)
        for process in group:
            with suppress(psutil.Error):
                totals[-1] += sum(process.cpu_times()[: 2 if process == own else 4])
    return totals


def _postgres(home: Path) -> list[psutil.Process]:
    """It need not be a child of the command, so it is found by its pid file."""
    with suppress(OSError, IndexError, psutil.Error):
        root = psutil.Process(int((home / "postgres" / "data" / "postmaster.pid").read_text().split()[0]))
        return [root, *root.children(recursive=True)]
    return []


def memory(command: int, home: Path) -> int:
    """Bytes, as proportional set size, which counts shared pages once."""
    found, total = set(_postgres(home)), 0
    with suppress(psutil.Error):
        found |= {psutil.Process(command), *psutil.Process(command).children(recursive=True)}
    for process in found:
        with suppress(psutil.Error):
            total += process.memory_full_info().pss
    return total


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("series", nargs="?", type=int, help="one run of this size; default: 20,000 against 100,000")
    parser.add_argument("--workers", type=int, default=2, help="for one run")
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        sizes = [args.series] if args.series else [20_000, 100_000]
        files = [write_sales(Path(scratch) / f"{size}.csv", size) for size in sizes]
        if args.series:
            measure(files[0], args.workers)
        else:
            small, large, alone = measure(files[0], 2), measure(files[1], 2), measure(files[1], 1)
            print(f"five times the series take {large.peak / small.peak:.2f} times the memory")
            print(f"two workers are {alone.seconds / large.seconds:.2f} times as fast as one")
            print(f"while streaming, {alone.streaming / large.streaming:.2f} times")
