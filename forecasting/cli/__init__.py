"""The `rxforecast` command. Each command is a module with `configure(parser)` and `run(args)`, loaded when called."""

from __future__ import annotations

import argparse
import atexit
import gc
import importlib
import io
import os
import sys
import warnings
from collections.abc import Sequence

from forecasting import __version__
from forecasting.errors import InputError, RxError

COMMANDS = {
    "demo": "run the whole monthly job on a synthetic sample",
    "forecast": "forecast the sales in a file; no database",
    "check": "say how a file is read and what is wrong with it",
    "clean": "repair the history in a file and say why",
    "profile": "statistics, seasons and plots of each series in a file",
    "evaluate": "compare models on the sales in a file",
    "drivers": "rank the attributes that explain sales; forecast from them alone",
    "models": "list the models",
    "ingest": "validate deliveries and store them",
    "run": "the monthly job: ingest, forecast, publish, score",
    "backfill": "the monthly job for past months",
    "deliveries": "list deliveries; withdraw a wrong one, release a held one",
    "runs": "list runs; release a held one",
    "products": "load the product table",
    "sql": "query the planner views; prints CSV",
    "override": "correct a forecast or its history, with a reason",
    "export": "write the current forecast to Excel or CSV",
    "serve": "open the planner's pages",
    "airflow": "start a local Airflow with the DAG and the pages",
    "db": "the warehouse: url, stop, backup, restore",
}
MODULES = {
    "demo": "demo",
    **{name: f"files.{name}" for name in ("check", "clean", "forecast")},
    **{name: f"study.{name}" for name in ("profile", "evaluate", "drivers", "models")},
    **{name: f"monthly.{name}" for name in ("ingest", "run", "backfill")},
    **{name: f"monthly.manage_{name}" for name in ("deliveries", "runs")},
    **{name: f"desk.{name}" for name in ("serve", "override", "export", "sql")},
    "products": "desk.load_products",
    **{name: f"operate.{name}" for name in ("airflow", "db")},
}


def main(argv: Sequence[str] | None = None) -> int:
    words = list(sys.argv[1:] if argv is None else argv)
    parser = argparse.ArgumentParser(
        prog="rxforecast",
        description="Demand forecasts for medicines. New here? Try `rxforecast demo`.",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"rxforecast {__version__}")
    commands = parser.add_subparsers(metavar="COMMAND")
    for name, summary in COMMANDS.items():
        command = commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        if words[:1] == [name]:
            module = importlib.import_module(f"{__name__}.{MODULES[name]}")
            module.configure(command)
            command.set_defaults(run=module.run)
    args = parser.parse_args(words)
    if "run" not in args:
        parser.print_help()
        return 2
    atexit.register(gc.freeze)  # spares the interpreter most of a second of collecting on its way out
    return _run(args)


def _run(args: argparse.Namespace) -> int:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # a name that the locale cannot spell must not end the run
    try:
        with warnings.catch_warnings():
            if not sys.warnoptions:
                warnings.simplefilter("ignore")
            return args.run(args) or 0
    except BrokenPipeError:
        # The reader, such as `head`, has had enough. Keep Python from complaining when it flushes.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    except (RxError, OSError) as error:
        print(f"error: {error}", file=sys.stderr)
        return 2 if isinstance(error, InputError) else 1
    except KeyboardInterrupt:
        print("Interrupted.", file=sys.stderr)
        return 1
