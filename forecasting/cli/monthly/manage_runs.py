"""`rxforecast runs`: list them, look into one, release a held one, withdraw a wrong one, archive old ones."""

from __future__ import annotations

import argparse
from typing import TYPE_CHECKING, Any

from forecasting.cli.monthly import archive_runs
from forecasting.cli.monthly.status_actions import add_actions, show_changes, utc_time
from forecasting.cli.shared.console import say, show_table
from forecasting.settings import load_settings

if TYPE_CHECKING:
    from forecasting.warehouse.runs import Run


def configure(parser: argparse.ArgumentParser) -> None:
    actions = add_actions(
        parser,
        show="its settings, deliveries, repairs, fallbacks, devices and scores, and why it was held",
        withdraw="take a published run from the planners, or dismiss a held one",
        release="publish a held, superseded or withdrawn run",
    )
    archive_runs.add_actions(actions)


def run(args: argparse.Namespace) -> None:
    from forecasting.warehouse import open_warehouse, runs
    from forecasting.warehouse.desk import supply

    with open_warehouse(load_settings()) as warehouse:
        if args.action in ("archive", "restore"):
            move = archive_runs.archive if args.action == "archive" else archive_runs.restore
            move(warehouse, args)
            return
        if args.action in ("withdraw", "release"):
            change = runs.withdraw if args.action == "withdraw" else runs.release
            with warehouse.transaction(write=True) as db:
                changed, current = change(db, args.id, args.reason), runs.current(db)
                supply.ensure(db)
            say(changed.status.capitalize(), f"run {changed.id}{'' if changed.new else ', as it already was'}")
            say("Current", f"run {current.id}, from {current.origin}" if current else "no run is published")
            return
        with warehouse.transaction() as db:
            if args.action == "show":
                _show(runs.get(db, args.id), runs.details(db, args.id))
            else:
                _list(runs.listing(db), runs.current(db))


def _list(runs: list[Run], current: Run | None) -> None:
    if not runs:
        say("Runs", "none yet; `rxforecast run FILE` makes one")
        return
    show_table(
        ["id", "origin", "status", "started", "series", "note"],
        [[run.id, run.origin, run.status, utc_time(run.started_at), run.series, _note(run, current)] for run in runs],
    )


def _note(run: Run, current: Run | None = None) -> str:
    notes = []
    if run == current:
        notes.append("current")
    if run.archived_in:
        notes.append("archived")
    if run.replay:
        notes.append("backfill")
    if run.known_by:
        notes.append(f"as known on {run.known_by}")
    if run.missing:
        notes.append(f"imputed {', '.join(run.missing)}")
    if run.causes:
        notes.append(" ".join(run.causes))
    return "; ".join(notes)


def _show(run: Run, details: dict[str, list[dict[str, Any]]]) -> None:
    from forecasting.cli.shared.summary import show_work
    from forecasting.pipeline.monthly.scoring import describe_scores

    record = details["record"][0]
    say(
        "Run", f"{run.id}, {run.status}: origin {run.origin}, started {utc_time(run.started_at)}, version {run.version}"
    )
    if note := _note(run):
        say("Note", note)
    say("Settings", ", ".join(f"{key} {value}" for key, value in record["settings"].items() if value not in (None, {})))
    say("Deliveries", ", ".join(map(str, record["deliveries"])))
    if run.series:
        show_work(run, details)
    if run.devices:
        say("Devices", ", ".join(run.devices))
    for notice in run.notices:
        say("Notice", notice)
    for sentence in describe_scores(details["scores"]):
        say("Scored", sentence)
    show_changes(details["changes"])
