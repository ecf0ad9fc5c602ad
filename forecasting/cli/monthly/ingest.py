"""`rxforecast ingest`: validate deliveries and store them, and the stock and the open orders."""

from __future__ import annotations

import argparse
import sys
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING

from forecasting.cli.shared import flags
from forecasting.cli.shared.console import count, say
from forecasting.cli.shared.intake import Intake, add_delivery_flags, check_files, ingest_files, show_delivery
from forecasting.errors import InputError
from forecasting.settings import Settings

if TYPE_CHECKING:
    from forecasting.warehouse import Warehouse


def configure(parser: argparse.ArgumentParser) -> None:
    add_delivery_flags(parser)
    flags.add_stock_and_orders(parser)
    parser.add_argument("--inbox", action="store_true", help="take in what is new in the inbox, as the DAG does")
    flags.add_reading_flags(parser)


def run(args: argparse.Namespace) -> int:
    settings = flags.settings_from(args)
    lot_tables = flags.paths(args, "stock", "orders")
    if not check_files(args) and not args.inbox and not lot_tables:
        raise InputError("Name a file to ingest: sales, --inbox, --stock, --orders, --future or --attributes.")
    if lot_tables and args.wholesaler:
        raise InputError("--wholesaler is for sales. Stock and orders name theirs in a column wholesaler.")
    if args.inbox and (check_files(args) or args.received):
        raise InputError("--inbox takes no files and no --received. Ingest those with a command of their own.")
    from forecasting.cli.shared.summary import show_stale
    from forecasting.warehouse import open_warehouse

    with open_warehouse(settings) as warehouse:
        if args.inbox:
            intake = _take_inbox(warehouse, settings, args.wholesaler)
        else:
            intake = ingest_files(warehouse, settings, args)
        if lot_tables:
            _load_lots(warehouse, settings, lot_tables, args.received)
        new = [delivery for delivery in intake.deliveries if delivery.new and delivery.status == "stored"]
        if new and not show_stale(warehouse, new):
            say("Next", "rxforecast run")
    return 0 if intake.all_accepted else 2


def _load_lots(warehouse: Warehouse, settings: Settings, paths: dict[str, Path], received: date | None) -> None:
    from forecasting.cli.shared.summary import show_plan
    from forecasting.pipeline.supply import load_lots

    loaded = load_lots(warehouse, settings, paths, received)
    for kind, path in paths.items():
        rows = f"{count(loaded.rows[kind], 'row')} of {kind}"
        say("Stored" if loaded.changed[kind] else "Unchanged", f"{path.name}: {rows}, at the end of {loaded.last_day}")
    for notice in loaded.notices:
        say("Notice", notice)
    show_plan(warehouse)


def _take_inbox(warehouse: Warehouse, settings: Settings, wholesaler: str | None) -> Intake:
    from forecasting.pipeline.intake import inbox
    from forecasting.pipeline.monthly.load import with_stored_freq

    account = inbox.scan(warehouse, with_stored_freq(warehouse, settings), wholesaler)
    say("Inbox", inbox.address(settings) + ("" if account.deliveries else ": no new delivery"))
    for name in account.copying:
        say("Waiting", f"{name} may still be being copied (schedule.settle_seconds)")
    for delivery in account.deliveries:
        show_delivery(delivery, already_said=[])
    faults = [alert for alert in account.alerts if alert.kind != "held delivery"]
    for alert in faults:
        print(f"error: {alert.subject}.\n{alert.text}", file=sys.stderr)
    return Intake(account.deliveries, all_accepted=not faults and not account.held)
