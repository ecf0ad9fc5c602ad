"""`python -m forecasting.warm_up` compiles the kernels once, at install time, so that the first run need not."""

from __future__ import annotations

from concurrent.futures import ProcessPoolExecutor

import numpy as np

from forecasting import cleaning
from forecasting.models.catalogue import MODELS
from forecasting.models.interface import Options
from forecasting.panel import Panel

# Two shares of about equal work.
SHARES = (("theta", "ces", "ets", "hw_rfr", "sarima"), ("cleaning", "intermittent", "network"))


def _compile(names: tuple[str, ...]) -> None:
    values = np.random.default_rng(0).normal(100, 5, (3, 48))
    panel = Panel.of(values)
    for name in names:
        if name == "cleaning":
            faulty = panel.with_values(values * np.where(np.arange(48) == 30, np.c_[[50, np.nan, 1]], 1))
            faults, marks = cleaning.find_report_faults(faulty), cleaning.Marks.none(values.shape)
            cleaning.clean(faulty, faults, marks, detect=True, fill="fcm-svr-ga")
        else:
            MODELS[name].load()(panel, 3, Options())


if __name__ == "__main__":
    with ProcessPoolExecutor(len(SHARES)) as pool:
        list(pool.map(_compile, SHARES))
