"""`rxforecast ingest`: validate deliveries and store them."""

from __future__ import annotations

import argparse

from forecasting.cli.shared import flags
from forecasting.cli.shared.console import say
from forecasting.cli.shared.intake import add_delivery_flags, check_files, ingest_files
from forecasting.errors import InputError


def configure(parser: argparse.ArgumentParser) -> None:
    add_delivery_flags(parser)
    flags.add_reading_flags(parser)


def run(args: argparse.Namespace) -> int:
    settings = flags.settings_from(args)
    if not check_files(args):
        raise InputError("Name a file to ingest: sales, --future FILE or --attributes FILE.")
    from forecasting.cli.shared.summary import show_stale
    from forecasting.warehouse import open_warehouse

    with open_warehouse(settings) as warehouse:
        intake = ingest_files(warehouse, settings, args)
        new = [delivery for delivery in intake.deliveries if delivery.new and delivery.status == "stored"]
        if new and not show_stale(warehouse, new):
            say("Next", "rxforecast run")
    return 0 if intake.all_accepted else 2
