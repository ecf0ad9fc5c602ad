"""Every model is called through here, so that a failure costs one series and its cause is kept."""

from __future__ import annotations

import sys
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from functools import cache, partial

import numpy as np
from threadpoolctl import ThreadpoolController

from forecasting.engine.ensemble.scaling import rescale
from forecasting.errors import RxError
from forecasting.models.catalogue import MODELS
from forecasting.models.interface import Forecaster, Options
from forecasting.panel import LEVELS, MEDIAN, Forecast, Panel

DIVERGED = 100  # times the largest sale: a median or mean beyond it is a fit that diverged
LONGEST_CAUSE = 300  # characters; a cause is stored for each series and shown on its page


@dataclass(frozen=True)
class Untrained:
    """Stands in for a model whose training failed."""

    cause: str


def train(name: str, panel: Panel, horizon: int, options: Options) -> Forecaster | Untrained:
    """Train a model that learns across series."""
    seen = rescale(panel.take(np.flatnonzero(panel.lengths)), options.scaling)[0]
    learn = MODELS[name].load()
    try:
        with quiet():
            # Dask tells the client each result's type. A plain wrapper spares it the import of torch.
            return partial(learn(seen, horizon, options))
    except Exception as error:
        if not _is_the_models_own(error, options):
            raise
        return Untrained(f"training failed: {describe(error)}")


def attempt(
    model: Forecaster | Untrained, panel: Panel, horizon: int, options: Options
) -> tuple[Forecast, dict[int, str]]:
    """A publishable forecast with NaN rows where there is none, and the cause for each row on which the model failed.

    A row that the model merely declined has no cause.
    """
    if isinstance(model, Untrained):
        return Forecast.blank(len(panel), horizon), dict.fromkeys(range(len(panel)), model.cause)
    try:
        with quiet():
            scaled, restore = rescale(panel, options.scaling)
            forecast = model(scaled, horizon, options)
            if forecast.quantiles.shape != (len(panel), horizon, len(LEVELS)):
                raise ValueError(f"its forecast has the shape {forecast.quantiles.shape}")
            forecast = restore(forecast)
    except Exception as error:
        if not _is_the_models_own(error, options):
            raise
        if len(panel) == 1:
            return Forecast.blank(1, horizon), {0: describe(error)}
        return _bisect_failure(model, panel, horizon, options)

    declined = np.isnan(forecast.mean).all(axis=1)
    finite = forecast.answered()
    centre = np.maximum(forecast.quantiles[..., MEDIAN], forecast.mean)
    diverged = centre.max(axis=1) > DIVERGED * (np.nanmax(panel.values, axis=1) + 1)
    causes = dict.fromkeys(np.flatnonzero(diverged).tolist(), "its forecast diverged")
    causes |= dict.fromkeys(np.flatnonzero(~finite & ~declined).tolist(), "its forecast was not finite")
    forecast = forecast.publishable()
    forecast.mean[diverged | ~finite] = forecast.quantiles[diverged | ~finite] = np.nan
    return forecast, causes


def _bisect_failure(model: Forecaster, panel: Panel, horizon: int, options: Options) -> tuple[Forecast, dict[int, str]]:
    """Narrow a failure down, between products as long as possible so that the others' numbers do not change."""
    starts = panel.product_starts()
    cut = int(starts[len(starts) // 2]) if len(starts) > 1 else len(panel) // 2
    first, causes = attempt(model, panel.take(slice(cut)), horizon, options)
    second, later = attempt(model, panel.take(slice(cut, None)), horizon, options)
    return Forecast.join([first, second]), causes | {cut + row: cause for row, cause in later.items()}


def describe(error: BaseException) -> str:
    """On one line: CUDA's errors take several."""
    return " ".join(f"{type(error).__name__}: {error}".split())[:LONGEST_CAUSE]


def _is_the_models_own(error: Exception, options: Options) -> bool:
    """A failure on a GPU may be the GPU's, and torch has no one type for those. The caller tries the CPU next."""
    return options.device == "cpu" and not isinstance(error, RxError | MemoryError)


@contextmanager
def quiet() -> Iterator[None]:
    """No warnings about single fits, whose results `attempt` checks instead, and one thread for each library.

    The workers already fill the cores, and sums split over threads would make the numbers depend on the machine.
    """
    with ExitStack() as stack:
        stack.enter_context(warnings.catch_warnings(action="ignore"))
        stack.enter_context(np.errstate(all="ignore"))
        stack.enter_context(_thread_pools().limit(limits=1, user_api="blas"))
        if torch := sys.modules.get("torch"):
            stack.callback(torch.set_num_threads, torch.get_num_threads())
            torch.set_num_threads(1)
        yield


@cache
def _thread_pools() -> ThreadpoolController:
    return ThreadpoolController()
