"""`rxforecast demo`: the monthly job on a synthetic sample, in a warehouse of its own."""

from __future__ import annotations

import argparse
import os
import shlex
import shutil
import sys
from pathlib import Path

from forecasting.cli import COMMANDS, main
from forecasting.cli.shared import demo_folder
from forecasting.cli.shared.console import count, progress_bars, say
from forecasting.errors import InputError
from forecasting.settings import FILE_VARIABLE, PREFIX, Settings, load_settings

LOCATION_VARIABLES = (FILE_VARIABLE, f"{PREFIX}HOME")
EXCEPTIONS_SHOWN = 3
QUERY = "SELECT kind, product, detail FROM planner.exceptions LIMIT 5"


def configure(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "The demo never touches your own warehouse. Without a command, it starts afresh."
    parser.add_argument(
        "command",
        nargs=argparse.REMAINDER,
        metavar="COMMAND ...",
        help="run another command on the demo's warehouse, as in `rxforecast demo serve`",
    )


def run(args: argparse.Namespace) -> int:
    folder = demo_folder.locate(load_settings())
    if not args.command:
        _start_afresh(folder)
        with demo_folder.activated(folder):
            _build(load_settings())
        say("Open", f"{_program()} demo serve")
        say("Query", f'{_program()} demo sql "{QUERY}"')
        return 0
    if args.command[0] not in COMMANDS.keys() - {"demo"}:
        raise InputError(f'"{args.command[0]}" is no command to run on the demo. Try `rxforecast demo serve`.')
    if not demo_folder.is_demo(folder):
        raise InputError(f"There is no demo in {folder} yet. Make it with `rxforecast demo`.")
    with demo_folder.activated(folder):
        return main(args.command)


def _start_afresh(folder: Path) -> None:
    from forecasting.warehouse.embedded import stop

    if folder.exists() and any(folder.iterdir()):
        if not demo_folder.is_demo(folder):
            raise InputError(f"{folder} holds files that the demo did not make. Move it, or set RXFORECAST_HOME.")
        stop(folder / demo_folder.HOME)
        shutil.rmtree(folder)
    folder.mkdir(parents=True, exist_ok=True)
    (folder / demo_folder.CONFIG_FILE).write_text(demo_folder.CONFIG, encoding="utf-8")


def _build(settings: Settings) -> None:
    say("Demo", f"synthetic sales, in a warehouse of their own under {settings.folder}")
    from forecasting.cli.shared.summary import show_accuracy, show_plan, show_work
    from forecasting.pipeline.demo.build import build
    from forecasting.warehouse import open_warehouse, runs
    from forecasting.warehouse.desk import pages

    with open_warehouse(settings) as warehouse:
        with progress_bars() as progress:
            delivered, done = build(warehouse, settings, progress)
        with warehouse.transaction() as db:
            details, attention = runs.details(db, done[-1].id), pages.read(db, "overview_attention")
        rows, bad = sum(each.rows_stored for each in delivered), sum(each.rows_quarantined for each in delivered)
        wholesalers = count(len({name for each in delivered for name in each.wholesalers}), "wholesaler")
        say("Read", f"{count(rows, 'row')} in {count(len(delivered), 'file')} from {wholesalers}; {bad} quarantined")
        show_work(done[-1], details)
        published = [each for each in done if each.status == "published"]
        say("Published", f"{count(len(published), 'run')}, from {done[0].origin:%Y-%m} to {done[-1].origin:%Y-%m}")
        show_accuracy(warehouse, settings)
        show_plan(warehouse)
    for index, row in enumerate(attention[:EXCEPTIONS_SHOWN]):
        say("Attention" if index == 0 else "", f"{row['product'] or row['wholesaler']}, {row['kind']}. {row['detail']}")


def _program() -> str:
    """How the user's shell can start this rxforecast, with the home that it was given."""
    script = Path(sys.executable).with_name("rxforecast")
    on_path = shutil.which("rxforecast")
    if not script.exists():
        words = [sys.executable, "-m", "forecasting"]
    elif on_path and script.samefile(on_path):
        words = ["rxforecast"]
    else:
        words = [f"./{script.relative_to(Path.cwd())}" if script.is_relative_to(Path.cwd()) else str(script)]
    variables = [f"{name}={shlex.quote(os.environ[name])}" for name in LOCATION_VARIABLES if os.environ.get(name)]
    return " ".join([*variables, shlex.join(words)])
