"""`rxforecast runs archive` and `runs restore`: move runs' results to files, and back."""

from __future__ import annotations

import argparse
from pathlib import Path
from typing import TYPE_CHECKING

from forecasting.cli.shared import flags
from forecasting.cli.shared.console import count, say, show_table

if TYPE_CHECKING:
    from forecasting.warehouse import Warehouse
    from forecasting.warehouse.archive.files import RunFolder


def add_actions(actions: argparse._SubParsersAction) -> None:
    action = flags.add_action(actions, "archive", "move superseded, withdrawn or old runs to files; their scores stay")
    action.add_argument("folder", type=Path, metavar="FOLDER", help="where each run gets a folder of Parquet files")
    action.add_argument(
        "--before",
        type=flags.parse_month,
        metavar="YYYY-MM",
        help="the runs of earlier months, published ones too (default: superseded and withdrawn runs, of any month)",
    )
    action.add_argument("--dry-run", action="store_true", help="show which runs would go and which stay, and why")
    action = flags.add_action(actions, "restore", "bring an archived run back from its files")
    action.add_argument("id", type=int, metavar="ID", help="its number in the list")
    action.add_argument("folder", type=Path, nargs="?", metavar="FOLDER", help="where the archive is, if it has moved")


def archive(warehouse: Warehouse, args: argparse.Namespace) -> None:
    from forecasting.warehouse.archive import choice, moving

    reasons = {run: choice.reason_to_keep(run, args.before) for run in warehouse.attempt(choice.candidates)}
    chosen = [run for run, reason in reasons.items() if reason is None]
    if reasons:
        decisions = {run: f"keep: {reason}" if reason else "archive" for run, reason in reasons.items()}
        rows = [[run.id, run.origin, run.status, decision] for run, decision in decisions.items()]
        show_table(["id", "origin", "status", "decision"], rows)
    if not chosen:
        say("Archived", "nothing, as no run can go")
    elif args.dry_run:
        say("Dry run", f"{count(len(chosen), 'run')} would go to {args.folder}; nothing was changed")
    else:
        for run in chosen:
            folder = moving.archive(warehouse, run.id, args.folder, args.before)
            say("Archived", f"run {run.id}: {_contents(folder)}, in {folder.path}")
        moving.vacuum(warehouse)
        say("Space", "later runs reuse it; the database's files shrink only with VACUUM FULL")
        say("Next", f"back up {args.folder}, which `db backup` leaves out; `runs restore ID` brings a run back")


def restore(warehouse: Warehouse, args: argparse.Namespace) -> None:
    from forecasting.warehouse.archive import moving

    with warehouse.transaction(write=True) as db:
        folder = moving.restore(db, args.id, args.folder)
    if folder:
        say("Restored", f"run {args.id}: {_contents(folder)}, from {folder.path}")
    else:
        say("Unchanged", f"run {args.id} is not archived")


def _contents(folder: RunFolder) -> str:
    return f"{count(sum(folder.rows.values()), 'row')}, {folder.size() / 1e6:,.1f} MB"
