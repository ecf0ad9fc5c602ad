"""The look that every plot shares, and the forecast's fan charts."""

from __future__ import annotations

import io
import math
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

import polars as pl

from forecasting.errors import InputError

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

FORMATS = (".png", ".svg", ".pdf")
INK, BLUE, ORANGE, GREY = "#263238", "#1f6fb2", "#d9730d", "#8a949b"
PALETTE = [BLUE, ORANGE, "#2a9d76", "#b5478f", "#7a5cc4", "#c23b3b", "#8c6d31", GREY]
MOST_CHARTS = 12

_STYLE: dict[Any, Any] = {
    "text.parse_math": False,  # a dollar sign in a name is a dollar sign
    "font.size": 9,
    "text.color": INK,
    "axes.titlesize": 10,
    "axes.titlelocation": "left",
    "axes.edgecolor": GREY,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "grid.color": "#e6e9eb",
    "lines.linewidth": 1.3,
    "legend.frameon": False,
    "date.converter": "concise",
    "savefig.dpi": 130,
    "svg.fonttype": "none",
}


def check_plot_path(path: Path) -> Path:
    """Refuse a path that cannot take a plot. Call it before the long work."""
    if path.suffix.lower() not in FORMATS:
        raise InputError(f"{path}: a plot is a PNG, SVG or PDF file. End its name in .png, .svg or .pdf.")
    if path.is_dir():
        raise InputError(f"{path} is a folder. Give the plot another name.")
    if not path.parent.is_dir():
        raise InputError(f"{path}: there is no folder {path.parent}. Create it, or choose another place.")
    return path


@contextmanager
def figure(path: Path, width: float, height: float) -> Iterator[Figure]:
    """A figure of that size in inches, in the shared style, saved to `path` when the block ends."""
    import matplotlib.style
    from matplotlib.figure import Figure
    from matplotlib.rcsetup import cycler

    check_plot_path(path)
    image = io.BytesIO()
    colours = {"axes.prop_cycle": cycler(color=PALETTE)}
    with matplotlib.style.context(["default", _STYLE | colours]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        canvas = Figure(figsize=(width, height), layout="constrained")
        yield canvas
        canvas.savefig(image, format=path.suffix[1:].lower())
    try:
        path.write_bytes(image.getvalue())
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}. Choose another place for the plot.") from None


def label(text: str, limit: int = 44) -> str:
    """A user's name, on one line and short enough for a title. Both ends stay, since names differ at either."""
    line = " ".join("".join(char if char.isprintable() else " " for char in text).split())
    return line if len(line) <= limit else f"{line[: limit // 2]}…{line[len(line) - (limit - 1) // 2 :]}"


def series_label(wholesaler: str | None, product: str) -> str:
    return f"{label(product, 28)} at {label(wholesaler, 18)}" if wholesaler else label(product)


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
    past = past.tail(max(60, 3 * len(ahead)))
    alone = "o" if len(past) == 1 else None
    axes.plot(past["period"].to_numpy(), past["quantity"], color=INK, linewidth=1, marker=alone, label="sales")
    periods = ahead["period"].to_numpy()
    for low, high, alpha, name in [("q10", "q90", 0.18, "80% range"), ("q30", "q70", 0.3, "40% range")]:
        if len(ahead) == 1:  # a band needs two points
            axes.vlines(periods, ahead[low], ahead[high], color=BLUE, alpha=alpha, linewidth=8, label=name)
        else:
            axes.fill_between(periods, ahead[low], ahead[high], color=BLUE, alpha=alpha, linewidth=0, label=name)
    axes.plot(periods, ahead["forecast"], color=BLUE, marker="o" if len(ahead) == 1 else None, label="forecast")
    axes.set_ylim(bottom=min([0.0, *past["quantity"]]))
    axes.yaxis.set_major_formatter(lambda value, _: f"{value:,.10g}")
