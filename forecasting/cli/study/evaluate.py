"""`rxforecast evaluate`: compare models on the sales in a file."""

from __future__ import annotations

import argparse
from typing import TYPE_CHECKING, NamedTuple

from forecasting.cli.shared import flags
from forecasting.cli.shared.console import count, is_narrow, progress_bars, say, show_table
from forecasting.cli.shared.outputs import check_outputs, write_table
from forecasting.cli.shared.sales_files import read_inputs
from forecasting.errors import InputError

if TYPE_CHECKING:
    from forecasting.analysis.evaluate import Evaluation

DEFAULT_MODELS = "auto,seasonal_naive,ets,sarima_anfis,hw_rfr"
CAUSES_SHOWN = 3  # for each model


class Column(NamedTuple):
    name: str
    header: str
    format: str


# The two halves of the table.
FIRST_COLUMNS = [
    Column("mape", "MAPE %", ",.1f"),
    Column("grade", "grade", ""),
    Column("mae", "MAE", ",.2f"),
    Column("rmse", "RMSE", ",.2f"),
    Column("nrmse", "NRMSE", ",.3f"),
    Column("r2", "R²", ",.2f"),
]
LAST_COLUMNS = [
    Column("wape", "WAPE", ",.3f"),
    Column("mase", "MASE", ",.3f"),
    Column("quantile_loss", "quantile loss", ",.3f"),
    Column("seconds", "seconds", ",.1f"),
]


def configure(parser: argparse.ArgumentParser) -> None:
    flags.add_sales_file(parser)
    parser.add_argument("--models", default=DEFAULT_MODELS, metavar="A,B", help=f"default: {DEFAULT_MODELS}")
    parser.add_argument("--windows", type=int, metavar="N", help="rolling origins (default: up to 3)")
    parser.add_argument("--step", type=int, metavar="N", help="periods between origins (default: the horizon)")
    parser.add_argument("--holdout", metavar="SIZE", help="one hold-out instead: the last periods, such as 12 or 20%%")
    flags.add_out(parser, "write the table, then each series' errors")
    flags.add_plot(parser, "evaluation.png", "draw errors and forecasts")
    flags.add_forecast_flags(parser, model=False, default_horizon=f"up to {flags.HORIZONS}")
    flags.add_side_tables(parser)
    flags.add_reading_flags(parser)


def run(args: argparse.Namespace) -> None:
    settings = flags.settings_from(args)
    if args.holdout is not None and (args.horizon, args.windows, args.step) != (None, None, None):
        raise InputError("--holdout is one window as long as its size. Leave out --horizon, --windows and --step.")
    check_outputs(args, "out")

    import polars as pl

    from forecasting.analysis.evaluate import evaluate, hold_out_sales, resolve_models
    from forecasting.analysis.evaluate.windows import hold_out, rolling
    from forecasting.engine.execution.compute import open_compute
    from forecasting.engine.prepare.assemble import build_panel

    models = resolve_models(args.models.split(","))
    inputs = read_inputs(args, settings)
    freq = settings.forecast.freq
    periods = build_panel(inputs, freq).periods
    if args.holdout is None:
        windows = rolling(periods, freq, settings.forecast.horizon, args.windows, args.step)
    else:
        windows = hold_out(periods, freq, args.holdout)
    with open_compute(settings) as compute, progress_bars() as progress:
        evaluation = evaluate(hold_out_sales(inputs, freq, windows), models, settings.forecast, compute, progress)

    _summarise(evaluation)
    if args.out:
        table = pl.concat([evaluation.series.clear(), evaluation.summary, evaluation.series], how="diagonal_relaxed")
        write_table(table, args.out)
    if args.plot:
        from forecasting.analysis.evaluate.comparison_plot import plot_evaluation

        plot_evaluation(evaluation, args.plot)
        say("Plot", str(args.plot))


def _summarise(evaluation: Evaluation) -> None:
    held_out = evaluation.held_out
    origins, scored = held_out.origins, int(held_out.in_summary.sum())
    ahead = count(held_out.windows.horizon, held_out.sales.freq.value)
    where = f"{count(len(origins), 'origin')}, {origins[0]} to {origins[-1]}" if origins[1:] else str(origins[0])
    say("Tested", f"{count(scored, 'series')} against reported sales, {ahead} ahead from {where}")
    if held_out.known_ahead:
        say("Known", f"the models saw these columns of the sales ahead: {', '.join(held_out.known_ahead)}")
    _show_scores(evaluation)
    for model in evaluation.summary["model"]:
        failed = evaluation.fallbacks.filter(model=model).sort("cause")
        causes = sorted(failed.partition_by("cause"), key=len, reverse=True)
        for rows in causes[:CAUSES_SHOWN]:
            simpler = " or ".join(sorted(set(rows["answered_by"])))
            say("* Fallback", f"{simpler} answered for {model} in {count(len(rows), 'forecast')}: {rows['cause'][0]}")
        if rest := sum(map(len, causes[CAUSES_SHOWN:])):
            say("", f"and in {rest:,} more, for other causes")


def _show_scores(evaluation: Evaluation) -> None:
    """In two halves on a narrow terminal, which would otherwise fold the numbers."""
    fell_back = set(evaluation.fallbacks["model"])
    for columns in [FIRST_COLUMNS, LAST_COLUMNS] if is_narrow() else [FIRST_COLUMNS + LAST_COLUMNS]:
        rows = [
            [
                f"{row['model']} *" if row["model"] in fell_back else row["model"],
                *(None if row[column.name] is None else format(row[column.name], column.format) for column in columns),
            ]
            for row in evaluation.summary.iter_rows(named=True)
        ]
        show_table(["model", *(column.header for column in columns)], rows)
