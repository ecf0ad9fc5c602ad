"""`rxforecast forecast`: file in, forecasts out."""

from __future__ import annotations

import argparse
from typing import TYPE_CHECKING

from forecasting.cli.shared import flags
from forecasting.cli.shared.console import count, progress_bars, say, say_fallbacks, say_repaired, show_frame
from forecasting.cli.shared.outputs import check_outputs, write_table
from forecasting.cli.shared.sales_files import read_inputs
from forecasting.models.catalogue import check_name
from forecasting.settings.forecast import ForecastSettings

if TYPE_CHECKING:
    from forecasting.engine.result import Result
    from forecasting.inputs import Inputs

ROWS_SHOWN, DEPARTURES_SHOWN = 12, 3
COLUMNS_SHOWN = ["period", "wholesaler", "product", "forecast", "q10", "q90"]


def configure(parser: argparse.ArgumentParser) -> None:
    flags.add_sales_file(parser)
    flags.add_out(parser, "write the forecasts here; without it, the first rows are shown")
    flags.add_plot(parser, "forecast.png", "draw fan charts")
    flags.add_forecast_flags(parser)
    flags.add_side_tables(parser)
    flags.add_product_and_wholesaler_tables(parser)
    flags.add_reading_flags(parser)


def run(args: argparse.Namespace) -> None:
    from forecasting.engine.execution.compute import open_compute

    settings = flags.settings_from(args)
    check_name(settings.forecast.model)
    check_outputs(args, "out")
    inputs = read_inputs(args, settings)
    _notice_covariates_without_history(inputs)
    with open_compute(settings) as compute, progress_bars() as progress:
        from forecasting.engine.result import OUTPUT_COLUMNS
        from forecasting.engine.run import run_forecast

        result = run_forecast(inputs, settings.forecast, compute, progress=progress)
    _summarise(result, settings.forecast)
    if args.plot:
        from forecasting.analysis.fan_charts import fan_charts

        drawn = fan_charts(inputs.sales, result.forecasts, args.plot)
        say("Plot", f"{args.plot}: {count(drawn, 'series')}")
    if args.out:
        write_table(result.forecasts.select(OUTPUT_COLUMNS), args.out)
    else:
        show_frame(result.forecasts.select(COLUMNS_SHOWN).head(ROWS_SHOWN))
        say("Next", f"add --out forecast.csv to keep all {count(len(result.forecasts), 'row')}")


def _notice_covariates_without_history(inputs: Inputs) -> None:
    import polars as pl

    if inputs.future is None:
        return
    past = inputs.future.filter(pl.col("period") <= inputs.sales["period"].max())
    for name in past.drop("period", "wholesaler", "product", "open", strict=False).columns:
        if name not in inputs.sales.columns and not past[name].count():
            say("Notice", f'"{name}" has no history, so its effect cannot be learnt. Add the column to the sales.')


def _say_departures(result: Result) -> None:
    """Those that the wholesaler table does not state: the user should know what was assumed."""
    inferred = result.departures.filter(stated=False).sort("end_date", descending=True, maintain_order=True)
    for row in inferred.head(DEPARTURES_SHOWN).iter_rows(named=True):
        fate = f"{row['merged_into']} has taken over {row['share']:.0%} of its sales" if row["share"] else "it has left"
        say("Wholesaler", f"{row['wholesaler']} has sent nothing since {row['end_date']}; it seems that {fate}")
    if len(inferred) > DEPARTURES_SHOWN:
        say("", f"and {len(inferred) - DEPARTURES_SHOWN:,} more")


def _summarise(result: Result, settings: ForecastSettings) -> None:
    import polars as pl

    say_repaired(result.cleaned["reason"].value_counts().rows())
    _say_departures(result)
    totals = result.series["wholesaler"].null_count()
    parts = len(result.series) - totals
    what = f"{count(parts, 'series')} and {count(totals, 'product total')}" if parts else count(totals, "product")
    ahead = count(settings.periods_ahead, settings.freq.value)
    say("Forecast", f"{what}, {ahead} after {result.origin}, by {settings.model}")
    errors = result.members.filter(pl.col("model") == settings.model)["backtest_wape"].drop_nulls()
    if len(errors):
        say("Backtest", f"the median series was missed by {errors.quantile(0.5, 'linear'):.0%} of its sales (WAPE)")
    for notice in result.notices:
        say("Notice", notice)
    fallbacks = result.fallbacks.group_by("model", "answered_by", "cause").len("series")
    say_fallbacks(fallbacks.sort("series", "cause", descending=True).to_dicts())
