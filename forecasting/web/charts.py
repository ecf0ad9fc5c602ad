"""The geometry of the charts. templates/chart.html turns it into SVG, and escapes the text.

A chart is as wide as its card, so positions across are percentages of the plot; those down are pixels.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import Literal, NamedTuple

from forecasting.periods import Freq
from forecasting.web import formats

TOP, BOTTOM = 14, 24  # margins around the plot
ACROSS = 100
PLOT_WIDTHS = {
    "narrow": 260,
    "medium": 480,
    "wide": 960,
}  # the fewest pixels at which desk.css shows each row of labels
LABEL_WIDTH = 76  # pixels that a period's label needs
Y_STEPS = 5  # about how many steps the axis of values has
MIN_RANGE = 0.2  # of the highest value, for that axis to span; or a steady series would look volatile
HEADROOM = 1.5  # a dot may stretch the axis this far past the lines; one further out is pinned to the top


@dataclass(frozen=True)
class Layer:
    kind: Literal["line", "band", "dots"]
    style: str  # a class in desk.css
    label: str  # layers with one label share an entry in the legend
    values: Mapping[date, float | None]
    lower: Mapping[date, float] = field(default_factory=dict)  # a band's other edge
    tooltips_after: date = date.min  # only later periods are in the tooltips


@dataclass(frozen=True)
class Layout:
    """What is fixed about a chart, whatever its data."""

    title: str
    height: int
    shares: bool = False  # values are written as percentages
    from_zero: bool = True


class Box(NamedTuple):
    """The plot's edges, inside the margins."""

    left: int
    top: int
    right: int
    bottom: int


class Shape(NamedTuple):
    layer: Layer
    path: str  # in SVG's notation
    x: float | None = None  # where a dot stands


class Tick(NamedTuple):
    position: float
    label: str


class Slot(NamedTuple):
    """A period's strip of the plot, over which its tooltip shows."""

    left: float
    width: float
    tooltip: str


@dataclass(frozen=True)
class Chart:
    layout: Layout
    box: Box
    shapes: list[Shape]
    legend: list[Layer]
    x_ticks: dict[str, list[Tick]]  # for each of PLOT_WIDTHS
    y_ticks: list[Tick]
    slots: list[Slot]
    origin: float | None
    start: int  # the slot at which the keyboard starts


def chart(layout: Layout, layers: Sequence[Layer], freq: Freq, origin: date | None = None) -> Chart | None:
    """Layers over time. None when there is nothing to draw."""
    drawn = [layer for layer in layers if _known(layer)]
    if not drawn:
        return None
    periods = sorted({period for layer in drawn for period in layer.values})
    bottom = layout.height - BOTTOM
    span = freq.steps(periods[0], periods[-1]) + 1
    step = ACROSS / span
    lowest = 0 if layout.from_zero else max(min(min(_known(layer).values()) for layer in drawn), 0)
    y_ticks = _y_ticks(lowest, _highest(drawn))

    def x(period: date) -> float:
        return round((freq.steps(periods[0], period) + 0.5) * step, 2)

    def y(value: float) -> float:
        share = (value - y_ticks[0]) / (y_ticks[-1] - y_ticks[0])
        return round(bottom - min(max(share, 0), 1) * (bottom - TOP), 1)

    write = (lambda share: formats.percent(share, 1)) if layout.shares else formats.number
    x_ticks = {size: _tick_periods(periods[0], span, freq, pixels / span) for size, pixels in PLOT_WIDTHS.items()}
    return Chart(
        layout,
        box=Box(0, TOP, ACROSS, bottom),
        shapes=[shape for layer in drawn for shape in _shapes(layer, x, y)],
        legend=list({layer.label: layer for layer in drawn}.values()),
        x_ticks={size: [Tick(x(at), formats.period(at, freq)) for at in ticks] for size, ticks in x_ticks.items()},
        y_ticks=[Tick(y(tick), f"{tick * 100:g}%" if layout.shares else formats.compact(tick)) for tick in y_ticks],
        slots=[Slot(round(x(at) - step / 2, 2), round(step, 2), _tooltip(at, drawn, freq, write)) for at in periods],
        origin=x(origin) if origin else None,
        start=periods.index(origin) if origin in periods else len(periods) - 1,
    )


def sparkline(values: Sequence[float], width: int, height: int) -> tuple[str, str]:
    """The paths of a small line without axes, and of the area between it and zero."""
    top = max([*values, 0]) or 1
    step = (width - 2) / max(len(values) - 1, 1)
    heights = [round(height - 1 - max(value, 0) / top * (height - 2), 1) for value in values]
    line = _stroke([(round(1 + at * step, 1), y) for at, y in enumerate(heights)])
    return line, line and f"{line}V{height}H1z"


def _known(layer: Layer) -> dict[date, float]:
    return {period: value for period, value in layer.values.items() if value is not None}


def _highest(layers: Sequence[Layer]) -> float:
    lines = max((max(_known(layer).values()) for layer in layers if layer.kind != "dots"), default=0)
    dots = [value for layer in layers if layer.kind == "dots" for value in _known(layer).values()]
    return max([lines, *(value for value in dots if lines <= 0 or value <= lines * HEADROOM)])


def _y_ticks(lowest: float, highest: float) -> list[float]:
    """Round steps from just below the lowest value to just past the highest."""
    highest = highest if highest > 1e-6 else 1  # all is zero
    lowest = min(lowest, (1 - MIN_RANGE) * highest)
    least = (highest - lowest) / Y_STEPS
    unit = 10 ** math.floor(math.log10(least))
    step = next(unit * factor for factor in (1, 2, 2.5, 5, 10, 20) if unit * factor >= least)
    return [step * count for count in range(math.floor(lowest / step), math.ceil(highest / step) + 1)]


def _tick_periods(first: date, span: int, freq: Freq, step: float) -> list[date]:
    """As many as have room, on round distances such as quarters."""
    needed = math.ceil(LABEL_WIDTH / step)
    periods = [freq.shift(first, at) for at in range(span)]
    if freq is not Freq.MONTH:
        return periods[needed // 2 :: needed]
    every = next((months for months in (1, 2, 3, 6) if months >= needed), 12 * math.ceil(needed / 12))
    return [period for period in periods if (period.year * 12 + period.month - 1) % every == 0]


def _shapes(layer: Layer, x: Callable[[date], float], y: Callable[[float], float]) -> list[Shape]:
    if layer.kind == "dots":
        return [Shape(layer, _dot(value, y), x(period)) for period, value in _known(layer).items()]
    return [Shape(layer, _path(layer, x, y))]


def _path(layer: Layer, x: Callable[[date], float], y: Callable[[float], float]) -> str:
    known = sorted(_known(layer).items())
    if layer.kind == "band":
        outline = [*known, *sorted(layer.lower.items(), reverse=True)]
        return _stroke([(x(period), y(value)) for period, value in outline]) + "z"
    stretches: list[list[tuple[float, float]]] = [[]]  # a missing value breaks the line
    for period, point in sorted(layer.values.items()):
        if point is None:
            stretches.append([])
        else:
            stretches[-1].append((x(period), y(point)))
    return "".join(map(_stroke, stretches))


def _dot(value: float, y: Callable[[float], float]) -> str:
    """A circle, or a triangle at the top edge for a value more than 1% beyond the axis."""
    if y(value) == TOP and y(value * 0.99) == TOP:
        return f"M0,{TOP - 5}l4.5,8h-9z"
    return f"M-3.5,{y(value)}a3.5,3.5 0 1,0 7,0a3.5,3.5 0 1,0 -7,0"


def _stroke(points: Sequence[tuple[float, float]]) -> str:
    if not points:
        return ""
    # A lone point needs some length to show.
    return "M" + "L".join(f"{x},{y}" for x, y in points) + ("h.2" if len(points) == 1 else "")


def _tooltip(period: date, layers: Sequence[Layer], freq: Freq, write: Callable[[float], str]) -> str:
    lines = [formats.period(period, freq)]
    for layer in reversed(layers):
        value = layer.values.get(period)
        if value is not None and period > layer.tooltips_after:
            lower = f"{write(layer.lower[period])} to " if layer.kind == "band" else ""
            lines.append(f"{layer.label}: {lower}{write(value)}")
    return "\n".join(lines)
