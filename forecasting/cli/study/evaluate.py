"""`rxforecast evaluate`: compare models on the sales in a file."""

from __future__ import annotations

import argparse
from pathlib import Path
from typing import TYPE_CHECKING

from forecasting.cli.files.forecast import add_model_flags, add_side_flags, model_flags, read_inputs
from forecasting.cli.shared.console import count, progress_bars, say, show_table
from forecasting.cli.shared.outputs import check_outputs, is_narrow
from forecasting.cli.shared.reading import add_reading_flags, reading_flags, report
from forecasting.errors import InputError
from forecasting.settings import load_settings

if TYPE_CHECKING:
    from forecasting.analysis.evaluate import Evaluation

DEFAULT_MODELS = "auto,seasonal_naive,ets,sarima_anfis,hw_rfr"
COLUMNS = {
    "mape": ("MAPE %", ",.1f"),
    "grade": ("grade", ""),
    "mae": ("MAE", ",.2f"),
    "rmse": ("RMSE", ",.2f"),
    "nrmse": ("NRMSE", ",.3f"),
    "r2": ("R²", ",.2f"),
    "wape": ("WAPE", ",.3f"),
    "mase": ("MASE", ",.3f"),
    "quantile_loss": ("quantile loss", ",.3f"),
    "seconds": ("seconds", ",.1f"),
}
CAUSES_SHOWN = 3  # for each model


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", type=Path, metavar="FILE", help="a sales file, or a folder of them")
    parser.add_argument("--models", default=DEFAULT_MODELS, metavar="A,B", help=f"default: {DEFAULT_MODELS}")
    parser.add_argument("--windows", type=int, metavar="N", help="rolling origins (default: up to 3)")
    parser.add_argument("--step", type=int, metavar="N", help="periods between origins (default: the horizon)")
    parser.add_argument("--holdout", metavar="SIZE", help="one hold-out instead: the last periods, such as 12 or 20%%")
    parser.add_argument("--out", type=Path, metavar="OUT.csv", help="write the table, then each series' errors")
    parser.add_argument(
        "--plot", type=Path, nargs="?", const=Path("evaluation.png"), metavar="FILE", help="draw errors and forecasts"
    )
    add_model_flags(parser, model=False)
    add_side_flags(parser)
    add_reading_flags(parser)


def run(args: argparse.Namespace) -> None:
    settings = load_settings(**{**reading_flags(args), "forecast": model_flags(args)})
    if args.holdout is not None and (args.horizon, args.windows, args.step) != (None, None, None):
        raise InputError("--holdout is one window as long as its size. Leave out --horizon, --windows and --step.")
    check_outputs(args, "out")

    import polars as pl

    from forecasting.analysis.evaluate import check_models, evaluate
    from forecasting.analysis.windows import hold_out, rolling
    from forecasting.engine.execution.cluster import open_cluster
    from forecasting.engine.prepare.assemble import build_panel

    models = check_models(args.models.split(","))
    inputs, reading = read_inputs(args, settings)
    report(reading)
    freq = settings.forecast.freq
    periods = build_panel(inputs, freq).periods
    if args.holdout is None:
        windows = rolling(periods, freq, settings.forecast.horizon, args.windows, args.step)
    else:
        windows = hold_out(periods, freq, args.holdout)
    with open_cluster(settings) as client, progress_bars() as progress:
        evaluation = evaluate(inputs, settings.forecast, client, models, windows, progress)

    _summarise(evaluation)
    if args.out:
        table = pl.concat([evaluation.series.clear(), evaluation.summary, evaluation.series], how="diagonal_relaxed")
        table.write_csv(args.out)
        say("Wrote", f"{args.out}: {count(len(table), 'row')}")
    if args.plot:
        from forecasting.analysis.evaluation_plot import plot_evaluation

        plot_evaluation(evaluation, args.plot)
        say("Plot", str(args.plot))


def _summarise(evaluation: Evaluation) -> None:
    origins = evaluation.origins
    ahead = count(evaluation.windows.horizon, evaluation.sales.freq.value)
    where = f"{count(len(origins), 'origin')}, {origins[0]} to {origins[-1]}" if origins[1:] else str(origins[0])
    say("Tested", f"{count(evaluation.scored, 'series', 'series')} against reported sales, {ahead} ahead from {where}")
    if evaluation.known_ahead:
        say("Known", f"the models saw these columns of the sales ahead: {', '.join(evaluation.known_ahead)}")
    _show_table(evaluation)
    for model in evaluation.summary["model"]:
        failed = evaluation.fallbacks.filter(model=model).sort("cause")
        causes = sorted(failed.partition_by("cause"), key=len, reverse=True)
        for rows in causes[:CAUSES_SHOWN]:
            simpler = " or ".join(sorted(set(rows["answered_by"])))
            say("* Fallback", f"{simpler} answered for {model} in {count(len(rows), 'forecast')}: {rows['cause'][0]}")
        if rest := sum(map(len, causes[CAUSES_SHOWN:])):
            say("", f"and in {rest:,} more, for other causes")


def _show_table(evaluation: Evaluation) -> None:
    """In two halves on a narrow terminal, which would otherwise fold the numbers."""
    replaced = set(evaluation.fallbacks["model"])
    names = list(COLUMNS)
    for part in [names[:6], names[6:]] if is_narrow() else [names]:
        rows = [
            [
                f"{row['model']} *" if row["model"] in replaced else row["model"],
                *(None if row[name] is None else format(row[name], COLUMNS[name][1]) for name in part),
            ]
            for row in evaluation.summary.iter_rows(named=True)
        ]
        show_table(["model", *(COLUMNS[name][0] for name in part)], rows)
