"""What every plot shares: its style, its labels and how it is saved."""

from __future__ import annotations

import io
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

from forecasting.errors import InputError

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

FORMATS = (".png", ".svg", ".pdf")
INK, BLUE, ORANGE, GREY = "#263238", "#1f6fb2", "#d9730d", "#8a949b"
PALETTE = [BLUE, ORANGE, "#2a9d76", "#b5478f", "#7a5cc4", "#c23b3b", "#8c6d31", GREY]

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


def plain_numbers(axes: Axes) -> None:
    """Quantities in full, with separators, where matplotlib would put a power of ten beside the axis."""
    axes.yaxis.set_major_formatter(lambda value, _: f"{value:,.10g}")
