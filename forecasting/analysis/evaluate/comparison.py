"""Compare models on held-out sales. Each forecasts from earlier origins exactly as `forecast` would have."""

from __future__ import annotations

import time
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from typing import TYPE_CHECKING

import numpy as np
import polars as pl

from forecasting.analysis.evaluate.held_out import HeldOut
from forecasting.analysis.evaluate.measures import MEASURES, grade, measure_series
from forecasting.engine.ensemble import metrics
from forecasting.engine.run import run_forecast
from forecasting.errors import InputError
from forecasting.inputs import SERIES
from forecasting.models.catalogue import MODELS, check_name
from forecasting.panel import LEVELS, MEDIAN, QUANTILE_COLUMNS, Array
from forecasting.runtime.progress import Progress, silent
from forecasting.settings.forecast import ForecastSettings

if TYPE_CHECKING:
    from forecasting.engine.execution.compute import Compute


@dataclass(frozen=True)
class Evaluation:
    held_out: HeldOut
    summary: pl.DataFrame  # model, the measures, grade, fallbacks, seconds; the lowest MASE first
    series: pl.DataFrame  # model, wholesaler, product, the measures, grade, fallbacks
    means: dict[str, Array]  # for each model, (series, windows, horizon)
    fallbacks: pl.DataFrame  # as in the engine's Result, with the origin; of the series in the summary


@dataclass(frozen=True)
class _WindowForecast:
    """One model's forecasts from one origin. They are NaN for a series that had not been launched."""

    mean: Array  # (series, horizon)
    quantiles: Array  # (series, horizon, levels)
    fallbacks: pl.DataFrame
    seconds: float


def resolve_models(names: Sequence[str]) -> list[str]:
    """Refuse an unknown model, or one whose package is absent, before any other has taken its time."""
    models = [check_name(name) for name in dict.fromkeys(name.strip() for name in names) if name]
    if not models:
        raise InputError("--models names no model. Give names with commas between, such as auto,ets.")
    for name in models:
        if name in MODELS:
            MODELS[name].load()
    return models


def evaluate(
    held_out: HeldOut, models: Sequence[str], settings: ForecastSettings, compute: Compute, progress: Progress = silent
) -> Evaluation:
    origins, evaluations = held_out.origins, []
    for number, model in enumerate(models):
        only_this = settings.model_copy(update={"model": model, "models": {}, "horizon": held_out.windows.horizon})
        forecasts = []
        for window, origin in enumerate(origins):
            progress("Evaluating", number * len(origins) + window, len(models) * len(origins))
            forecasts.append(_forecast_window(held_out, origin, only_this, compute))
        evaluations.append(_score_model(held_out, model, forecasts))
    return Evaluation(
        held_out,
        summary=pl.concat(one.summary for one in evaluations).sort("mase", "mae", nulls_last=True, maintain_order=True),
        series=pl.concat(one.series for one in evaluations),
        means={model: means for one in evaluations for model, means in one.means.items()},
        fallbacks=pl.concat(one.fallbacks for one in evaluations),
    )


def _forecast_window(held_out: HeldOut, origin: date, settings: ForecastSettings, compute: Compute) -> _WindowForecast:
    started = time.perf_counter()
    result = run_forecast(held_out.inputs, settings, compute, origin=origin)
    seconds = time.perf_counter() - started

    rows = result.forecasts.join(held_out.names().with_row_index("row"), on=SERIES, nulls_equal=True)
    cells = rows["row"].to_numpy(), rows["horizon"].to_numpy() - 1
    shape = len(held_out.sales), held_out.windows.horizon
    mean, quantiles = np.full(shape, np.nan), np.full((*shape, len(LEVELS)), np.nan)
    mean[cells], quantiles[cells] = rows["forecast"].to_numpy(), rows.select(QUANTILE_COLUMNS).to_numpy()
    # A blend that lost a member still answered for itself.
    fallbacks = result.fallbacks.filter(pl.col("answered_by") != settings.model).unique(SERIES, maintain_order=True)
    fallbacks = fallbacks.with_columns(model=pl.lit(settings.model), origin=pl.lit(origin))
    return _WindowForecast(mean, quantiles, fallbacks, seconds)


def _score_model(held_out: HeldOut, model: str, forecasts: Sequence[_WindowForecast]) -> Evaluation:
    """The evaluation of one model alone."""
    actual, names, in_summary = held_out.actual, held_out.names(), held_out.in_summary
    means = np.stack([window.mean for window in forecasts], axis=1)
    quantiles = np.stack([window.quantiles for window in forecasts], axis=1)
    fallbacks = pl.concat(window.fallbacks for window in forecasts)

    counts = fallbacks.group_by(SERIES).len("fallbacks")
    series = (
        names.hstack(measure_series(actual, means, quantiles, held_out.mase_scales()))
        .join(counts, on=SERIES, how="left", nulls_equal=True, maintain_order="left")
        .select(pl.lit(model).alias("model"), pl.exclude("fallbacks"), pl.col("fallbacks").fill_null(0))
    )
    pooled_wape = float(metrics.wape(actual[in_summary].ravel(), quantiles[in_summary, ..., MEDIAN].ravel()))
    summary = _summarise(series.filter(in_summary), pooled_wape, sum(window.seconds for window in forecasts))
    return Evaluation(
        held_out,
        summary=_with_grades(summary),
        series=_with_grades(series.filter(held_out.has_actuals)),
        means={model: means},
        fallbacks=fallbacks.join(names.filter(in_summary), on=SERIES, how="semi", nulls_equal=True),
    )


def _summarise(series: pl.DataFrame, pooled_wape: float, seconds: float) -> pl.DataFrame:
    """One row. Most measures are means over the series; R² has no floor, so one flat series would decide its mean."""
    not_means = {"r2": pl.col("r2").median(), "wape": pl.lit(pooled_wape).fill_nan(None)}
    return series.select(
        pl.col("model").first(),
        *(not_means.get(name, pl.col(name).mean()).alias(name) for name in MEASURES),
        pl.col("fallbacks").sum(),
        seconds=pl.lit(seconds),
    )


def _with_grades(table: pl.DataFrame) -> pl.DataFrame:
    grades = pl.Series("grade", [grade(percent) for percent in table["mape"]], pl.String)
    return table.insert_column(table.columns.index("mape") + 1, grades)
