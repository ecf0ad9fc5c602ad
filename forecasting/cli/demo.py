"""`rxforecast demo`: the monthly job on a synthetic sample, in a warehouse of its own."""

from __future__ import annotations

import argparse
import os
import shlex
import shutil
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from forecasting.cli import COMMANDS, main
from forecasting.cli.shared.console import count, progress_bars, say
from forecasting.errors import InputError
from forecasting.settings import FILE_VARIABLE, PREFIX, Settings, load_settings

CONFIG = "# The demo's synthetic warehouse. `rxforecast demo` deletes this folder and makes it again.\nhome = 'state'\n"
KEPT = (f"{PREFIX}WORKERS", f"{PREFIX}PLANNING_PASSWORD")  # the other settings describe the user's own sales
PLACES = (FILE_VARIABLE, f"{PREFIX}HOME")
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
    config = _config(load_settings())
    if not args.command:
        _start_afresh(config)
        with _environment(config):
            _build(load_settings())
        say("Open", f"{_program()} demo serve")
        say("Query", f'{_program()} demo sql "{QUERY}"')
        return 0
    if args.command[0] not in COMMANDS.keys() - {"demo"}:
        raise InputError(f'"{args.command[0]}" is no command to run on the demo. Try `rxforecast demo serve`.')
    if not is_demo(config.parent):
        raise InputError(f"There is no demo in {config.parent} yet. Make it with `rxforecast demo`.")
    with _environment(config):
        return main(args.command)


def own_or_demo() -> Settings:
    """For commands that store no sales: until the user has a warehouse, the demo's is the one that they mean."""
    from forecasting.warehouse.embedded import FOLDER

    settings = load_settings()
    config = _config(settings)
    if settings.database_url or not is_demo(config.parent) or (settings.home / FOLDER).exists():
        return settings
    print("This is the demo's synthetic warehouse, as you have none of your own yet.", file=sys.stderr)
    with _environment(config):
        return load_settings()


def is_demo(folder: Path) -> bool:
    config = folder / "rxforecast.toml"
    return config.is_file() and config.read_bytes().startswith(CONFIG.splitlines()[0].encode())


def _config(settings: Settings) -> Path:
    return settings.home / "demo" / "rxforecast.toml"


@contextmanager
def _environment(config: Path) -> Iterator[None]:
    """Only the demo's settings, for this process and those that it starts."""
    hidden = {name: os.environ.pop(name) for name in list(os.environ) if name.startswith(PREFIX) and name not in KEPT}
    os.environ[FILE_VARIABLE] = str(config)
    try:
        yield
    finally:
        del os.environ[FILE_VARIABLE]
        os.environ.update(hidden)


def _start_afresh(config: Path) -> None:
    from forecasting.warehouse.embedded import stop

    folder = config.parent
    if folder.exists() and any(folder.iterdir()):
        if not is_demo(folder):
            raise InputError(f"{folder} holds files that the demo did not make. Move it, or set RXFORECAST_HOME.")
        stop(folder / "state")
        shutil.rmtree(folder)
    folder.mkdir(parents=True, exist_ok=True)
    config.write_text(CONFIG, encoding="utf-8")


def _build(settings: Settings) -> None:
    say("Demo", f"synthetic sales, in a warehouse of their own under {settings.folder}")
    from forecasting.cli.shared.summary import show_accuracy, show_work
    from forecasting.pipeline.demo.build import build
    from forecasting.warehouse import open_warehouse, runs
    from forecasting.warehouse.desk import pages

    with open_warehouse(settings) as warehouse:
        with progress_bars() as progress:
            delivered, done = build(warehouse, settings, progress)
        with warehouse.transaction() as db:
            details, attention = runs.details(db, done[-1].id), pages.read(db, "overview_attention")
        rows, bad = sum(each.rows_stored for each in delivered), sum(each.rows_quarantined for each in delivered)
        senders = count(len({name for each in delivered for name in each.wholesalers}), "wholesaler")
        say("Read", f"{count(rows, 'row')} in {count(len(delivered), 'file')} from {senders}; {bad} quarantined")
        show_work(done[-1], details)
        published = [each for each in done if each.status == "published"]
        say("Published", f"{count(len(published), 'run')}, from {done[0].origin:%Y-%m} to {done[-1].origin:%Y-%m}")
        show_accuracy(warehouse, settings)
    for place, row in enumerate(attention[:3]):
        say("" if place else "Attention", f"{row['product'] or row['wholesaler']}, {row['kind']}. {row['detail']}")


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
    places = [f"{name}={shlex.quote(os.environ[name])}" for name in PLACES if os.environ.get(name)]
    return " ".join([*places, shlex.join(words)])
