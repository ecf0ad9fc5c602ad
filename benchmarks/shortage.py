"""Censor real series as a shortage would, and measure how much of the forecast `days_out_of_stock` brings back.

Every third antibiotic is short at all hospitals for one to four months, ending at the origin or up to two months
before it. In each of those months a hospital is out of stock on a fifth to all of the days and sells that much less.
"""

from __future__ import annotations

import argparse
from dataclasses import replace

import numpy as np

from benchmarks.panels import add_flags, load, losses, open_engine, windows
from forecasting.cli.shared.console import show_table
from forecasting.panel import Array, Forecast, Panel


def censor(panel: Panel, seed: int = 0) -> tuple[Panel, Array]:
    """The panel with censored sales and their `days_out_of_stock`, and which series are hit."""
    random = np.random.default_rng(seed)
    lost = np.zeros(panel.values.shape)
    product = panel.product_index()
    for short in range(seed % 3, product.max() + 1, 3):
        end, months = panel.periods - random.integers(3), random.integers(1, 5)
        rows = product == short
        lost[rows, end - months : end] = np.minimum(random.uniform(0.2, 1.2, (rows.sum(), months)), 1)
    days = np.diff(panel.dates(1)).astype(float)
    out = np.round(lost * days)
    # Sales are lumpy, so the days lost do not take an even share: the month's sales fall in ten random lots.
    kept = random.binomial(10, 1 - out / days) / 10
    return replace(panel, values=panel.values * kept, covariates={"days_out_of_stock": out}), lost.any(axis=1)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add_flags(parser, windows=1)
    args = parser.parse_args()
    scores: dict[str, list[Array]] = {}
    with open_engine(args) as engine:
        for history, actual in windows("antibiotics", load("antibiotics"), args.last):
            censored, hit = censor(history, history.periods)
            cases = {"no shortage": history, "censored": replace(censored, covariates={}), "with days out": censored}
            for name, case in cases.items():
                whole = engine.forecast(case, actual.shape[1])
                forecast = Forecast(whole.mean[hit], whole.quantiles[hit])
                bias = forecast.mean.sum() / actual[hit].sum() - 1
                scores.setdefault(name, []).append(np.r_[losses(history.take(hit), actual[hit], forecast), bias])
    means = {name: np.mean(values, axis=0) for name, values in scores.items()}
    rows = [[name, f"{sql:.3f}", f"{wql:.3f}", f"{bias:+.1%}"] for name, (sql, wql, bias) in means.items()]
    true, short, corrected = means.values()
    rows.append(["recovered", *(f"{share:.0%}" for share in (short - corrected) / (short - true))])
    show_table(["history", "sql", "wql", "bias"], rows)


if __name__ == "__main__":
    main()
