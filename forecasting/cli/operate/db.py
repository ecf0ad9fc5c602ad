"""`rxforecast db`: reach, stop, back up and restore the warehouse."""

from __future__ import annotations

import argparse
import sys
from pathlib import Path

from forecasting.cli.shared import demo_folder, flags
from forecasting.cli.shared.console import count, say
from forecasting.settings import load_settings


def configure(parser: argparse.ArgumentParser) -> None:
    actions = parser.add_subparsers(metavar="ACTION", required=True)
    url = flags.add_action(
        actions, "url", "print the URL for psql or a BI tool; the embedded server stays up until `db stop`"
    )
    url.add_argument("--planner", action="store_true", help="a login that reads the planner views and nothing else")
    url.set_defaults(action=_url)
    stop = flags.add_action(actions, "stop", "stop the embedded server, and the demo's")
    stop.set_defaults(action=_stop)
    backup = flags.add_action(actions, "backup", "write the whole warehouse to one file")
    backup.add_argument("file", type=Path, metavar="FILE")
    backup.set_defaults(action=_backup)
    restore = flags.add_action(actions, "restore", "load a backup into an empty warehouse")
    restore.add_argument("file", type=Path, metavar="FILE")
    restore.set_defaults(action=_restore)


def run(args: argparse.Namespace) -> None:
    args.action(args)


def _url(args: argparse.Namespace) -> None:
    from forecasting.warehouse import embedded, open_warehouse
    from forecasting.warehouse.access import urls

    settings = demo_folder.own_or_demo()
    with open_warehouse(settings) as warehouse:
        if args.planner:
            print(urls.planner_url(warehouse))
        else:
            # Whoever set a URL has its password already; it need not reach a terminal or a log again.
            print(urls.without_password(warehouse) if settings.database_url else warehouse.url)
        if not settings.database_url:
            embedded.keep_up(settings.home)
            print("The embedded PostgreSQL now stays up, until `rxforecast db stop`.", file=sys.stderr)


def _stop(args: argparse.Namespace) -> None:
    from forecasting.warehouse import embedded

    settings = load_settings()
    homes = settings.home, demo_folder.locate(settings) / demo_folder.HOME
    stopped = [folder for folder in homes if embedded.stop(folder)]
    for folder in stopped:
        say("Stopped", f"the embedded PostgreSQL in {folder}")
    if not stopped:
        say("Stopped", f"nothing: no embedded PostgreSQL is running in {settings.home}")


def _backup(args: argparse.Namespace) -> None:
    from forecasting.warehouse import address
    from forecasting.warehouse.backup import backup

    with address(demo_folder.own_or_demo()) as url:
        backup(url, args.file)
    say("Backed up", f"to {args.file} ({args.file.stat().st_size / 1e6:,.1f} MB)")


def _restore(args: argparse.Namespace) -> None:
    from forecasting.warehouse import address, deliveries, runs
    from forecasting.warehouse.backup import restore

    with address(load_settings()) as url, restore(url, args.file).transaction() as db:
        contents = f"{count(len(deliveries.listing(db)), 'delivery')}, {count(len(runs.listing(db)), 'run')}"
    say("Restored", f"{args.file}: {contents}")
