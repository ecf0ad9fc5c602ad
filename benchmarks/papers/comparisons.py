"""Lakhal's table I, Atwani's tables 5 and 6, and the slow models on daily sales: all through `evaluate`.

Those two papers' sales are private. Fourteen public series of about the same length stand in for them: the eight of
the pharmacy, and the totals of the six groups of nervous-system drugs in the Australian prescriptions.
"""

import time
from collections.abc import Sequence

import polars as pl

from benchmarks.papers.tables import save, show
from benchmarks.reference import scorer
from forecasting.analysis.evaluate import evaluate, hold_out_sales
from forecasting.analysis.evaluate.windows import hold_out
from forecasting.engine.execution.compute import open_compute
from forecasting.inputs import Inputs
from forecasting.periods import Freq
from forecasting.settings import Settings
from forecasting.settings.forecast import ForecastSettings

MONTHS = 69
SIMPLE = ["seasonal_naive", "theta"]
LAKHAL = ["holt_winters", "sarima", "lstm", "anfis", "sarima_anfis", "sarima_anfis_printed"]
ATWANI = ["prophet", "arima", "gru", "holt_winters", "hw_rfr", "hw_rfr_printed"]
SLOW = ["arima", "prophet", "lstm", "gru", "mstl_ceemdan"]


def lakhal() -> None:
    table = compare("lakhal", monthly_sales(), ForecastSettings(), [*LAKHAL, *SIMPLE])
    report("Lakhal, table I", table, ["mape"])


def atwani() -> None:
    preparation = ForecastSettings(clean=False, fill="forward", scaling="log-minmax")
    table = compare("atwani", monthly_sales(), preparation, [*ATWANI, *SIMPLE])
    report("Atwani, tables 5 and 6", table, ["mape", "mae", "rmse"])


def slow_monthly() -> None:
    _slow_models("pharmacy_monthly", Freq.MONTH, 12)


def slow_daily() -> None:
    _slow_models("pharmacy_daily", Freq.DAY, 28)


def _slow_models(task: str, freq: Freq, horizon: int) -> None:
    """Each with its defaults on the pharmacy's eight series: what it costs, and what it gains over a simple one."""
    table = compare(task, [load(task)], ForecastSettings(freq=freq), [*SIMPLE, *SLOW], str(horizon))
    means = table.group_by("model", maintain_order=True).agg(
        pl.col("mase", "quantile_loss", "cpu_seconds").mean(), pl.col("fallbacks").sum()
    )
    show(f"{task}, the last {horizon} {freq}s", means, decimals=3)


def load(task: str) -> pl.DataFrame:
    sales = pl.from_pandas(scorer().TASKS[task].load())
    totals = sales.group_by(pl.col("period").cast(pl.Date), "product").agg(pl.col("quantity").cast(pl.Float64).sum())
    return totals.with_columns(wholesaler=pl.lit(None, pl.String)).sort("product", "period")


def monthly_sales() -> list[pl.DataFrame]:
    nervous_system = load("pbs").filter(pl.col("product").str.starts_with("N"))
    latest = pl.col("period").rank("dense", descending=True) <= MONTHS
    return [load("pharmacy_monthly"), nervous_system.filter(latest)]


def compare(
    name: str, sources: Sequence[pl.DataFrame], settings: ForecastSettings, models: Sequence[str], size: str = "20%"
) -> pl.DataFrame:
    """A row for each model and series. The one worker is in this process, so that its CPU time can be read."""
    tables = []
    with open_compute(Settings(workers=1)) as compute:
        for model in models:
            for sales in sources:
                windows = hold_out(sales["period"].n_unique(), settings.freq, size)
                started = time.process_time()
                series = evaluate(
                    hold_out_sales(Inputs(sales), settings.freq, windows), [model], settings, compute
                ).series
                tables.append(series.with_columns(cpu_seconds=time.process_time() - started))
                save(name, pl.concat(tables))
    return pl.concat(tables)


def report(title: str, table: pl.DataFrame, measures: Sequence[str]) -> None:
    for measure in measures:
        show(f"{title}: {measure.upper()}", table.pivot("model", index="product", values=measure), decimals=1)
    ranked = table.with_columns(rank=pl.col("mape").rank().over("product"))
    summary = ranked.group_by("model", maintain_order=True).agg(
        pl.col("mape", "mae", "rmse", "mase", "rank").mean(),
        pl.col("mape").median().alias("median mape"),
        pl.col("fallbacks").sum(),
    )
    show(f"{title}: means over the series", summary)
