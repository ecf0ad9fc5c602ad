"""Accuracy on public sales, by the reference scorer."""

import argparse
import shlex
from unittest.mock import patch

import numpy as np
import pandas as pd
import polars as pl

from benchmarks.reference import RXFORECAST, scorer
from forecasting.engine.ensemble import finish
from forecasting.engine.ensemble.members import PRIORS
from forecasting.engine.execution.cluster import open_cluster
from forecasting.engine.run import run_forecast
from forecasting.inputs import Inputs
from forecasting.periods import Freq
from forecasting.settings import Settings
from forecasting.settings.forecast import ForecastSettings

MONTHLY = ["antibiotics", "pbs", "m3", "pharmacy_monthly"]
DAILY = ["pharmacy_daily", "rossmann"]


def through_the_command(tasks: list[str]) -> None:
    for task in tasks:
        print(task, scorer().score(scorer().TASKS[task], shlex.join([*RXFORECAST, "forecast"])), flush=True)


def members(tasks: list[str]) -> None:
    """Each member alone, on one cluster, to spare a start-up for every window."""
    with open_cluster(Settings()) as client:

        def run(model, task, history, future):
            return _forecast(client, history, ForecastSettings(horizon=task.horizon, model=model)), 0.0

        with patch.object(scorer(), "run", run):
            for model in PRIORS[Freq.MONTH]:
                for task in tasks:
                    print(model, task, scorer().score(scorer().TASKS[task], model), flush=True)


def totals(tasks: list[str]) -> None:
    """Products' totals with and without reconciliation, and the mean's bias on intermittent series."""
    with open_cluster(Settings(workers=1)) as client:  # in this process, where the patch reaches it
        for name in tasks:
            task = scorer().TASKS[name]
            sales = task.load()
            periods = np.sort(sales.period.unique())
            misses, lumpy = {"reconciled": [], "alone": []}, []
            for back in range(task.windows, 0, -1):
                first = periods[-back * task.horizon]
                history, later = sales[sales.period < first], sales[sales.period >= first]
                settings = ForecastSettings(horizon=task.horizon)
                forecasts = {"reconciled": _forecast(client, history, settings)}
                with patch.object(finish, "reconcile", lambda forecast, *_, **__: forecast):
                    forecasts["alone"] = _forecast(client, history, settings)
                for kind, forecast in forecasts.items():
                    actual = later.groupby(["product", "period"], as_index=False).quantity.sum()
                    misses[kind].append(forecast[forecast.wholesaler.isna()].merge(actual, how="left"))
                recent = history[history.period >= periods[-back * task.horizon - 24]]
                selling = recent[recent.quantity > 0].groupby(["wholesaler", "product"]).size()
                rare = selling[selling <= 12].index.to_frame(index=False)
                lumpy.append(forecasts["reconciled"].merge(rare).merge(later, how="left"))
            for kind, frames in misses.items():
                both = pd.concat(frames).fillna({"quantity": 0})
                miss = both.quantity.to_numpy()[:, None] - both[scorer().QUANTILES].to_numpy()
                loss = 2 * np.maximum(scorer().LEVELS * miss, (scorer().LEVELS - 1) * miss).mean(axis=1)
                wape = (both.forecast - both.quantity).abs().sum() / both.quantity.sum()
                print(f"{name} totals {kind}: wape of the mean {wape:.4f}, wql {loss.sum() / both.quantity.sum():.4f}")
            both = pd.concat(lumpy)
            print(
                f"{name}, sold in half the months or fewer: bias {both.forecast.sum() / both.quantity.sum() - 1:+.3f}"
            )


def _forecast(client, history: pd.DataFrame, settings: ForecastSettings) -> pd.DataFrame:
    sales = pl.from_pandas(history).cast({"period": pl.Date, "quantity": pl.Float64})
    if "wholesaler" not in sales.columns:
        sales = sales.with_columns(wholesaler=pl.lit(None, pl.String))
    return run_forecast(Inputs(sales), settings, client).forecasts.to_pandas().astype({"period": "datetime64[ns]"})


PARTS = {
    "monthly": (through_the_command, MONTHLY),
    "daily": (through_the_command, DAILY),
    "members": (members, MONTHLY),
    "totals": (totals, MONTHLY[:2]),
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=PARTS)
    parser.add_argument("tasks", nargs="*", help="default: all of the part's")
    args = parser.parse_args()
    measure, usual = PARTS[args.part]
    measure(args.tasks or usual)
