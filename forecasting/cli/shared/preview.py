"""Shows a change of overrides before it is saved, and asks at a terminal."""

from __future__ import annotations

import argparse
import sys
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from forecasting.cli.shared.console import count, say, show_records
from forecasting.errors import InputError

if TYPE_CHECKING:
    from forecasting.warehouse import Database, Warehouse
    from forecasting.warehouse.desk.changes import Preview, Proposal

ROWS_SHOWN = 24


def offer(
    warehouse: Warehouse, propose: Callable[[Database], Proposal], args: argparse.Namespace, *, is_single: bool = False
) -> bool:
    """Says whether it was saved. `args` has yes and dry_run.

    A script saves unless there is a warning. One product's own number, which `is_single`, is asked about only if
    there is a warning or a note, and a script saves it in any case.
    """
    from forecasting.warehouse.desk import changes

    can_ask = sys.stdin is not None and sys.stdin.isatty() and sys.stdout.isatty()
    agreed: Proposal | None = None
    while True:
        # Nobody is asked within a transaction, which would keep every other writer waiting.
        with warehouse.transaction(write=not args.dry_run) as db:
            preview = changes.preview(db, agreed or propose(db))
            is_plain = is_single and not (preview.warnings or preview.notes)
            if agreed:
                may_save = not preview.is_overtaken
            elif can_ask:
                may_save = args.yes or is_plain
            else:
                may_save = args.yes or is_single or not preview.warnings
            number = changes.save(db, preview) if may_save and not args.dry_run else None
        if number is None or not (agreed or is_plain):
            _show(preview)
        if number:
            saved = f"change {number}, {count(len(preview.proposal.edits), 'cell')}, on record as {preview.proposal.by}"
            say("Saved", f"{saved}; `rxforecast override --undo {number}` takes it back")
        if number or args.dry_run or preview.proposal.edits.is_empty():
            return number is not None
        if not can_ask:
            raise InputError("Nothing was saved, because of the warnings. If all is as you mean it, add --yes.")
        if not _agrees():
            say("Stopped", "nothing was saved")
            return False
        agreed = preview.proposal


def _agrees() -> bool:
    print("Save this change? [y/N] ", end="", flush=True)
    return sys.stdin.readline().strip().lower() in ("y", "yes")


def _show(preview: Preview) -> None:
    proposal, cells = preview.proposal, preview.cells
    if proposal.edits.is_empty():
        say("Unchanged", f"{proposal.summary}; no cell would change")
    else:
        totals = f"their products' totals go from {preview.before:,.0f} to {preview.after:,.0f}"
        say("Preview", f"{proposal.summary}; {count(len(proposal.edits), 'cell')}, and {totals}")
    if len(cells):
        show_records([_row(cell) for cell in cells.head(ROWS_SHOWN).iter_rows(named=True)])
    if len(cells) > ROWS_SHOWN:
        say("", f"and {len(cells) - ROWS_SHOWN:,} more")
    for label, lines in (("Note", preview.notes), ("Warning", preview.warnings)):
        for line in lines:
            say(label, line)


def _row(cell: dict[str, Any]) -> dict[str, object]:
    return {
        "product": cell["product"],
        "wholesaler": cell["wholesaler"] or "(total)",
        "period": cell["period"],
        "now": f"{cell['before']:,.1f}",
        "new": f"{cell['after']:,.1f}",
        "warning": cell["doubt"],
    }
