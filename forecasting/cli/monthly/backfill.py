"""`rxforecast backfill`: the monthly job for past months."""

from __future__ import annotations

import argparse
from datetime import date
from typing import TYPE_CHECKING

from forecasting.cli.shared import flags
from forecasting.cli.shared.console import count, progress_bars, say
from forecasting.models.catalogue import check_name
from forecasting.settings import load_settings

if TYPE_CHECKING:
    from forecasting.pipeline.monthly.load import NoSales
    from forecasting.warehouse.runs import Run


def configure(parser: argparse.ArgumentParser) -> None:
    month = flags.parse_month
    parser.add_argument("--from", dest="first", type=month, required=True, metavar="YYYY-MM", help="the first month")
    parser.add_argument("--to", dest="last", type=month, required=True, metavar="YYYY-MM", help="the last month")
    parser.add_argument("--as-known", action="store_true", help="use only what was received by each month's deadline")
    flags.add_freq(parser, "the warehouse's")
    flags.add_force(parser)
    flags.add_forecast_flags(parser)


def run(args: argparse.Namespace) -> int:
    settings = load_settings(forecast=flags.forecast_table(args))
    check_name(settings.forecast.model)
    from forecasting.cli.shared.summary import show_accuracy
    from forecasting.pipeline.monthly import sales_months
    from forecasting.pipeline.monthly.backfill import backfill
    from forecasting.pipeline.monthly.job import Job
    from forecasting.warehouse import open_warehouse, runs

    with open_warehouse(settings) as warehouse:
        months = sales_months.between(args.first, args.last)
        with progress_bars() as progress:
            job = Job(warehouse, settings, progress=progress)
            done = backfill(job, months, as_known=args.as_known, force=args.force, on_month=_show)
        show_accuracy(warehouse, settings)
        current = warehouse.attempt(runs.current)
    if args.as_known and current and current.known_by:
        say("Notice", f"the current forecast is as known on {current.known_by}; `rxforecast run` adds what came later")
    held = [run for run in done if run.status == "held"]
    if held:
        say("Held", f"{count(len(held), 'run')}; `rxforecast runs release {held[0].id}` publishes one")
    say("Next", 'rxforecast sql "SELECT * FROM planner.accuracy_summary", or rxforecast serve')
    return 1 if held else 0


def _show(sales_month: date, outcome: Run | NoSales) -> None:
    label = f"{sales_month:%Y-%m}"
    if isinstance(outcome, Exception):
        say(label, f"passed over. {outcome}")
    elif not outcome.new:
        say(label, f"run {outcome.id} is up to date{', and archived' if outcome.archived_in else ''}")
    else:
        missing = f", imputing {', '.join(outcome.missing)}" if outcome.missing else ""
        series = count(outcome.series, "series")
        say(label, f"run {outcome.id} {outcome.status}: {series}{missing}")
        for sentence in (*outcome.causes, *outcome.notices):
            say("", sentence)
