"""What `deliveries` and `runs` have in common: a list, and show, withdraw and release by number."""

from __future__ import annotations

import argparse
from datetime import UTC, datetime
from typing import Any

from forecasting.cli.shared import flags
from forecasting.cli.shared.console import say


def add_actions(
    parser: argparse.ArgumentParser, *, show: str, withdraw: str, release: str
) -> argparse._SubParsersAction:
    actions = parser.add_subparsers(dest="action", metavar="ACTION")
    actions.add_parser("list", help="list them all (the default)")
    for name, summary in {"show": show, "withdraw": withdraw, "release": release}.items():
        action = flags.add_action(actions, name, summary)
        action.add_argument("id", type=int, metavar="ID", help="its number in the list")
        if name != "show":
            action.add_argument("--reason", metavar="TEXT", help="why, for the record")
    return actions


def show_changes(changes: list[dict[str, Any]]) -> None:
    for change in changes:
        reason = f": {change['reason']}" if change["reason"] else ""
        say("Record", f"{utc_time(change['changed_at'])} {change['status']}{reason}")


def utc_time(time: datetime) -> str:
    return f"{time.astimezone(UTC):%Y-%m-%d %H:%M} UTC"
