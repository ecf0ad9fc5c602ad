"""`rxforecast wholesalers`: load the wholesaler table, or show it."""

from __future__ import annotations

import argparse
from pathlib import Path

from forecasting.cli.shared.console import count, say, show_frame
from forecasting.settings import load_settings


def configure(parser: argparse.ArgumentParser) -> None:
    summary = "the whole table, which replaces the one before: wholesaler, end_date, merged_into"
    parser.add_argument("file", nargs="?", type=Path, metavar="FILE", help=summary)


def run(args: argparse.Namespace) -> None:
    from forecasting.pipeline.desk import load_wholesalers
    from forecasting.warehouse import open_warehouse, wholesalers

    settings = load_settings()
    with open_warehouse(settings) as warehouse:
        changed = bool(args.file) and load_wholesalers(warehouse, settings, args.file)
        table = warehouse.attempt(wholesalers.table)
    if table.is_empty():
        say("Wholesalers", "no table; load one with `rxforecast wholesalers FILE`")
        return
    say("Loaded" if changed else "Unchanged" if args.file else "Wholesalers", count(len(table), "wholesaler"))
    show_frame(table)
    if changed:
        say("Next", "`rxforecast run` applies the ends and mergers to the forecast")
