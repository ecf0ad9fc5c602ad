"""`rxforecast override`: correct a forecast or its history, or list the corrections that stand."""

from __future__ import annotations

import argparse
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from forecasting.cli.shared import flags
from forecasting.cli.shared.console import count, login_name, say, show_records
from forecasting.cli.shared.demo_folder import own_or_demo
from forecasting.errors import InputError

if TYPE_CHECKING:
    from forecasting.warehouse import Warehouse

ROWS_SHOWN = 24
ACTIONS = {
    "keep": "reject a cleaned point: use the sales as reported",
    "not_typical": "have the forecast learn from an estimate instead of these sales",
    "clear": "remove the override or mark",
}


def configure(parser: argparse.ArgumentParser) -> None:
    parser.epilog = 'Example: rxforecast override AMOX-500 --period 2027-01 --quantity 6000 --reason "Tender won"'
    subject = parser.add_mutually_exclusive_group()
    subject.add_argument("product", nargs="?", metavar="PRODUCT", help="its code; with no action, list what stands")
    subject.add_argument("--all-products", action="store_true", help="mark a period for every product")
    flags.add_wholesaler(parser, "default: the total, or for a mark every wholesaler")
    parser.add_argument("--period", metavar="YYYY-MM", help="YYYY-MM-DD for weekly or daily sales")
    parser.add_argument("--to", metavar="YYYY-MM", help="the last period, for several at once")
    action = parser.add_mutually_exclusive_group()
    action.add_argument("--quantity", type=float, metavar="N", help="the final forecast, for each period")
    for name, summary in ACTIONS.items():
        action.add_argument(
            f"--{name.replace('_', '-')}", dest="action", action="store_const", const=name, help=summary
        )
    parser.add_argument("--reason", default="", metavar="TEXT", help="why; needed except to clear")
    parser.add_argument("--by", metavar="NAME", help="who, for the record (default: your login name)")


def run(args: argparse.Namespace) -> None:
    if args.quantity is not None:
        args.action = "override"
    _check_flags(args)
    from forecasting.warehouse import open_warehouse

    with open_warehouse(own_or_demo()) as warehouse:
        if args.action:
            _correct(warehouse, args)
        else:
            _list(warehouse, args.product, args.wholesaler)


def _check_flags(args: argparse.Namespace) -> None:
    if not args.action and (args.period or args.to or args.reason):
        raise InputError("Say what to do: --quantity N, --keep, --not-typical or --clear.")
    if args.action and not (args.product or args.all_products):
        raise InputError("Name the product, as in `rxforecast override PRODUCT ...`. A mark may have --all-products.")
    if args.action and not args.period:
        raise InputError("Name the period with --period.")
    if args.action not in (None, "clear") and not args.reason.strip():
        raise InputError("Say why with --reason, so that the team can learn from it later.")


def _correct(warehouse: Warehouse, args: argparse.Namespace) -> None:
    from forecasting.pipeline.desk import CorrectionRequest, correct
    from forecasting.warehouse.desk import corrections

    request = CorrectionRequest(
        args.action,
        product=args.product,
        wholesaler=args.wholesaler,
        first=args.period,
        last=args.to,
        by=args.by or login_name(),
        reason=args.reason,
        quantity=args.quantity,
    )
    correction, changed = correct(warehouse, request)
    subject = (correction.product or "every product") + (f" at {correction.wholesaler}" if args.wholesaler else "")
    if changed:
        done = {"override": "Overridden", "clear": "Cleared"}.get(args.action, "Marked")
        say(done, f"{count(changed, 'period')} of {subject}, on record as {correction.by}")
    else:
        say("Unchanged", f"the same already stands for {subject}")
    with warehouse.transaction() as db:
        rows = corrections.outcome(db, correction.product, correction.first, correction.last)
    if len(rows) > ROWS_SHOWN:
        rows = [row for row in rows if row["wholesaler"] in (None, correction.wholesaler)]
    if not rows or args.action in ("keep", "not_typical"):
        say("Next", "`rxforecast run` forecasts from the history as it is now marked")
        return
    show_records([_outcome(row) for row in rows])


def _outcome(row: Mapping[str, Any]) -> dict[str, object]:
    return {
        "period": row["period"],
        "wholesaler": row["wholesaler"] or "(total)",
        "statistical": f"{row['forecast']:,.1f}",
        "final": f"{row['final_forecast']:,.1f}",
    }


def _list(warehouse: Warehouse, product: str | None, wholesaler: str | None) -> None:
    from forecasting.pipeline.desk import stored_names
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
