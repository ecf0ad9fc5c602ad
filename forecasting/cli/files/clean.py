"""`rxforecast clean`: the history as the models will see it, with the reason for each repair."""

from __future__ import annotations

import argparse
from typing import TYPE_CHECKING

from forecasting.cli.shared import flags
from forecasting.cli.shared.console import count, progress_bars, say, say_repaired, show_frame
from forecasting.cli.shared.outputs import check_outputs, write_table
from forecasting.cli.shared.sales_files import read_inputs

if TYPE_CHECKING:
    import polars as pl

REPAIRS_SHOWN = 10


def configure(parser: argparse.ArgumentParser) -> None:
    flags.add_sales_file(parser)
    flags.add_out(parser, "write every point here, as reported and cleaned")
    flags.add_fill(parser)
    flags.add_holidays(parser)
    flags.add_product_and_wholesaler_tables(parser)
    parser.set_defaults(clean=True, horizon=1)  # whatever the settings say for forecasts
    flags.add_reading_flags(parser)


def run(args: argparse.Namespace) -> None:
    from forecasting.engine.execution.compute import open_compute
    from forecasting.engine.run import clean_history

    # Cleaning is over before further workers would have started.
    settings = flags.settings_from(args, dask="local", workers=1)
    check_outputs(args, "out")
    inputs = read_inputs(args, settings)
    with open_compute(settings) as compute, progress_bars() as progress:
        history = clean_history(inputs, settings.forecast, compute, progress=progress)
    repairs = history.drop_nulls("reason")
    say_repaired(repairs["reason"].value_counts().rows())
    _show_largest(repairs)
    if args.out:
        write_table(history, args.out)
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
    show_frame(largest)
