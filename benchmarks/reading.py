"""`rxforecast check` on synthetic invoice lines, against a plain polars read and group-by of the same file.

python -m benchmarks.reading [--lines 5000000] [--repeats 3]
python -m benchmarks.reading --limits       refusals past the limits of reading whole, under a 2 GB memory cap
"""

from __future__ import annotations

import argparse
import gzip
import os
import subprocess
import sys
import tempfile
import time
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import polars as pl
import xlsxwriter

from benchmarks.reference import RXFORECAST
from forecasting.ingest import limits

PLAIN_POLARS = """
import sys, time, polars as pl
start = time.perf_counter()
lines = pl.read_csv(sys.argv[1], schema_overrides={"Invoice Date": pl.Date, "SKU": pl.String})
cells = lines.group_by(pl.col("Invoice Date").dt.truncate("1mo"), "Distributor", "SKU").agg(pl.col("Qty").sum())
print(time.perf_counter() - start, cells["Qty"].sum())
"""
# A small process starts each command, since a child's peak memory begins at its parent's.
LAUNCHER = """
import resource, subprocess, sys
status = subprocess.call(sys.argv[1:])
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
sys.exit(status)
"""
MEMORY_CAP_KB = 2 * 2**20


@dataclass(frozen=True)
class Run:
    seconds: float
    megabytes: float
    status: int
    output: str


def timed(command: list[str]) -> Run:
    start = time.perf_counter()
    done = subprocess.run([sys.executable, "-S", "-c", LAUNCHER, *command], capture_output=True, text=True, check=False)
    output, _, peak = done.stdout.rstrip().rpartition("\n")
    return Run(time.perf_counter() - start, int(peak) / 1024, done.returncode, output + done.stderr)


def write_lines(path: Path, count: int) -> None:
    """Three years of 5 wholesalers and 2,000 products, four lines an invoice, with a few returns."""
    rng = np.random.default_rng(0)
    first, stop = (np.datetime64(day).astype(int) for day in ("2021-01-01", "2024-01-01"))
    frame = pl.DataFrame(
        {
            "Invoice": np.arange(count) // 4,
            "Invoice Date": np.linspace(first, stop - 1, count).round().astype(np.int32),
            "Distributor": rng.integers(0, 5, count),
            "SKU": rng.integers(0, 2000, count),
            "Qty": rng.integers(-5, 400, count),
        }
    )
    frame.with_columns(
        pl.format("F{}", "Invoice").alias("Invoice"),
        pl.col("Invoice Date").cast(pl.Date),
        pl.format("Wholesaler {}", "Distributor").alias("Distributor"),
        pl.col("SKU").cast(pl.String).str.zfill(7),
    ).write_csv(path)


def measure_speed(folder: Path, lines: int, repeats: int) -> None:
    def check(path: Path) -> Run:
        runs = [timed([*RXFORECAST, "check", str(path)]) for _ in range(repeats)]
        if runs[0].status:
            raise SystemExit(runs[0].output)
        return min(runs, key=lambda run: run.seconds)

    (tiny := folder / "start.csv").write_text("period,product,quantity\n2023-01,A,1\n")
    start_up = check(tiny).seconds
    print(f"start-up {start_up:.2f} s")
    print("     lines  polars s  check s  less start-up  ratio  peak MB")
    net = []
    for count in (lines // 10, lines):
        write_lines(path := folder / "lines.csv", count)
        answers = [timed([sys.executable, "-c", PLAIN_POLARS, str(path)]).output.split() for _ in range(repeats)]
        plain, total = min((float(seconds), int(total)) for seconds, total in answers)
        run = check(path)
        if f"{total:,} units" not in run.output:
            raise SystemExit(f"check did not find the total of {total}:\n{run.output}")
        net.append(run.seconds - start_up)
        print(f"{count:10,}{plain:10.2f}{run.seconds:9.2f}{net[-1]:15.2f}{net[-1] / plain:7.1f}{run.megabytes:9.0f}")
    print(f"ten times the lines take {net[1] / net[0]:.1f} times as long")


def oversized_files(folder: Path) -> Iterator[Path]:
    header, block = b"period,product,quantity\n", b"0" * 2**24
    blocks = limits.BYTES // len(block) + 1
    with (path := folder / "large.csv").open("wb") as file:
        file.truncate(limits.BYTES + 1)
    yield path
    (path := folder / "bomb.csv.gz").write_bytes(gzip.compress(block) * blocks * 10)
    yield path
    with (
        zipfile.ZipFile(path := folder / "bomb.zip", "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
        archive.open("a.csv", "w") as member,
    ):
        for _ in range(blocks):
            member.write(block)
    yield path
    texts = {
        "rows.csv": header + b"2023-01,A,1\n" * limits.ROWS,
        "columns.csv": b"period" + b",A" * 1_000_000 + b"\n",
        "cells.csv": b"period" + b",A" * 10_000 + b"\n" + b"2023-01,1\n" * 1_000_000,
        "line.csv": header + block * 4,
        "span.csv": header + b"".join(b"%d-01-%02d,A,1\n" % (year, year % 28 + 1) for year in range(1900, 2020)),
    }
    for name, text in texts.items():
        (path := folder / name).write_bytes(text)
        yield path
    pl.select(period=pl.repeat(True, limits.ROWS + 1)).write_parquet(path := folder / "rows.parquet")
    yield path
    for name, corner in (("corner.xlsx", "XFD1048576"), ("far.xlsx", "BZ1048576")):
        with xlsxwriter.Workbook(path := folder / name) as book:
            sheet = book.add_worksheet()
            for cell in ("A1", corner):
                sheet.write(cell, "x")
        yield path


def check_refusals(folder: Path) -> None:
    capped = ["sh", "-c", f'ulimit -v {MEMORY_CAP_KB} && exec "$@"', "sh", *RXFORECAST, "check"]
    failed = False
    for path in oversized_files(folder):
        run = timed([*capped, str(path)])
        failed |= run.status != 2 or "limit" not in run.output
        print(f"{run.seconds:5.1f} s {run.megabytes:5.0f} MB  exit {run.status}  {run.output.strip()[-200:]}")
        path.unlink()
    if failed:
        raise SystemExit("Not every file was refused for its limit.")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--lines", type=int, default=5_000_000)
    parser.add_argument("--repeats", type=int, default=3, help="the fastest counts")
    parser.add_argument("--limits", action="store_true")
    args = parser.parse_args()
    print(f"{os.cpu_count()} cores, polars {pl.__version__}")
    with tempfile.TemporaryDirectory() as folder:
        if args.limits:
            check_refusals(Path(folder))
        else:
            measure_speed(Path(folder), args.lines, args.repeats)


if __name__ == "__main__":
    main()
