"""Every kernel, grouped by what needs it, with a small task that compiles the group for the types of a real run.

`python -m forecasting.engine.execution.kernel_groups GROUP...` compiles those, and prints each name when it is done.
Imports wait until they are needed, so that looking here loads no model.
"""

from __future__ import annotations

import gc
import os
import sys
from collections.abc import Callable, Collection
from dataclasses import dataclass
from functools import partial
from pkgutil import resolve_name
from typing import Any

import numpy as np

from forecasting.models.catalogue import MODELS
from forecasting.models.interface import Options
from forecasting.panel import Panel

SERIES, PERIODS, HORIZON = 3, 48, 3  # of the sample: long enough for every model


@dataclass(frozen=True)
class Group:
    seconds: float  # of compiling, roughly: they only share out the work
    exercise: Callable[[Panel], object]
    entries: tuple[str, ...]  # module:kernel under forecasting
    models: tuple[str, ...] = ()  # that need it

    def kernels(self) -> list[Any]:
        return [resolve_name(f"forecasting.{entry}") for entry in self.entries]


def groups_for(models: Collection[str], *, clean: bool, fill: str) -> list[str]:
    needed = {name: any(model in models for model in group.models) for name, group in GROUPS.items()}
    needed |= {"detection": clean, "interpolation": fill != "forward", "clusters": clean and fill == "fcm-svr-ga"}
    return [name for name in GROUPS if needed[name]]


def _forecast(model: str, panel: Panel) -> None:
    MODELS[model].load()(panel, HORIZON, Options())


def _grow_forest(panel: Panel) -> None:
    from forecasting.models.kernels.random_forest import Growth, grow_each

    stump = Growth(trees=1, depth=1, leaf_rows=1, feature_chance=1.0)
    grow_each(panel.values[:, None], panel.values, panel.lengths, [stump], panel.seeds())


def _describe_windows(panel: Panel) -> None:
    from forecasting.models.learned.network.features import Origins, windows_at

    windows_at(panel, Origins(np.arange(SERIES), np.full(SERIES, PERIODS), np.zeros((SERIES, 1), np.int64)))


def _screen(panel: Panel) -> None:
    from forecasting import cleaning

    cleaning.screen(panel, cleaning.find_report_faults(panel), cleaning.Marks.none(panel.values.shape), detect=True)


def _interpolate(panel: Panel) -> None:
    from forecasting.cleaning.imputation.methods import impute

    impute(panel, np.eye(SERIES, PERIODS, dtype=bool), np.zeros((SERIES, PERIODS)), "seasonal")


def _search_clusters(panel: Panel) -> None:
    from forecasting.cleaning.imputation.fcm_svr_ga import search

    search(panel.values, panel.values[:, :-1].copy(), np.zeros(SERIES), 0)  # without the SVR, which is slow to import


def _model(name: str, seconds: float, *entries: str, also_for: tuple[str, ...] = ()) -> Group:
    return Group(seconds, partial(_forecast, name), tuple(f"models.{entry}" for entry in entries), (name, *also_for))


_FOREST_HYBRIDS, _SARIMA_HYBRIDS = ("hw_rfr", "hw_rfr_printed"), ("sarima_anfis", "sarima_anfis_printed")
_DETECTION = ("baseline:_fit", "excess:excesses", "excursions:find_excursions", "robust:upper_deviations")

# Neighbours share subroutines or kernels, which a process compiles once, so each process is given a run of them.
GROUPS = {
    "windows": Group(
        9.5, _describe_windows, ("models.learned.network.features.fill:fill_windows",), ("pretrained", "network")
    ),
    "detection": Group(3.8, _screen, tuple(f"cleaning.detection.kernels.{entry}" for entry in _DETECTION)),
    "interpolation": Group(1.0, _interpolate, ("cleaning.imputation.seasonal:expected_sales",)),
    "clusters": Group(1.6, _search_clusters, ("cleaning.imputation.fcm_svr_ga:search",)),
    "intermittent": _model("intermittent", 0.5, "statistical.intermittent:_fit_batch"),
    "theta": _model("theta", 3.0, "statistical.theta:_fit_batch"),
    "ces": _model("ces", 1.4, "statistical.ces:_fit_batch"),
    "sarima": _model("sarima", 3.4, "statistical.sarima:_fit_batch", also_for=_SARIMA_HYBRIDS),
    "ets": _model("ets", 2.4, "statistical.ets:_ets_batch"),
    "holt_winters": _model("holt_winters", 1.0, "statistical.ets:_holt_winters_batch", also_for=_FOREST_HYBRIDS),
    "forest": Group(
        2.0, _grow_forest, ("models.kernels.random_forest:_grow_batch",), ("anfis", *_SARIMA_HYBRIDS, *_FOREST_HYBRIDS)
    ),
    "hw_rfr": _model("hw_rfr", 0.6, "papers.hw_rfr:_features", "papers.hw_rfr:_extend", also_for=("hw_rfr_printed",)),
}

if __name__ == "__main__":
    gc.disable()  # numba makes millions of objects, and this process ends too soon to gain by collecting them
    for wanted in sys.argv[1:]:
        GROUPS[wanted].exercise(Panel.of(np.random.default_rng(0).normal(100, 5, (SERIES, PERIODS))))
        print(wanted, flush=True)
    os._exit(0)  # all is saved, and the caller need not wait while those objects are freed
