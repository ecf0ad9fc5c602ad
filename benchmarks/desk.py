"""Times each page and cookbook query on a large synthetic warehouse. All must answer in under half a second.

python -m benchmarks.desk [--series 10000] [--origins 24] [--wholesalers 5] [--home FOLDER]
"""

from __future__ import annotations

import argparse
import io
import os
import re
import statistics
import subprocess
import tempfile
import time
import urllib.request
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import date
from functools import partial
from pathlib import Path

from benchmarks.reference import RXFORECAST
from forecasting.periods import Freq
from forecasting.pipeline.desk import CorrectionRequest, correct
from forecasting.runtime.bundled import bundled
from forecasting.warehouse import Warehouse, connect, desk, queries
from forecasting.warehouse.access.query import write_csv
from forecasting.warehouse.desk import approvals
from forecasting.warehouse.desk.current import current_run
from forecasting.warehouse.embedded import serve
from forecasting.warehouse.scores import rescore

LIMIT = 0.5
ORIGIN = date(2025, 12, 1)
PAGES = (
    "",
    "exceptions",
    "exceptions?kind=lasting+bias&page=2",
    "products",
    "products?q=medicament",
    "products?sort=name&group=A&page=3",
    "product?code=P00040",
    "product?code=P00076&wholesaler=W1",
    "exceptions?status=acknowledged",
    "plan",
    "plan?by=product&unit=money&page=3",
    "plan?atc=A",
    "plan?wholesaler=W1",
    "plan?find=medicament",
    "plan?product=P00040",
    "changes",
    "accuracy",
    "accuracy?atc=J",
    "accuracy?show=backfills",
    "supply",
    "supply?show=stock&page=2",
    "supply?show=expiry",
    "supply?show=allocation",
    "supply/product?code=P00040",
    "supply/product?code=P00040&demand=20&service_level=99",
    "deliveries",
    "deliveries/1",
)


def fill(warehouse: Warehouse, *, series: int, origins: int, wholesalers: int) -> None:
    """Rows come from SQL; everything derived from them comes from the pipeline's own code."""
    first = Freq.MONTH.shift(ORIGIN, -47)
    with warehouse.transaction(write=True) as db:
        script = Path(__file__).with_suffix(".sql").read_text(encoding="utf-8")
        products = series // max(wholesalers, 1)
        db.execute(script, products=products, wholesalers=wholesalers, origins=origins, origin=ORIGIN)
        db.execute(queries("deliveries")["refresh_reports"], first=first, last=ORIGIN)
        rescore(db, first, ORIGIN, origin=ORIGIN)
        desk.supply.refresh(db)
        approvals.approve(db, "benchmark")


@contextmanager
def served(url: str) -> Iterator[str]:
    """The address of a `rxforecast serve` on this warehouse."""
    environment = os.environ | {"RXFORECAST_DATABASE_URL": url, "RXFORECAST_PLANNING_PASSWORD": ""}
    command = [*RXFORECAST, "serve", "--port", "0"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, env=environment) as server:
        try:
            assert server.stdout
            yield re.findall(r"http://\S+", server.stdout.readline())[0]
        finally:
            server.terminate()


def timed(name: str, work: Callable[[], object], repeats: int) -> float:
    seconds = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        seconds.append(time.perf_counter() - start)
    print(
        f"{name:<44} first {seconds[0] * 1000:5.0f} ms   median {statistics.median(seconds) * 1000:5.0f} ms", flush=True
    )
    return statistics.median(seconds)


def measure(warehouse: Warehouse, wholesalers: int, repeats: int) -> float:
    """Prints each time, and returns that of the slowest page or query."""
    browser = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    with served(warehouse.url) as address:
        paths = [path for path in PAGES if wholesalers or "wholesaler" not in path]
        seconds = [timed(f"/{path}", lambda path=path: browser.open(address + path).read(), repeats) for path in paths]
    for file in sorted((bundled("sql") / "cookbook").glob("*.sql")):
        query = partial(write_csv, warehouse.url, file.read_text(encoding="utf-8"), io.BytesIO())
        seconds.append(timed(file.name, query, repeats))

    def override() -> None:
        when = {"first": "2026-01", "last": "2026-03"}
        request = CorrectionRequest(
            "override", product="P00076", **when, by="benchmark", reason="Timing", quantity=time.time() % 99
        )
        correct(warehouse, request)

    timed("an override of three months", override, repeats)
    with warehouse.transaction(write=True) as db:
        timed(
            "what the desk adds to a run",
            lambda: desk.refresh(db, Freq.MONTH.shift(ORIGIN, 1), forecasts_changed=True),
            1,
        )
        timed("making and storing the supply plan", lambda: desk.supply.refresh(db), 1)
        db.connection.rollback()
    return max(seconds)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--series", type=int, default=10_000, help="not counting products' totals")
    parser.add_argument("--origins", type=int, default=24)
    parser.add_argument("--wholesalers", type=int, default=5, help="0 makes each series a product")
    parser.add_argument("--repeats", type=int, default=5)
    parser.add_argument("--home", type=Path, help="keep the synthetic warehouse in this folder, or reuse the one there")
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        name = f"desk-{args.series}-{args.origins}-{args.wholesalers}"
        with serve((args.home or Path(scratch)).absolute() / name) as url:
            warehouse = connect(url)
            if warehouse.attempt(current_run) is None:
                sizes = {"series": args.series, "origins": args.origins, "wholesalers": args.wholesalers}
                timed("filling the warehouse", partial(fill, warehouse, **sizes), 1)
            slowest = measure(warehouse, args.wholesalers, args.repeats)
    print(f"Slowest page or query: {slowest * 1000:.0f} ms; the limit is {LIMIT * 1000:.0f}.")
    return int(slowest >= LIMIT)


if __name__ == "__main__":
    raise SystemExit(main())
