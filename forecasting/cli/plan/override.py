"""`rxforecast override`: correct a forecast or its history, or list the corrections that stand."""

from __future__ import annotations

import argparse
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from forecasting.cli.shared import flags
from forecasting.cli.shared.console import count, login_name, say, show_records, show_table
from forecasting.cli.shared.demo_folder import own_or_demo
from forecasting.cli.shared.preview import ROWS_SHOWN, offer
from forecasting.errors import InputError

if TYPE_CHECKING:
    from forecasting.settings import Settings
    from forecasting.warehouse import Warehouse

AMOUNTS = {
    "quantity": ("set", "the final forecast, for each period; several products share it in proportion"),
    "add": ("add", "add this to the final forecast of each period, shared likewise; it may be negative"),
    "percent": ("percent", "change the final forecast by this percentage; it may be negative"),
}
MARKS = ("keep", "not_typical")
ACTIONS = {
    "keep": "reject a cleaned point: use the sales as reported",
    "not_typical": "have the forecast learn from an estimate instead of these sales",
    "clear": "remove the override or mark",
}


def configure(parser: argparse.ArgumentParser) -> None:
    parser.usage = "%(prog)s [PRODUCT ... | --atc CODE | --all-products] [options]"
    parser.epilog = 'Example: rxforecast override --atc J01 --period 2027-01 --percent 15 --reason "Early flu"'
    subject = parser.add_mutually_exclusive_group()
    subject.add_argument("product", nargs="?", metavar="PRODUCT", help="its code; with no action, list what stands")
    parser.add_argument("more", nargs="*", default=[], metavar="MORE", help="further products, to change together")
    subject.add_argument("--atc", metavar="CODE", help="the products whose ATC code begins with this")
    subject.add_argument("--all-products", action="store_true", help="every product; --clear then removes marks only")
    flags.add_wholesaler(parser, "default: the total, or for a mark every wholesaler")
    parser.add_argument("--period", metavar="YYYY-MM", help="YYYY-MM-DD for weekly or daily sales")
    parser.add_argument("--to", metavar="YYYY-MM", help="the last period, for several at once")
    action = parser.add_mutually_exclusive_group()
    for name, (_, summary) in AMOUNTS.items():
        action.add_argument(f"--{name}", type=float, metavar="N", help=summary)
    for name, summary in ACTIONS.items():
        action.add_argument(
            f"--{name.replace('_', '-')}", dest="action", action="store_const", const=name, help=summary
        )
    action.add_argument("--file", type=Path, help="the cells that you changed in a sheet from `export --wide`")
    action.add_argument("--undo", type=int, metavar="ID", help="put back what stood before this change")
    action.add_argument("--changes", action="store_true", help="list the latest changes, with their IDs")
    parser.add_argument("--reason", default="", metavar="TEXT", help="why; needed except to clear or undo")
    parser.add_argument("--by", metavar="NAME", help="who, for the record (default: your login name)")
    answer = parser.add_mutually_exclusive_group()
    answer.add_argument("--yes", action="store_true", help="save without asking, whatever the preview warns of")
    answer.add_argument("--dry-run", action="store_true", help="show the preview, and save nothing")


def run(args: argparse.Namespace) -> None:
    args.amount = None
    for name, (operation, _) in AMOUNTS.items():
        if getattr(args, name) is not None:
            args.action, args.amount = operation, getattr(args, name)
    args.by = args.by or login_name()
    _check_flags(args)
    from forecasting.warehouse import open_warehouse

    settings = own_or_demo()
    with open_warehouse(settings) as warehouse:
        if args.file or args.undo is not None:
            _bring_back(warehouse, settings, args)
        elif args.action:
            (_correct_history if _is_of_history(warehouse, args) else _adjust)(warehouse, args)
        elif args.changes:
            _list_changes(warehouse)
        else:
            _list(warehouse, args.product, args.wholesaler)


def _check_flags(args: argparse.Namespace) -> None:
    has_subject = args.product or args.atc or args.all_products
    if args.file or args.undo is not None or args.changes:
        if has_subject or args.wholesaler or args.period or args.to:
            raise InputError("--file, --undo and --changes take no products, wholesaler or periods. Leave those out.")
    elif args.action:
        _check_action(args, has_subject=bool(has_subject or (args.wholesaler and args.amount is not None)))
    elif args.period or args.to or args.reason or args.atc or args.more:
        raise InputError("Say what to do: --quantity N, --add N, --percent N, --keep, --not-typical or --clear.")


def _check_action(args: argparse.Namespace, *, has_subject: bool) -> None:
    if not has_subject or "" in (args.product, args.atc):
        raise InputError("Name the product, as in `rxforecast override PRODUCT ...`, or use --atc or --all-products.")
    if not args.period:
        raise InputError("Name the period with --period.")
    if args.action != "clear" and not args.reason.strip():
        raise InputError("Say why with --reason, so that the team can learn from it later.")
    if args.action in MARKS and (args.atc or args.more):
        raise InputError("A mark is for one product or --all-products. Mark each in turn.")


def _is_of_history(warehouse: Warehouse, args: argparse.Namespace) -> bool:
    """Only periods with sales can have marks to clear. For every product at once, only marks are cleared."""
    from forecasting.pipeline.changes import parse_periods
    from forecasting.warehouse.desk import changes
    from forecasting.warehouse.desk.current import require_run

    if args.action != "clear" or args.atc or args.more:
        return args.action in MARKS
    if args.all_products:
        return True
    with warehouse.transaction() as db:
        run = require_run(db)
        return parse_periods(args.period, args.to, run.freq)[0] < changes.first_open(db, run)


def _adjust(warehouse: Warehouse, args: argparse.Namespace) -> None:
    from forecasting.pipeline import changes
    from forecasting.warehouse.desk import corrections
    from forecasting.warehouse.desk.current import require_run

    products = [args.product, *args.more] if args.product else []
    is_single = len(products) == 1 and args.action in ("set", "clear")
    with warehouse.transaction() as db:
        selection = changes.select(db, products, args.atc, args.wholesaler)
        periods = changes.parse_periods(args.period, args.to, require_run(db).freq)
    adjustment = changes.Adjustment(selection, args.action, args.amount, args.period, args.to)
    author = changes.Author(args.by, args.reason)
    saved = offer(warehouse, lambda db: changes.adjust(db, [adjustment], author), args, is_single=is_single)
    if is_single and saved:
        rows = warehouse.attempt(lambda db: corrections.outcome(db, selection.products[0], *periods))
        if len(rows) > ROWS_SHOWN:
            rows = [row for row in rows if row["wholesaler"] in (None, selection.wholesaler)]
        if rows:
            show_records([_outcome(row) for row in rows])


def _bring_back(warehouse: Warehouse, settings: Settings, args: argparse.Namespace) -> None:
    from forecasting.ingest import read_plan_sheet
    from forecasting.pipeline import changes
    from forecasting.warehouse.desk.current import require_run

    author = changes.Author(args.by, args.reason)
    if args.file:
        sheet = read_plan_sheet(args.file, settings, warehouse.attempt(require_run).freq)
        offer(warehouse, lambda db: changes.from_sheet(db, sheet, author), args)
    else:
        offer(warehouse, lambda db: changes.undo(db, args.undo, author), args)


def _correct_history(warehouse: Warehouse, args: argparse.Namespace) -> None:
    from forecasting.pipeline.desk import CorrectionRequest, correct

    if args.dry_run:
        raise InputError("Marks have no preview. Leave out --dry-run.")
    place = {"product": args.product, "wholesaler": args.wholesaler, "first": args.period, "last": args.to}
    correction, changed = correct(warehouse, CorrectionRequest(args.action, **place, by=args.by, reason=args.reason))
    subject = (correction.product or "every product") + (f" at {correction.wholesaler}" if args.wholesaler else "")
    if changed:
        done = "Cleared" if args.action == "clear" else "Marked"
        say(done, f"{count(changed, 'period')} of {subject}, on record as {correction.by}")
    else:
        say("Unchanged", f"the same already stands for {subject}")
    say("Next", "`rxforecast run` forecasts from the history as it is now marked")


def _list_changes(warehouse: Warehouse) -> None:
    from forecasting.warehouse.desk import changes

    rows = warehouse.attempt(lambda db: changes.listing(db, limit=ROWS_SHOWN))
    if not rows:
        return say("Nothing", "no change has been saved; `rxforecast override --help` says how to make one")
    columns = {"id": "id", "by": "made_by", "change": "summary", "cells": "cells", "reason": "reason"}
    return show_table(
        ["saved", *columns, "undone by"],
        [[row["made_at"].date(), *(row[key] for key in columns.values()), row["undone_by"]] for row in rows],
    )


def _outcome(row: Mapping[str, Any]) -> dict[str, object]:
    return {
        "period": row["period"],
        "wholesaler": row["wholesaler"] or "(total)",
        "statistical": f"{row['forecast']:,.1f}",
        "final": f"{row['final_forecast']:,.1f}",
    }


def _list(warehouse: Warehouse, product: str | None, wholesaler: str | None) -> None:
    from forecasting.pipeline.changes import stored_names
    from forecasting.warehouse.desk import corrections

    with warehouse.transaction() as db:
        product, wholesaler = stored_names(db, product, wholesaler)
        rows = [row for row in corrections.standing(db, product) if wholesaler in (None, row["wholesaler"])]
    if not rows:
        say("Nothing", "no override or mark stands; `rxforecast override --help` says how to make one")
        return
    show_records([_listed(row) for row in rows])


def _listed(row: Mapping[str, Any]) -> dict[str, object]:
    return {
        "product": row["product"] or "(all)",
        "wholesaler": row["wholesaler"],
        "period": row["period"],
        "set to": row["mark"] or f"{row['quantity']:,.10g}",
        "by": row["made_by"],
        "reason": row["reason"],
    }
