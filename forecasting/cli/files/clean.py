"""`rxforecast clean`: the history as the models will see it, with the reason for each repair."""

from __future__ import annotations

import argparse
from pathlib import Path
from typing import TYPE_CHECKING, get_args

from forecasting.cli.files.forecast import read_inputs
from forecasting.cli.shared.console import count, progress_bars, say, say_repaired, show_table
from forecasting.cli.shared.outputs import check_outputs
from forecasting.cli.shared.reading import add_reading_flags, reading_flags, report
from forecasting.settings import load_settings
from forecasting.settings.forecast import ForecastSettings

if TYPE_CHECKING:
    import polars as pl

REPAIRS_SHOWN = 10


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", type=Path, metavar="FILE", help="a sales file, or a folder of them")
    parser.add_argument("--out", type=Path, metavar="OUT.csv", help="write every point here, as reported and cleaned")
    fills = get_args(ForecastSettings.model_fields["fill"].annotation)
    parser.add_argument("--fill", choices=fills, help=f"how gaps and anomalies are filled (default: {fills[0]})")
    parser.add_argument("--holidays", metavar="COUNTRY", help="public holidays, such as DK or DE-BY")
    parser.add_argument("--products", type=Path, metavar="FILE", help="a product table: successors and end dates")
    parser.set_defaults(future=None)
    add_reading_flags(parser)


def run(args: argparse.Namespace) -> None:
    from forecasting.engine.execution.cluster import open_cluster
    from forecasting.engine.run import clean_history

    flags = reading_flags(args)
    flags["forecast"].update(clean=True, fill=args.fill, holidays=args.holidays, horizon=1)
    # Cleaning is over before further workers would have started.
    settings = load_settings(**flags, dask="local", workers=1)
    check_outputs(args, "out")
    inputs, reading = read_inputs(args, settings)
    report(reading)
    with open_cluster(settings) as client, progress_bars() as progress:
        history = clean_history(inputs, settings.forecast, client, progress=progress)
    repairs = history.drop_nulls("reason")
    say_repaired(repairs["reason"].value_counts().rows())
    _show_largest(repairs)
    if args.out:
        history.write_csv(args.out)
        say("Wrote", f"{args.out}: {count(len(history), 'row')}")
    else:
        say("Next", f"add --out cleaned.csv to keep all {count(len(history), 'row')}")


def _show_largest(repairs: pl.DataFrame) -> None:
    if repairs.is_empty():
        return
    change = (repairs["cleaned"] - repairs["quantity"].fill_null(0)).abs()
    largest = repairs[change.arg_sort(descending=True).head(REPAIRS_SHOWN)]
    if largest["wholesaler"].is_null().all():
        largest = largest.drop("wholesaler")
    if len(repairs) > REPAIRS_SHOWN:
        say("Largest", f"{REPAIRS_SHOWN} of {len(repairs):,}")
    rows = [[f"{cell:,.1f}" if isinstance(cell, float) else cell for cell in row] for row in largest.rows()]
    show_table(largest.columns, rows)
