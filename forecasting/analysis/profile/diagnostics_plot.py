"""Profiles as a picture: for each series its decomposition on the left and its correlations on the right."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from forecasting.analysis import figures
from forecasting.analysis.profile.diagnostics import Profile
from forecasting.panel import Array

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MOST_SERIES = 8
THIN_LINES_ABOVE, MARKERS_BELOW = 400, 24  # periods
LAYOUT = [["sales", "ACF"]] * 2 + [["seasonal", "PACF"], ["remainder", "PACF"]]


def plot_profiles(profiles: Sequence[Profile], path: Path) -> None:
    with figures.figure(path, 12, 4 * len(profiles)) as canvas:
        for subfigure, profile in zip(canvas.subfigures(len(profiles), squeeze=False).flat, profiles, strict=True):
            axes = subfigure.subplot_mosaic(LAYOUT, width_ratios=[5, 2])
            _decomposition(axes, profile)
            _correlations(axes["ACF"], "ACF", profile.acf, len(profile.reported))
            _correlations(axes["PACF"], "PACF", profile.pacf, len(profile.reported))


def _decomposition(axes: dict[str, Axes], profile: Profile) -> None:
    seasons = ", ".join(map(str, profile.seasons)) or "none"
    test = "" if profile.adf_p is None else f"; ADF p = {profile.adf_p:.3f}"
    axes["sales"].set_title(f"{figures.series_label(profile.wholesaler, profile.product)} (seasons: {seasons}{test})")
    width = 0.5 if len(profile.dates) > THIN_LINES_ABOVE else 1
    marker = "." if len(profile.dates) < MARKERS_BELOW else None
    parts = profile.decomposition
    for name, values in (("sales", profile.reported), ("seasonal", parts.seasonal), ("remainder", parts.remainder)):
        colour = figures.INK if name == "sales" else figures.BLUE
        axes[name].plot(profile.dates, values, color=colour, linewidth=width, marker=marker)
        axes[name].set_ylabel(name)
        if name != "sales":
            axes[name].sharex(axes["sales"])
        if name != "remainder":
            axes[name].xaxis.set_tick_params(labelbottom=False)
            axes[name].xaxis.get_offset_text().set_visible(False)
    axes["sales"].plot(profile.dates, parts.trend, color=figures.ORANGE, linewidth=2, label="trend")
    axes["sales"].legend(loc="upper left")


def _correlations(axes: Axes, title: str, values: Array, periods: int) -> None:
    axes.set(title=title, ylim=(-1, 1))
    if not len(values):
        axes.set(xticks=[], yticks=[])
        axes.text(0.5, 0, "too short, or constant", ha="center", color=figures.GREY)
        return
    chance = 1.96 / np.sqrt(periods)  # white noise stays inside 19 times in 20
    axes.axhspan(-chance, chance, color=figures.GREY, alpha=0.25, linewidth=0)
    axes.bar(np.arange(1, len(values) + 1), values, width=0.6, color=figures.BLUE)
    axes.locator_params(axis="x", integer=True)
    axes.set_xlabel("lag" if title == "PACF" else "")
