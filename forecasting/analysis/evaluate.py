"""Compares models on past sales. Each forecasts from earlier origins exactly as `forecast` would have."""

from __future__ import annotations

import time
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date
from typing import TYPE_CHECKING

import numpy as np
import polars as pl

from forecasting.analysis import scores
from forecasting.analysis.windows import Windows
from forecasting.engine.ensemble import metrics
from forecasting.engine.prepare.assemble import build_panel
from forecasting.engine.prepare.totals import add_totals
from forecasting.engine.run import run_forecast
from forecasting.errors import InputError
from forecasting.inputs import Inputs
from forecasting.models.catalogue import MODELS, check_name
from forecasting.panel import MEDIAN, QUANTILE_COLUMNS, TOTAL, Array, Panel
from forecasting.runtime.progress import Progress, silent
from forecasting.settings.forecast import ForecastSettings

if TYPE_CHECKING:
    from distributed import Client

KEYS = ["wholesaler", "product"]
MEASURES = ["mape", "mae", "rmse", "nrmse", "r2", "wape", "mase", "quantile_loss"]
# Fixed before the period begins. A price found in the sales may have been worked out from them.
CALENDAR_COLUMNS = ["open", "promotion", "holiday", "school_holiday"]


@dataclass(frozen=True)
class Evaluation:
    sales: Panel  # as reported, with product totals
    windows: Windows
    summary: pl.DataFrame  # model, the measures, grade, fallbacks, seconds; the lowest MASE first
    series: pl.DataFrame  # model, wholesaler, product, the measures, grade, fallbacks
    means: dict[str, Array]  # for each model, (series, windows, horizon)
    fallbacks: pl.DataFrame  # as in the engine's Result, with the origin; of the series in the summary
    scored: int  # series in the summary
    known_ahead: list[str]  # columns of the sales that the models saw beyond each origin

    @property
    def origins(self) -> list[date]:
        return _origins(self.sales, self.windows)


def check_models(names: Sequence[str]) -> list[str]:
    """Refuse an unknown model, or one whose package is absent, before any other has taken its time."""
    models = [check_name(name) for name in dict.fromkeys(name.strip() for name in names) if name]
    if not models:
        raise InputError("--models names no model. Give names with commas between, such as auto,ets.")
    for name in models:
        if name in MODELS:
            MODELS[name].load()
    return models


def evaluate(
    inputs: Inputs,
    settings: ForecastSettings,
    client: Client,
    models: Sequence[str],
    windows: Windows,
    progress: Progress = silent,
) -> Evaluation:
    sales = add_totals(build_panel(Inputs(inputs.sales), settings.freq))
    origins, ahead = _origins(sales, windows), np.add.outer(windows.seen, np.arange(windows.horizon))
    # A series is scored only from origins at which it had been launched.
    actual = np.where((sales.launch[:, None] < windows.seen)[..., None], sales.values[:, ahead], np.nan)
    scored = np.isfinite(actual).sum(axis=(1, 2)) > 0
    counted = scored & ((sales.wholesalers != TOTAL) | (sales.wholesalers == TOTAL).all())
    if not counted.any():
        raise InputError(f"No series has sales both up to {origins[-1]} and after it. Choose other windows.")
    scale = np.stack([metrics.mase_scale(sales.values[:, :seen], sales.freq.season) for seen in windows.seen], axis=1)
    known_ahead = _complete_columns(sales, ahead, np.isfinite(actual) & counted[:, None, None])
    inputs = _with_calendar(inputs, known_ahead, origins[0])
    names = pl.DataFrame({"wholesaler": sales.wholesalers.tolist(), "product": sales.products.tolist()})
    names = names.with_columns(pl.col("wholesaler").replace(TOTAL, None))

    means, summary, series, fallbacks = {}, [], [], []
    for number, model in enumerate(models):
        chosen = settings.model_copy(update={"model": model, "models": {}, "horizon": windows.horizon})
        forecasts = np.full((*actual.shape, 1 + len(QUANTILE_COLUMNS)), np.nan)
        replaced, seconds = [], 0.0
        for window, origin in enumerate(origins):
            progress("Evaluating", number * len(origins) + window, len(models) * len(origins))
            started = time.perf_counter()
            result = run_forecast(inputs, chosen, client, origin=origin)
            seconds += time.perf_counter() - started
            rows = result.forecasts.join(names.with_row_index("row"), on=KEYS, nulls_equal=True)
            cells = rows["row"].to_numpy(), window, rows["horizon"].to_numpy() - 1
            forecasts[cells] = rows.select("forecast", *QUANTILE_COLUMNS).to_numpy()
            # A blend that lost a member still answered for itself.
            failed = result.fallbacks.filter(pl.col("answered_by") != model).unique(KEYS, maintain_order=True)
            replaced.append(failed.with_columns(model=pl.lit(model), origin=pl.lit(origin)))
        fallbacks.append(pl.concat(replaced))
        means[model] = forecasts[..., 0]
        table = names.hstack(measure(actual, forecasts[..., 0], forecasts[..., 1:], scale))
        times = fallbacks[-1].group_by(KEYS).len("fallbacks")
        table = table.join(times, on=KEYS, how="left", nulls_equal=True, maintain_order="left")
        table = table.select(pl.lit(model).alias("model"), pl.exclude("fallbacks"), pl.col("fallbacks").fill_null(0))
        series.append(table.filter(scored))
        wape = metrics.wape(actual[counted].ravel(), forecasts[counted, ..., 1 + MEDIAN].ravel())
        summary.append(_summarise(table.filter(counted), float(wape), seconds))
    ranked = pl.concat(summary).sort("mase", "mae", nulls_last=True, maintain_order=True)
    return Evaluation(
        sales,
        windows,
        _graded(ranked),
        _graded(pl.concat(series)),
        means,
        pl.concat(fallbacks).join(names.filter(counted), on=KEYS, how="semi", nulls_equal=True),
        int(counted.sum()),
        known_ahead,
    )


def measure(actual: Array, mean: Array, quantiles: Array, scale: Array) -> pl.DataFrame:
    """Each series' errors over all its windows. `actual` is (series, windows, horizon), `scale` (series, windows)."""
    median = quantiles[..., MEDIAN]

    def scaled(errors: Array) -> Array:
        return metrics.mean_where_known(errors / scale[..., None], axis=(1, 2))

    sold, forecast, middle = (cells.reshape(len(cells), -1) for cells in (actual, mean, median))
    columns = {
        "mape": scores.mape(sold, forecast),
        "mae": metrics.mae(sold, forecast),
        "rmse": scores.rmse(sold, forecast),
        "nrmse": scores.nrmse(sold, forecast),
        "r2": scores.r2(sold, forecast),
        "wape": metrics.wape(sold, middle),
        "mase": scaled(np.abs(actual - median)),
        "quantile_loss": scaled(metrics.pinball(actual, quantiles)),
    }
    return pl.DataFrame(columns).fill_nan(None)


def _summarise(series: pl.DataFrame, wape: float, seconds: float) -> pl.DataFrame:
    # R² has no floor: one all but constant series would decide its mean.
    special = {"r2": pl.col("r2").median(), "wape": pl.lit(wape).fill_nan(None)}
    return series.select(
        pl.col("model").first(),
        *(special.get(name, pl.col(name).mean()).alias(name) for name in MEASURES),
        pl.col("fallbacks").sum(),
        seconds=pl.lit(seconds),
    )


def _graded(table: pl.DataFrame) -> pl.DataFrame:
    grades = pl.Series("grade", [scores.grade(percent) for percent in table["mape"]], pl.String)
    return table.insert_column(table.columns.index("mape") + 1, grades)


def _origins(sales: Panel, windows: Windows) -> list[date]:
    return [sales.freq.shift(sales.start, seen - 1) for seen in windows.seen]


def _complete_columns(sales: Panel, ahead: Array, tested: Array) -> list[str]:
    """A column with holes would tell the models which periods have no row, and so sold nothing."""
    given = [name for name in CALENDAR_COLUMNS if name in sales.covariates]
    return [name for name in given if np.isfinite(sales.covariates[name][:, ahead][tested]).all()]


def _with_calendar(inputs: Inputs, columns: list[str], first_origin: date) -> Inputs:
    """Add the sales' own calendar to the future, and keep out the quantities of a sales file given as the future."""
    tables = [] if inputs.future is None else [inputs.future.drop("quantity", strict=False)]
    if columns:
        tables.insert(0, inputs.sales.filter(pl.col("period") > first_origin).select("period", *KEYS, *columns))
    return replace(inputs, future=pl.concat(tables, how="diagonal_relaxed")) if tables else inputs
