"""An evaluation as a picture: the models' errors, and their forecasts over the sales of the largest products."""

from __future__ import annotations

import math
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from forecasting.analysis import plots
from forecasting.analysis.evaluate import Evaluation
from forecasting.panel import TOTAL

if TYPE_CHECKING:
    from matplotlib.axes import Axes

BARS = {"mase": "MASE", "quantile_loss": "Quantile loss", "mape": "MAPE, %", "seconds": "Seconds"}
MOST_SERIES = 4
MOST_LINES = 5  # the best models; more cannot be told apart


def plot_evaluation(evaluation: Evaluation, path: Path) -> None:
    models = evaluation.summary["model"].to_list()
    colours = [plots.PALETTE[rank] if rank < MOST_LINES else plots.GREY for rank in range(len(models))]
    forecast = np.flatnonzero(np.isfinite(evaluation.means[models[0]]).any(axis=(1, 2)))
    volume = np.nansum(evaluation.sales.values[forecast, evaluation.windows.seen[0] :], axis=1)
    shown = forecast[np.lexsort((-volume, evaluation.sales.wholesalers[forecast] != TOTAL))[:MOST_SERIES]]
    columns = min(len(shown), 2)
    heights = [0.8 + 0.28 * len(models), 0.4 + 2.5 * math.ceil(len(shown) / columns)]
    with plots.figure(path, 12, sum(heights)) as canvas:
        top, bottom = canvas.subfigures(2, 1, squeeze=False, height_ratios=heights).flat
        for axes, (name, title) in zip(top.subplots(1, len(BARS), sharey=True), BARS.items(), strict=True):
            values = evaluation.summary[name]
            bars = axes.barh(models, values.fill_null(0), color=colours)
            axes.bar_label(bars, ["undefined" if value is None else f"{value:,.3g}" for value in values], padding=3)
            axes.set(
                title=title, ylim=(len(models) - 0.5, -0.5), xlim=(0, 1.25 * max(values.fill_null(0)) or 1), xticks=[]
            )
            axes.grid(False)
        for place, row in enumerate(shown, start=1):
            axes = bottom.add_subplot(math.ceil(len(shown) / columns), columns, place)
            _forecasts(axes, evaluation, row, dict(zip(models[:MOST_LINES], colours, strict=False)))
        bottom.legend(*axes.get_legend_handles_labels(), loc="outside lower center", ncols=MOST_LINES + 2)


def _forecasts(axes: Axes, evaluation: Evaluation, row: int, colours: dict[str, str]) -> None:
    sales, windows = evaluation.sales, evaluation.windows
    dates = sales.dates()
    since = max(windows.seen[0] - max(2 * sales.freq.season, windows.horizon), 0)
    axes.set_title(plots.series_label(sales.wholesalers[row], sales.products[row]))
    axes.plot(dates[since:], sales.values[row, since:], color=plots.INK, linewidth=1, label="sales")
    for window, seen in enumerate(windows.seen):
        hidden = "_" if window else ""  # matplotlib leaves such labels out of the legend
        axes.axvline(dates[seen - 1], color=plots.GREY, linewidth=0.8, linestyle=":", label=f"{hidden}origin")
        for model, colour in colours.items():
            path = evaluation.means[model][row, window]
            marker = "." if len(path) == 1 else None
            axes.plot(dates[seen : seen + len(path)], path, color=colour, marker=marker, label=hidden + model)
    axes.yaxis.set_major_formatter(lambda value, _: f"{value:,.10g}")
