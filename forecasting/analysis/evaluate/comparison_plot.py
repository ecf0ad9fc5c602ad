"""An evaluation as a picture: the models' errors, and their forecasts over the sales of the largest products."""

from __future__ import annotations

import math
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import polars as pl

from forecasting.analysis import figures
from forecasting.analysis.evaluate.comparison import Evaluation
from forecasting.analysis.evaluate.held_out import HeldOut
from forecasting.panel import TOTAL, Array

if TYPE_CHECKING:
    from matplotlib.axes import Axes

BARS = {"mase": "MASE", "quantile_loss": "Quantile loss", "mape": "MAPE, %", "seconds": "Seconds"}
MOST_SERIES = 4
MOST_LINES = 5  # the best models; more cannot be told apart


def plot_evaluation(evaluation: Evaluation, path: Path) -> None:
    models = evaluation.summary["model"].to_list()
    colours = [figures.PALETTE[rank] if rank < MOST_LINES else figures.GREY for rank in range(len(models))]
    shown = _largest_series(evaluation.held_out, evaluation.means[models[0]])
    columns = min(len(shown), 2)
    rows = math.ceil(len(shown) / columns)
    heights = [0.8 + 0.28 * len(models), 0.4 + 2.5 * rows]
    with figures.figure(path, 12, sum(heights)) as canvas:
        top, bottom = canvas.subfigures(2, 1, squeeze=False, height_ratios=heights).flat
        for axes, (name, title) in zip(top.subplots(1, len(BARS), sharey=True), BARS.items(), strict=True):
            _bars(axes, title, models, evaluation.summary[name], colours)
        for place, row in enumerate(shown, start=1):
            axes = bottom.add_subplot(rows, columns, place)
            _forecasts(axes, evaluation, row, dict(zip(models[:MOST_LINES], colours, strict=False)))
        bottom.legend(*axes.get_legend_handles_labels(), loc="outside lower center", ncols=MOST_LINES + 2)


def _largest_series(held_out: HeldOut, means: Array) -> Array:
    """Rows that have a forecast, product totals first, by their sales after the first origin."""
    sales, rows = held_out.sales, np.flatnonzero(np.isfinite(means).any(axis=(1, 2)))
    volume = np.nansum(sales.values[rows, held_out.windows.seen[0] :], axis=1)
    return rows[np.lexsort((-volume, sales.wholesalers[rows] != TOTAL))[:MOST_SERIES]]


def _bars(axes: Axes, title: str, models: list[str], values: pl.Series, colours: list[str]) -> None:
    lengths = values.fill_null(0)
    bars = axes.barh(models, lengths, color=colours)
    axes.bar_label(bars, ["undefined" if value is None else f"{value:,.3g}" for value in values], padding=3)
    axes.set(title=title, ylim=(len(models) - 0.5, -0.5), xlim=(0, 1.25 * max(lengths) or 1), xticks=[])
    axes.grid(False)


def _forecasts(axes: Axes, evaluation: Evaluation, row: int, colours: dict[str, str]) -> None:
    sales, windows = evaluation.held_out.sales, evaluation.held_out.windows
    dates = sales.dates()
    since = max(windows.seen[0] - max(2 * sales.freq.season, windows.horizon), 0)
    axes.set_title(figures.series_label(sales.wholesalers[row], sales.products[row]))
    axes.plot(dates[since:], sales.values[row, since:], color=figures.INK, linewidth=1, label="sales")
    for window, seen in enumerate(windows.seen):
        hidden = "_" if window else ""  # matplotlib leaves such labels out of the legend
        axes.axvline(dates[seen - 1], color=figures.GREY, linewidth=0.8, linestyle=":", label=f"{hidden}origin")
        for model, colour in colours.items():
            means = evaluation.means[model][row, window]
            marker = "." if len(means) == 1 else None
            axes.plot(dates[seen : seen + len(means)], means, color=colour, marker=marker, label=hidden + model)
    figures.plain_numbers(axes)
