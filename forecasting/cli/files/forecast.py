"""`rxforecast forecast`: file in, forecasts out."""

from __future__ import annotations

import argparse
from pathlib import Path
from typing import TYPE_CHECKING, Any, get_args

from forecasting.cli.shared.console import count, progress_bars, say, say_repaired, show_table
from forecasting.cli.shared.outputs import check_outputs
from forecasting.cli.shared.reading import add_reading_flags, reading_flags, report
from forecasting.models.catalogue import check_name
from forecasting.settings import Settings, load_settings
from forecasting.settings.forecast import ForecastSettings

if TYPE_CHECKING:
    from forecasting.engine.result import Result
    from forecasting.ingest import Reading
    from forecasting.inputs import Inputs

ROWS_SHOWN = 12


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", type=Path, metavar="FILE", help="a sales file, or a folder of them")
    parser.add_argument(
        "--out", type=Path, metavar="OUT.csv", help="write the forecasts here; without it, see the first"
    )
    parser.add_argument(
        "--plot", type=Path, nargs="?", const=Path("forecast.png"), metavar="FILE", help="draw fan charts"
    )
    add_model_flags(parser)
    add_side_flags(parser)
    parser.add_argument("--products", type=Path, metavar="FILE", help="a product table: successors and end dates")
    add_reading_flags(parser)


def add_model_flags(parser: argparse.ArgumentParser, *, model: bool = True) -> None:
    def choices(name: str) -> tuple[str, ...]:
        return get_args(ForecastSettings.model_fields[name].annotation)

    group = parser.add_argument_group("forecasting")
    group.add_argument("--horizon", type=int, metavar="H", help="periods ahead (default: 12 months, 26 weeks, 56 days)")
    if model:
        group.add_argument("--model", metavar="NAME", help="default: auto; `rxforecast models` lists them")
    group.add_argument("--no-clean", dest="clean", action="store_false", default=None, help="leave anomalies in")
    group.add_argument("--fill", choices=choices("fill"), help="how gaps and anomalies are filled")
    group.add_argument("--scaling", choices=choices("scaling"), help="what models see instead of the quantities")
    group.add_argument("--search-budget", type=int, metavar="N", help="candidates that a model's search may try")
    group.add_argument("--holidays", metavar="COUNTRY", help="public holidays, such as DK or DE-BY")


def model_flags(args: argparse.Namespace) -> dict[str, Any]:
    """The `forecast` table for `load_settings`."""
    return {name: getattr(args, name, None) for name in ForecastSettings.model_fields if name != "models"}


def add_side_flags(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--future", type=Path, metavar="FILE", help="what is known ahead: open, promotion, holiday, price"
    )
    parser.add_argument(
        "--attributes", type=Path, metavar="FILE", help="what is fixed about each product or wholesaler"
    )


def read_inputs(args: argparse.Namespace, settings: Settings) -> tuple[Inputs, Reading]:
    """FILE, with --future, --attributes and --products where the command has them."""
    from forecasting.ingest import read_attributes, read_future, read_products, read_sales
    from forecasting.inputs import Inputs

    also = read_future(args.future, settings).drop("period", "wholesaler", "product").columns if args.future else []
    reading = read_sales(args.file, settings, also=also)
    readers = {"future": read_future, "attributes": read_attributes, "products": read_products}
    paths = {name: getattr(args, name, None) for name in readers}
    side = {name: readers[name](path, settings, like=reading.rows) for name, path in paths.items() if path}
    return Inputs(reading.rows, **side), reading


def run(args: argparse.Namespace) -> None:
    from forecasting.engine.execution.cluster import open_cluster

    settings = load_settings(**{**reading_flags(args), "forecast": model_flags(args)})
    check_name(settings.forecast.model)
    check_outputs(args, "out")
    inputs, reading = read_inputs(args, settings)
    report(reading)
    _notice_plans_without_history(inputs)
    with open_cluster(settings) as client, progress_bars() as progress:
        from forecasting.engine.result import OUTPUT_COLUMNS
        from forecasting.engine.run import run_forecast

        result = run_forecast(inputs, settings.forecast, client, progress=progress)
    _summarise(result, settings.forecast)
    if args.plot:
        from forecasting.analysis.plots import fan_charts

        drawn = fan_charts(inputs.sales, result.forecasts, args.plot)
        say("Plot", f"{args.plot}: {count(drawn, 'series', 'series')}")
    if args.out:
        result.forecasts.select(OUTPUT_COLUMNS).write_csv(args.out)
        say("Wrote", f"{args.out}: {count(len(result.forecasts), 'row')}")
    else:
        shown = result.forecasts.select("period", "wholesaler", "product", "forecast", "q10", "q90").head(ROWS_SHOWN)
        show_table(
            shown.columns,
            [[f"{cell:,.1f}" if isinstance(cell, float) else cell for cell in row] for row in shown.rows()],
        )
        say("Next", f"add --out forecast.csv to keep all {count(len(result.forecasts), 'row')}")


def _notice_plans_without_history(inputs: Inputs) -> None:
    import polars as pl

    if inputs.future is None:
        return
    past = inputs.future.filter(pl.col("period") <= inputs.sales["period"].max())
    for name in past.drop("period", "wholesaler", "product", "open", strict=False).columns:
        if name not in inputs.sales.columns and not past[name].count():
            say("Notice", f'"{name}" has no history, so its effect cannot be learnt. Add the column to the sales.')


def _summarise(result: Result, settings: ForecastSettings) -> None:
    import polars as pl

    say_repaired(result.cleaned["reason"].value_counts().rows())
    totals = result.series["wholesaler"].null_count()
    parts = len(result.series) - totals
    what = (
        f"{count(parts, 'series', 'series')} and {count(totals, 'product total')}"
        if parts
        else count(totals, "product")
    )
    say(
        "Forecast",
        f"{what}, {count(settings.periods_ahead, settings.freq.value)} after {result.origin}, by {settings.model}",
    )
    errors = result.members.filter(pl.col("model") == settings.model)["backtest_wape"].drop_nulls()
    if len(errors):
        say("Backtest", f"the median series was missed by {errors.quantile(0.5, 'linear'):.0%} of its sales (WAPE)")
    for model, answered_by, cause, number in (
        result.fallbacks.group_by("model", "answered_by", "cause")
        .len()
        .sort("len", "cause", descending=True)
        .head(3)
        .rows()
    ):
        say("Fallback", f"{answered_by} answered for {model} on {count(number, 'series', 'series')}: {cause}")
