"""The error on real sales just after a shortage, and in a medicine's first year.

It runs a command on files, so that `--command` can name another version.
"""

from __future__ import annotations

import argparse
import shlex
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from benchmarks.panels import quantile_loss
from benchmarks.reference import RXFORECAST, scorer

HORIZON = 12
# A shortage is told from the whole history, and not by the engine: a product's total stays below this share of the six
# months before it for three months or more, and is then back above RECOVERED of them for two.
COLLAPSED, RECOVERED, SHORTEST = 0.5, 0.7, 3
SMALLEST_LEVEL, LEAST_HISTORY = 300, 12  # doses a month, and months before it
FIRST_MONTHS = 6  # of the NHS data; a medicine first prescribed in them may only be a rare one
OTHERS_KEPT = 8  # every so many of the older medicines stay in the panel, for the models to learn from


def after_shortages(command: str) -> None:
    task = replace(scorer().TASKS["antibiotics"], horizon=HORIZON)
    sales = task.load()
    totals = sales.pivot_table("quantity", "period", "product", "sum", fill_value=0)
    scored = []
    for product, origin in _recoveries(totals):
        rows = _forecast_and_sales(command, task, sales, origin).query("product == @product")
        print(f"{product} from {origin:%Y-%m}: {_errors(rows)}", flush=True)
        scored.append(rows)
    print(f"all {len(scored)}: {_errors(pd.concat(scored))}")


def first_year(command: str) -> None:
    task = scorer().TASKS["nhs"]
    sales = task.load()
    periods, first = np.sort(sales.period.unique()), sales.groupby("product").period.min()
    launched = first[first >= periods[FIRST_MONTHS]]
    sales = sales[sales["product"].isin([*launched.index, *first.index[::OTHERS_KEPT]])]
    scored = []
    for back in range(task.windows, 0, -1):
        cut = len(periods) - back * task.horizon
        young = launched[launched.between(periods[cut - 12], periods[cut - 1])].index
        rows = _forecast_and_sales(command, task, sales, pd.Timestamp(periods[cut - 1]))
        scored.append(rows[rows["product"].isin(young)])
    rows = pd.concat(scored)
    print(f"{rows['product'].nunique()} medicines: {_errors(rows)}")


def _recoveries(totals: pd.DataFrame) -> Iterator[tuple[str, pd.Timestamp]]:
    """Each product that had a shortage, with the second month after it."""
    for product, total in totals.items():
        sales, start = total.to_numpy(), LEAST_HISTORY
        while start < len(sales):
            level = np.median(sales[start - 6 : start])
            end = start + int(np.r_[sales[start:] >= COLLAPSED * level, True].argmax())
            back = end + 2 + HORIZON <= len(sales) and sales[end : end + 2].mean() > RECOVERED * level
            if level >= SMALLEST_LEVEL and SHORTEST <= end - start <= 12 and back:
                yield str(product), totals.index[end + 1]
            start = max(end, start + 1)


def _forecast_and_sales(command: str, task, sales: pd.DataFrame, origin: pd.Timestamp) -> pd.DataFrame:
    """By wholesaler. A month without a row sold nothing."""
    forecast, _ = scorer().run(command, task, sales[sales.period <= origin], sales)
    return forecast.dropna(subset="wholesaler").merge(sales, how="left").fillna({"quantity": 0})


def _errors(rows: pd.DataFrame) -> str:
    sold, selling = rows.quantity.sum(), rows[rows.quantity > 0]
    wql = quantile_loss(rows.quantity.to_numpy(), rows[scorer().QUANTILES].to_numpy()).sum() / sold
    covered = selling.quantity.between(selling.q10, selling.q90).mean()
    wape, bias = (rows.q50 - rows.quantity).abs().sum() / sold, rows.forecast.sum() / sold - 1
    return f"wape {wape:.3f}, wql {wql:.3f}, bias {bias:+.1%}, cover80 {covered:.2f}"


PARTS = {"shortages": after_shortages, "launches": first_year}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=PARTS)
    parser.add_argument("--command", default=shlex.join([*RXFORECAST, "forecast"]))
    args = parser.parse_args()
    PARTS[args.part](args.command)
