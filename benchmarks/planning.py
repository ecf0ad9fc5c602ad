"""The time of a supply plan beside that of the forecast, for synthetic series that each have batches and orders."""

import argparse
import tempfile
import time
from pathlib import Path

import numpy as np
import polars as pl

from benchmarks.scale import write_sales
from forecasting.engine.execution.compute import open_compute
from forecasting.engine.result import Result
from forecasting.engine.run import run_forecast
from forecasting.ingest import LotTable, read_products, read_sales
from forecasting.inputs import SERIES, Inputs
from forecasting.periods import Freq
from forecasting.pipeline.supply import from_result
from forecasting.planning.supply.plan import make_plan
from forecasting.settings import Settings

BATCHES, OPEN_ORDERS = (4, 10, 16), (1, 2)  # the months in which they expire, and are due
LIMIT = 0.25


def plan_seconds(result: Result, settings: Settings, **terms: float) -> float:
    """Every series is stocked, wholesalers' and totals alike, with lead times of one to six months."""
    level = result.forecasts.filter(horizon=1).select(*SERIES, quantity=pl.col("forecast").round())
    month = {step: Freq.MONTH.shift(result.origin, step) for step in (*BATCHES, *OPEN_ORDERS)}
    lots = {
        "stock": pl.concat(level.with_columns(expiry=month[step]) for step in BATCHES),
        "orders": pl.concat(level.with_columns(due=month[step], order=pl.lit("PO")) for step in OPEN_ORDERS),
    }
    names = level["product"].unique().sort()
    table = pl.DataFrame({"product": names, "lead_time": np.arange(len(names)) % 6 + 1})
    products = read_products(table.with_columns(shelf_life=18, order_multiple=10, **terms), settings)
    start = time.perf_counter()
    make_plan(from_result(result, settings, products, {kind: LotTable(rows, []) for kind, rows in lots.items()})[0])
    return time.perf_counter() - start


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--series", type=int, default=10_000)
    settings = Settings(workers=2)
    with tempfile.TemporaryDirectory() as folder:
        sales = read_sales(write_sales(Path(folder) / "sales.csv", parser.parse_args().series), settings).rows
    start = time.perf_counter()
    with open_compute(settings) as compute:
        result = run_forecast(Inputs(sales), settings.forecast, compute)
    forecasting = time.perf_counter() - start
    print(f"Forecasting {len(result.series):,} series on two workers: {forecasting:.1f} s")
    shares = []
    for goal, terms in (("service level", {}), ("cost", {"holding_cost": 1, "shortage_cost": 20})):
        seconds = plan_seconds(result, settings, **terms)
        shares.append(seconds / forecasting)
        print(f"Planning them by {goal}: {seconds:.1f} s, {shares[-1]:.0%} of that")
    return int(max(shares) >= LIMIT)


if __name__ == "__main__":
    raise SystemExit(main())
