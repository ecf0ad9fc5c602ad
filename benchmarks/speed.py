"""Whole processes side by side with the first release and the StatsForecast peer, and each kernel with its library."""

import argparse
import io
import os
import shlex
import shutil
import subprocess
import sys
import tarfile
import tempfile
import time
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from benchmarks.reference import RXFORECAST, reference, scorer

HORIZON = 6
RELEASE = "398f7d6"  # version 0.1.0
CHECKOUT = Path(__file__).resolve().parents[1]
ROUNDS = 5  # in turn, so that a change in the machine's speed touches all alike; the median counts
BACKFILL_ROUNDS = 3  # each takes minutes
# Prints the seconds from the start of the process to the end of the first call, and those of the second.
TWO_CALLS = """
import sys, time, warnings
import pandas, forecasting
warnings.simplefilter("ignore")
first, second = (pandas.read_csv(name) for name in sys.argv[1:])
forecasting.forecast(first)
between = time.time()
forecasting.forecast(second)
print(between - {started}, time.time() - between)
"""


@contextmanager
def _both_versions() -> Iterator[dict[str, Path]]:
    """A copy of each, with nothing compiled."""
    with tempfile.TemporaryDirectory() as scratch:
        release, today = Path(scratch) / "release", Path(scratch) / "today"
        archive = subprocess.run(["git", "archive", RELEASE], cwd=CHECKOUT, capture_output=True, check=True).stdout
        with tarfile.open(fileobj=io.BytesIO(archive)) as files:
            files.extractall(release, filter="data")
        for name in ("forecasting", "sql"):
            shutil.copytree(CHECKOUT / name, today / name, ignore=shutil.ignore_patterns("__pycache__"))
        for folder in (release, today):
            subprocess.run(
                [sys.executable, "-m", "compileall", "-q", folder / "forecasting"], check=True
            )  # as pip does
        yield {"release": release, "today": today}


def _python_in(folder: Path) -> list[str]:
    return ["env", "-C", str(folder), f"PYTHONPATH={folder}", sys.executable]


def _ten_series(folder: Path) -> list[Path]:
    """Of the two antibiotics with the most rows, at ten hospitals each, so that the second call has other sales."""
    sales, files = scorer().TASKS["antibiotics"].load(), []
    for product in sales["product"].value_counts().sort_index().nlargest(2).index:
        own = sales[sales["product"] == product]
        files.append(folder / f"{product}.csv")
        own[own.wholesaler.isin(own.wholesaler.value_counts().sort_index().nlargest(10).index)].to_csv(
            files[-1], index=False
        )
    return files


def _two_calls(folder: Path, files: list[Path]) -> list[float]:
    call = [*_python_in(folder), "-c", TWO_CALLS.format(started=time.time()), *files]
    return list(map(float, subprocess.run(call, capture_output=True, text=True, check=True).stdout.split()))


def _compare(work: str, seconds: dict[str, float]) -> None:
    (other, theirs), (_, ours) = seconds.items()
    print(f"{work}: {ours:.2f} s, {other} {theirs:.2f} s: {theirs / ours:.2f} times as fast", flush=True)


def against_release() -> None:
    task = scorer().TASKS["antibiotics"]
    with _both_versions() as versions:
        files = _ten_series(versions["today"])
        _compare("ten series, nothing compiled", {name: _two_calls(at, files)[0] for name, at in versions.items()})
        for folder in versions.values():
            subprocess.run([*_python_in(folder), "-m", "forecasting.warm_up"], check=True)
        rounds = [[_two_calls(folder, files) for folder in versions.values()] for _ in range(ROUNDS)]
        for call, seconds in zip(("first", "second"), np.median(rounds, axis=0).T, strict=True):
            _compare(f"ten series, {call} call", dict(zip(versions, seconds, strict=True)))
        commands = [shlex.join([*_python_in(at), "-m", "forecasting", "forecast"]) for at in versions.values()]
        scores = [[scorer().score(task, command, 1) for command in commands] for _ in range(ROUNDS)]
    seconds = np.median([[score["seconds"] for score in both] for both in scores], axis=0)
    _compare("the last antibiotics window", dict(zip(versions, seconds, strict=True)))
    print(*scores[0], sep="\n")


def peer() -> None:
    task = scorer().TASKS["antibiotics"]
    subprocess.run([sys.executable, "-m", "forecasting.warm_up"], check=True)
    choices = ([], ["--model", "pretrained"], ["--model", "pretrained", "--no-clean"])

    def rounds() -> list[list[dict[str, float]]]:
        commands = [shlex.join([*RXFORECAST, "forecast", *flags]) for flags in choices]
        return [[scorer().score(task, command, 1) for command in commands] for _ in range(ROUNDS)]

    before = rounds()  # the peer takes minutes, in which the machine's speed drifts
    theirs = scorer().score(task, shlex.join([sys.executable, str(reference() / "bench" / "peer.py")]), 1)
    print("peer", theirs, flush=True)
    for flags, runs in zip(choices, zip(*before, *rounds(), strict=True), strict=True):
        ours = float(np.median([run["seconds"] for run in runs]))
        _compare(" ".join(["forecast", *flags]), {"peer": theirs["seconds"], "ours": ours})
        print(" ", runs[0])


def backfill() -> None:
    """Twelve months at once in one warehouse, and each by itself in another: six before, and six after."""
    months = [f"{2020 + (7 + step) // 12}-{(7 + step) % 12 + 1:02}" for step in range(12)]
    columns = "origin, wholesaler, product, period, forecast, q10, q99"
    published = f"SELECT {columns} FROM planner.forecast_history ORDER BY {columns}"
    costs = []
    for _ in range(BACKFILL_ROUNDS):
        with _antibiotics_warehouse() as at_once, _antibiotics_warehouse() as singly:
            alone = [singly("run", "--month", month).seconds for month in months[:6]]
            together = at_once("backfill", "--from", months[0], "--to", months[-1]).seconds
            alone += [singly("run", "--month", month).seconds for month in months[6:]]
            ours, theirs = (command("sql", published).output for command in (at_once, singly))
        costs.append(together / np.mean(alone))
        print(f"backfill {together:.1f} s, a single run {np.mean(alone):.1f} s: {costs[-1]:.1f} runs")
        print(f"  {len(ours.splitlines()) - 1:,} forecasts,", "the same" if ours == theirs else "DIFFERENT", flush=True)
    print(f"the median is {np.median(costs):.1f} runs")


class Finished(NamedTuple):
    seconds: float
    output: bytes


@contextmanager
def _antibiotics_warehouse() -> Iterator[Callable[..., Finished]]:
    """A function that runs a command on it."""
    with tempfile.TemporaryDirectory() as home:

        def command(*words: str | Path) -> Finished:
            environment, start = {**os.environ, "RXFORECAST_HOME": home}, time.perf_counter()
            done = subprocess.run([*RXFORECAST, *words], cwd=home, env=environment, check=True, capture_output=True)
            return Finished(time.perf_counter() - start, done.stdout)

        command("ingest", reference() / "data" / "dk_antibiotics.csv.gz")
        yield command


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


PARTS = {"release": against_release, "peer": peer, "backfill": backfill, "kernels": kernels}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=PARTS)
    PARTS[parser.parse_args().part]()
