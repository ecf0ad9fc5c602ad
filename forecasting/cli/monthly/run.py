"""`rxforecast run`: ingest any files, then the whole monthly job."""

from __future__ import annotations

import argparse

from forecasting.cli.shared import flags
from forecasting.cli.shared.console import progress_bars, say
from forecasting.cli.shared.intake import add_delivery_flags, check_files, ingest_files
from forecasting.errors import InputError
from forecasting.models.catalogue import check_name


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--month",
        type=flags.parse_month,
        metavar="YYYY-MM",
        help="the last month of sales to use (default: the last complete one)",
    )
    flags.add_force(parser)
    add_delivery_flags(parser)
    flags.add_forecast_flags(parser)
    flags.add_reading_flags(parser, default_freq="month, or without files the warehouse's")


def run(args: argparse.Namespace) -> int:
    settings = flags.settings_from(args)
    check_name(settings.forecast.model)
    has_files = check_files(args)
    from forecasting.cli.shared.summary import show_left_out, show_run
    from forecasting.pipeline.monthly.job import Job, run_month
    from forecasting.warehouse import open_warehouse

    with open_warehouse(settings) as warehouse:
        if has_files and not ingest_files(warehouse, settings, args, args.month).all_accepted:
            raise InputError(
                "Nothing was forecast, as a file was refused or held. "
                "`rxforecast run` without files forecasts from what is stored."
            )
        with progress_bars() as progress:
            done = run_month(Job(warehouse, settings, progress=progress), args.month, force=args.force)
        for notice in done.notices if done.new else []:
            say("Notice", notice)
        if not args.month:
            show_left_out(warehouse, done)
        show_run(warehouse, settings, done)
    return 1 if done.status == "held" else 0
