"""Backtest order-up-to levels on the antibiotics data, beside the usual formula on a moving average.

A case is a series, an origin and a lead time. The level holds if the sales over the lead time do not pass it.
"""

from __future__ import annotations

import argparse
from statistics import NormalDist

import numpy as np

from benchmarks.panels import add_flags, load, open_engine, windows
from forecasting.cli.shared.console import show_table
from forecasting.panel import QUANTILE_COLUMNS, Array

LEAD_TIMES = (1, 2, 3, 6)
SERVICE = 0.95
AVERAGED = (3, 6, 12)  # months in the moving average; the formula gets whichever takes the least stock
ERRORS = 12  # months of one-step errors behind its deviation


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add_flags(parser, windows=8)
    parser.add_argument("--step", type=int, default=5, help="months between origins; five visits every season")
    args = parser.parse_args()
    histories, demands, levels = [], [], []
    with open_engine(args) as engine:
        for history, actual in windows("antibiotics", load("antibiotics"), args.last, args.step):
            _, forecast = engine.forecasts(history, max(LEAD_TIMES))
            active = np.nansum(history.values[:, -12:], axis=1) > 0  # for a dormant series any level holds
            histories.append(history.values[active, -max(AVERAGED) - ERRORS :])
            demands.append(actual[active].cumsum(axis=1))
            levels.append(forecast.quantiles[active, :, QUANTILE_COLUMNS.index(f"q{SERVICE * 100:.0f}")])
            print(f"origin {history.origin:%Y-%m}: held {_held(demands[-1], levels[-1]):.1%}", flush=True)
    past, demand, level = (np.concatenate(parts) for parts in (histories, demands, levels))
    print(f"{len(past):,} cases for each lead time, by {args.model}; in all, held {_held(demand, level):.1%}")
    show_table(
        ["months", "held", "fill rate", "left over", "formula held", "z for equal", "fill rate", "left over", "saving"],
        [_compare(past, demand[:, months - 1], level[:, months - 1], months) for months in LEAD_TIMES],
    )


def _held(demand: Array, level: Array) -> float:
    return float((demand <= level)[:, np.array(LEAD_TIMES) - 1].mean())


def _compare(past: Array, demand: Array, level: Array, months: int) -> list[object]:
    """Stock is what is left when the lead time ends, over the demand in it."""

    def left_over(stock: Array) -> float:
        return float(np.maximum(stock - demand, 0).sum() / demand.sum())

    def served(stock: Array) -> list[str]:
        return [f"{np.minimum(stock, demand).sum() / demand.sum():.1%}", f"{left_over(stock):.1%}"]

    held = (demand <= level).mean()
    rivals = []
    for averaged in AVERAGED:
        mean, deviation = _moving_average(past, averaged)
        mean, deviation = mean * months, deviation * np.sqrt(months)
        # The least safety factor with which the formula holds as often, chosen in hindsight.
        needed = np.where(
            deviation > 0, (demand - mean) / np.maximum(deviation, 1e-12), np.where(demand > mean, np.inf, 0)
        )
        z = np.quantile(needed, held, method="inverted_cdf")
        nominal = (demand <= mean + NormalDist().inv_cdf(SERVICE) * deviation).mean()
        rivals.append((left_over(mean + z * deviation), averaged, nominal, z, mean + z * deviation))
    stock, averaged, nominal, z, equal = min(rivals)
    formula = [f"{nominal:.1%} ({averaged} months)", f"{z:.2f}", *served(equal)]
    return [months, f"{held:.1%}", *served(level), *formula, f"{1 - left_over(level) / stock:.0%}"]


def _moving_average(past: Array, averaged: int) -> tuple[Array, Array]:
    """The latest average, and the root mean square of its one-step errors."""

    def mean(values: Array) -> Array:
        known = np.isfinite(values).sum(axis=1)
        return np.where(known > 0, np.nansum(values, axis=1) / np.maximum(known, 1), np.nan)

    end = past.shape[1]
    errors = np.column_stack([past[:, t] - mean(past[:, t - averaged : t]) for t in range(end - ERRORS, end)])
    latest = mean(past[:, -averaged:])
    deviation = np.sqrt(mean(errors**2))
    return latest, np.where(np.isnan(deviation), latest, deviation)


if __name__ == "__main__":
    main()
