"""`python -m forecasting.warm_up` compiles the kernels once, at install time, so that the first run need not."""

from __future__ import annotations

from concurrent.futures import ProcessPoolExecutor

import numpy as np

from forecasting import cleaning
from forecasting.models.catalogue import MODELS
from forecasting.models.interface import Options
from forecasting.panel import Panel

CLEANING = "cleaning"
# Two shares of about equal work, one for each process.
SHARES = (("theta", "ces", "ets", "hw_rfr", "sarima", "intermittent"), (CLEANING, "pretrained"))


def _compile(names: tuple[str, ...]) -> None:
    panel = Panel.of(np.random.default_rng(0).normal(100, 5, (3, 48)))
    for name in names:
        if name == CLEANING:
            _compile_cleaning(panel)
        else:
            MODELS[name].load()(panel, 3, Options())


def _compile_cleaning(panel: Panel) -> None:
    """A spike and a missing report reach every kernel between them."""
    values = panel.values.copy()
    values[0, 30], values[1, 30] = 5000, np.nan
    faulty = panel.with_values(values)
    faults, marks = cleaning.find_report_faults(faulty), cleaning.Marks.none(values.shape)
    cleaning.repair(faulty, cleaning.screen(faulty, faults, marks, detect=True).flagged, "fcm-svr-ga")


if __name__ == "__main__":
    with ProcessPoolExecutor(len(SHARES)) as pool:
        list(pool.map(_compile, SHARES))
