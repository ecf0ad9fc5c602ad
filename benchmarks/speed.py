"""Whole-process time beside the StatsForecast peer, a backfill's time, and each kernel beside its library."""

import argparse
import os
import shlex
import subprocess
import sys
import tempfile
import time
import warnings
from collections.abc import Callable
from functools import partial

import numpy as np

from benchmarks.reference import RXFORECAST, reference, scorer

HORIZON = 6


def peer() -> None:
    task, ours = scorer().TASKS["antibiotics"], shlex.join([*RXFORECAST, "forecast"])
    subprocess.run([sys.executable, "-m", "forecasting.warm_up"], check=True)
    runs = [scorer().score(task, ours, 1) for _ in range(3)]
    print("rxforecast", *runs, sep="\n  ", flush=True)
    theirs = scorer().score(task, shlex.join([sys.executable, str(reference() / "bench" / "peer.py")]), 1)
    print("peer", theirs, sep="\n  ")
    print(
        f"{theirs['seconds'] / np.median([run['seconds'] for run in runs]):.1f} times as fast, by the median of three"
    )


def backfill() -> None:
    with tempfile.TemporaryDirectory() as home:
        steps = [["ingest", str(reference() / "data" / "dk_antibiotics.csv.gz")]]
        steps += [["backfill", "--from", "2020-08", "--to", "2021-07"]]
        for step in steps:
            start = time.perf_counter()
            subprocess.run([*RXFORECAST, *step], cwd=home, env={**os.environ, "RXFORECAST_HOME": home}, check=True)
            print(f"{step[0]}: {time.perf_counter() - start:.1f} s", flush=True)


def kernels() -> None:
    from sklearn.ensemble import RandomForestRegressor
    from statsforecast.models import AutoARIMA, AutoCES, AutoETS, DynamicOptimizedTheta
    from statsmodels.tsa.holtwinters import ExponentialSmoothing

    from forecasting.models.catalogue import MODELS

    warnings.simplefilter("ignore")
    sales = (
        scorer().TASKS["antibiotics"].load().pivot(index=["wholesaler", "product"], columns="period", values="quantity")
    )
    series = sales.dropna().to_numpy()[::15][:16]  # 16 complete series, from across the products

    def holt_winters(y):
        return ExponentialSmoothing(y, trend="add", damped_trend=True, seasonal="add", seasonal_periods=12).fit()

    def hybrid(y):
        RandomForestRegressor(48, max_depth=4).fit(np.c_[np.arange(len(y)), y], holt_winters(y).resid)

    def automatic(model):
        return lambda y: model(season_length=12).forecast(y, HORIZON, level=[80])

    libraries = {"ets": AutoETS, "theta": DynamicOptimizedTheta, "ces": AutoCES, "sarima": AutoARIMA}
    libraries = {name: automatic(model) for name, model in libraries.items()}
    for name, library in {**libraries, "holt_winters": holt_winters, "hw_rfr": hybrid}.items():
        ours = _milliseconds_each(partial(_in_one_panel, MODELS[name].load()), series)
        theirs = _milliseconds_each(partial(_one_by_one, library), series)
        print(f"{name}: {ours:.2f} ms a series, its library {theirs:.0f} ms: {theirs / ours:.0f} times", flush=True)


def _in_one_panel(model: Callable, series: np.ndarray) -> None:
    from forecasting.models.interface import Options
    from forecasting.panel import Panel

    model(Panel.of(series), HORIZON, Options())


def _one_by_one(fit: Callable, series: np.ndarray) -> None:
    for history in series:
        fit(history)


def _milliseconds_each(fit: Callable[[np.ndarray], None], series: np.ndarray) -> float:
    fit(series[:1])  # compiles and imports
    start = time.process_time()
    fit(series)
    return (time.process_time() - start) / len(series) * 1000


PARTS = {"peer": peer, "backfill": backfill, "kernels": kernels}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=PARTS)
    PARTS[parser.parse_args().part]()
