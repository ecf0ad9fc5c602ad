"""`rxforecast run`: ingest any files, then the whole monthly job."""

from __future__ import annotations

import argparse
import re
from contextlib import ExitStack
from datetime import date

from forecasting.cli.files.forecast import add_model_flags, model_flags
from forecasting.cli.monthly.ingest import add_delivery_flags, check_files, ingest_files
from forecasting.cli.shared.console import progress_bars
from forecasting.cli.shared.reading import add_reading_flags, reading_flags
from forecasting.errors import InputError
from forecasting.models.catalogue import check_name
from forecasting.settings import load_settings


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--month", type=month, metavar="YYYY-MM", help="the last month of sales to use (default: the last complete one)"
    )
    add_force_flag(parser)
    add_delivery_flags(parser)
    add_model_flags(parser)
    add_reading_flags(parser)


def add_force_flag(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--force", action="store_true", help="forecast again even if no input or setting has changed")


def month(text: str) -> date:
    match = re.fullmatch(r"((?:19|20|21)\d\d)-(0?[1-9]|1[0-2])(?:-01)?", text)
    if not match:
        raise argparse.ArgumentTypeError(f'"{text}" is not a month; write it as YYYY-MM')
    return date(int(match[1]), int(match[2]), 1)


def run(args: argparse.Namespace) -> int:
    settings = load_settings(**{**reading_flags(args), "forecast": model_flags(args)})
    check_name(settings.forecast.model)
    has_files = check_files(args)
    from forecasting.cli.shared.summary import show_left_out, show_run
    from forecasting.engine.execution.cluster import open_cluster
    from forecasting.pipeline.monthly.job import Job, run_month
    from forecasting.warehouse import open_warehouse

    with ExitStack() as stack:
        warehouse = stack.enter_context(open_warehouse(settings))
        client = None
        if has_files:
            client = stack.enter_context(open_cluster(settings))  # the workers warm up during the ingest
            _, all_fit = ingest_files(warehouse, settings, args, args.month)
            if not all_fit:
                raise InputError(
                    "Nothing was forecast, as a file was refused or held. "
                    "`rxforecast run` without files forecasts from what is stored."
                )
        with progress_bars() as progress:
            done = run_month(Job(warehouse, settings, client, progress), args.month, force=args.force)
        if not args.month:
            show_left_out(warehouse, done)
        show_run(warehouse, settings, done)
    return 1 if done.status == "held" else 0
