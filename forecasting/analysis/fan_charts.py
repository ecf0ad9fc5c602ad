"""Forecasts as fan charts: the recent sales, then the forecast inside its ranges."""

from __future__ import annotations

import math
from pathlib import Path
from typing import TYPE_CHECKING

import polars as pl

from forecasting.analysis.figures import BLUE, INK, figure, plain_numbers, series_label
from forecasting.errors import InputError

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MOST_CHARTS = 12
PAST_PERIODS, PAST_HORIZONS = 60, 3  # the sales shown go back by the longer of the two


def fan_charts(history: pl.DataFrame, forecasts: pl.DataFrame, path: Path) -> int:
    """Draw the largest series, product totals first, and return how many were drawn.

    `history` has period, wholesaler, product and quantity, and needs no totals; `forecasts` is the usual output.
    """
    series = (
        forecasts.group_by("wholesaler", "product")
        .agg(pl.col("forecast").sum())
        .sort(pl.col("wholesaler").is_not_null(), -pl.col("forecast"), "product", "wholesaler")
    )
    shown = series.head(MOST_CHARTS)
    if shown.is_empty():
        raise InputError(f"{path}: there is no forecast to draw. Leave out --plot.")
    columns = 1 if len(shown) <= 2 else 2 if len(shown) <= 8 else 3
    rows = math.ceil(len(shown) / columns)
    with figure(path, max(9, 4.8 * columns), 2.5 * rows + 0.8) as canvas:
        for place, (wholesaler, product, _) in enumerate(shown.iter_rows(), start=1):
            past = history.filter(pl.col("product") == product)
            if wholesaler is not None:
                past = past.filter(pl.col("wholesaler") == wholesaler)
            ahead = forecasts.filter(pl.col("product") == product, pl.col("wholesaler").eq_missing(wholesaler))
            axes = canvas.add_subplot(rows, columns, place)
            axes.set_title(series_label(wholesaler, product))
            _fan(axes, past.group_by("period").agg(pl.col("quantity").sum()).sort("period"), ahead.sort("period"))
        canvas.legend(*axes.get_legend_handles_labels(), loc="outside lower center", ncols=4)
        if len(shown) < len(series):
            canvas.suptitle(f"The {len(shown)} largest of {len(series):,} series, product totals first")
    return len(shown)


def _fan(axes: Axes, past: pl.DataFrame, ahead: pl.DataFrame) -> None:
    past = past.tail(max(PAST_PERIODS, PAST_HORIZONS * len(ahead)))
    axes.plot(past["period"].to_numpy(), past["quantity"], color=INK, linewidth=1, marker=_marker(past), label="sales")
    periods = ahead["period"].to_numpy()
    for low, high, alpha, name in [("q10", "q90", 0.18, "80% range"), ("q30", "q70", 0.3, "40% range")]:
        if len(ahead) == 1:  # a band needs two points
            axes.vlines(periods, ahead[low], ahead[high], color=BLUE, alpha=alpha, linewidth=8, label=name)
        else:
            axes.fill_between(periods, ahead[low], ahead[high], color=BLUE, alpha=alpha, linewidth=0, label=name)
    axes.plot(periods, ahead["forecast"], color=BLUE, marker=_marker(ahead), label="forecast")
    axes.set_ylim(bottom=min([0.0, *past["quantity"]]))
    plain_numbers(axes)


def _marker(points: pl.DataFrame) -> str | None:
    """A line through one point would not show."""
    return "o" if len(points) == 1 else None
