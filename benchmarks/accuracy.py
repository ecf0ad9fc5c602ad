"""Accuracy on public sales, by the reference scorer."""

import argparse
import shlex
from unittest.mock import patch

import numpy as np
import pandas as pd

from benchmarks.panels import as_inputs, quantile_loss
from benchmarks.reference import RXFORECAST, scorer
from forecasting.engine.ensemble import combine
from forecasting.engine.ensemble.finish import reconcile
from forecasting.engine.ensemble.members import PRIORS
from forecasting.engine.execution.compute import Compute, open_compute
from forecasting.engine.run import run_forecast
from forecasting.periods import Freq
from forecasting.settings import Settings
from forecasting.settings.forecast import ForecastSettings

MONTHLY = ["antibiotics", "pbs", "m3", "pharmacy_monthly"]
MORE = ["nhs", "contraceptives", "vn2", "generic_entry"]
DAILY = ["pharmacy_daily", "rossmann"]
RECENT_MONTHS = 24  # over which a series is judged intermittent


def through_the_command(tasks: list[str]) -> None:
    for task in tasks:
        print(task, scorer().score(scorer().TASKS[task], shlex.join([*RXFORECAST, "forecast"])), flush=True)


def members(tasks: list[str]) -> None:
    """Each member alone, in one process, to spare a start-up for every window."""
    with open_compute(Settings()) as compute:

        def run(model, task, history, future):
            return _forecast(compute, history, ForecastSettings(horizon=task.horizon, model=model)), 0.0

        with patch.object(scorer(), "run", run):
            for model in PRIORS[Freq.MONTH]:
                for task in tasks:
                    print(model, task, scorer().score(scorer().TASKS[task], model), flush=True)


def totals(tasks: list[str]) -> None:
    """Products' totals with and without reconciliation, and the mean's bias on intermittent series."""
    with open_compute(Settings()) as compute:  # small enough for this process, where the patch reaches it
        for name in tasks:
            _totals_of(name, compute)


def _totals_of(name: str, compute: Compute) -> None:
    task = scorer().TASKS[name]
    sales, settings = task.load(), ForecastSettings(horizon=task.horizon)
    periods = np.sort(sales.period.unique())
    reconciled, alone, intermittent = [], [], []  # for each window, forecasts beside their sales
    for back in range(task.windows, 0, -1):
        cut = -back * task.horizon
        history, later = sales[sales.period < periods[cut]], sales[sales.period >= periods[cut]]
        forecast = _forecast(compute, history, settings)
        reconciled.append(_totals_with_sales(forecast, later))
        with patch.object(combine, "make_coherent", _as_it_is), patch.object(reconcile, "make_coherent", _as_it_is):
            alone.append(_totals_with_sales(_forecast(compute, history, settings), later))
        recent = history[history.period >= periods[cut - RECENT_MONTHS]]
        intermittent.append(forecast.merge(_intermittent_series(recent)).merge(later, how="left"))
    for kind, frames in {"reconciled": reconciled, "alone": alone}.items():
        wape, wql = _wape_and_wql(pd.concat(frames).fillna({"quantity": 0}))
        print(f"{name} totals {kind}: wape of the mean {wape:.4f}, wql {wql:.4f}")
    rows = pd.concat(intermittent)
    print(f"{name}, sold in half the months or fewer: bias {rows.forecast.sum() / rows.quantity.sum() - 1:+.3f}")


def _as_it_is(forecast: object, panel: object, *, top_down: bool) -> object:
    return forecast


def _totals_with_sales(forecast: pd.DataFrame, sales: pd.DataFrame) -> pd.DataFrame:
    actual = sales.groupby(["product", "period"], as_index=False).quantity.sum()
    return forecast[forecast.wholesaler.isna()].merge(actual, how="left")


def _intermittent_series(recent: pd.DataFrame) -> pd.DataFrame:
    months_with_sales = recent[recent.quantity > 0].groupby(["wholesaler", "product"]).size()
    return months_with_sales[months_with_sales <= RECENT_MONTHS / 2].index.to_frame(index=False)


def _wape_and_wql(rows: pd.DataFrame) -> tuple[float, float]:
    sold = rows.quantity.sum()
    pinball = quantile_loss(rows.quantity.to_numpy(), rows[scorer().QUANTILES].to_numpy())
    return (rows.forecast - rows.quantity).abs().sum() / sold, pinball.sum() / sold


def _forecast(compute: Compute, history: pd.DataFrame, settings: ForecastSettings) -> pd.DataFrame:
    forecasts = run_forecast(as_inputs(history), settings, compute).forecasts
    return forecasts.to_pandas().astype({"period": "datetime64[ns]"})


PARTS = {
    "monthly": (through_the_command, MONTHLY),
    "daily": (through_the_command, DAILY),
    "more": (through_the_command, MORE),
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
