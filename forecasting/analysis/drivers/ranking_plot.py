"""The ranking as a picture."""

from __future__ import annotations

from pathlib import Path

import numpy as np

from forecasting.analysis import figures
from forecasting.analysis.drivers.ranking import Ranking

MOST_BARS = 25


def plot_ranking(ranking: Ranking, path: Path) -> None:
    shown = ranking.importances.head(MOST_BARS)
    with figures.figure(path, 11, max(3.2, 1.2 + 0.28 * len(shown))) as canvas:
        bars, trace = canvas.subplots(1, 2, width_ratios=[3, 2])
        bars.barh(range(len(shown)), shown["importance"], color=figures.BLUE)
        bars.set_yticks(range(len(shown)), [figures.label(name, 32) for name in shown["attribute"]])
        bars.invert_yaxis()
        bars.grid(visible=False, axis="y")
        bars.set(title="What explains mean sales", xlabel="rise in out-of-bag squared error when shuffled (%)")
        trace.plot(np.arange(1, len(ranking.errors) + 1), ranking.errors, label="forest")
        trace.axhline(ranking.spread, color=figures.GREY, linestyle="--", label="without attributes")
        trace.set(title="Out-of-bag error", xlabel="trees", ylabel="RMSE of log mean sales")
        trace.set_ylim(0, 1.08 * max(np.nanmax(ranking.errors), ranking.spread, 0.01))
        trace.legend(loc="lower right")
