"""`rxforecast approve`: freeze the month's plan as planner.approved_plan."""

from __future__ import annotations

import argparse

from forecasting.cli.shared.console import login_name, say
from forecasting.cli.shared.demo_folder import own_or_demo


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--by", metavar="NAME", help="who, for the record (default: your login name)")


def run(args: argparse.Namespace) -> None:
    from forecasting.warehouse import open_warehouse
    from forecasting.warehouse.desk import approvals

    with open_warehouse(own_or_demo()) as warehouse, warehouse.transaction(write=True) as db:
        is_new = approvals.approve(db, args.by or login_name())
        approval = approvals.state(db)
    assert approval
    record = f"by {approval['approved_by']} on {approval['approved_at']:%Y-%m-%d}"
    plan = f"the plan from sales up to {approval['origin']}"
    if is_new:
        say("Approved", f"{plan}, {record}; it is scored from {approval['scored_from']} on")
        say("Next", "planner.approved_plan holds it, and planner.plan_changes whatever moves from here")
    else:
        say("Unchanged", f"{plan} was approved {record}, and has not changed since")
