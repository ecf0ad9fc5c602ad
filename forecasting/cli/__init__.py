"""The `rxforecast` command. commands.py lists the commands; each is a module in the sub-package of its group.

A command's module imports heavy libraries inside its functions, so that `--help` and a mistake are answered at once.
"""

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
from forecasting.cli.commands import COMMANDS, commands_by_group
from forecasting.errors import InputError, RxError

# Python's 700 would have it search the libraries' objects again and again while they load: a fifth of that time.
OBJECTS_BETWEEN_COLLECTIONS = 100_000


def main(argv: Sequence[str] | None = None) -> int:
    """Returns the exit status: 2 for a mistake in the input, 1 for any other failure."""
    words = list(sys.argv[1:] if argv is None else argv)
    parser = _parser(called=words[0] if words else None)
    args = parser.parse_args(words)
    if "run" not in args:
        parser.print_help()
        return 2
    gc.set_threshold(OBJECTS_BETWEEN_COLLECTIONS)
    atexit.register(gc.freeze)  # spares the interpreter most of a second of collecting on its way out
    return _run(args)


def _parser(called: str | None) -> argparse.ArgumentParser:
    """Only the command that is called is imported and given its flags, so that every command starts quickly."""
    parser = argparse.ArgumentParser(
        prog="rxforecast",
        usage="%(prog)s [-h] [--version] COMMAND ...",
        description=f"Demand forecasts for medicines. New here? Try `rxforecast demo`.\n\n{commands_by_group()}",
        epilog="`rxforecast COMMAND --help` lists a command's flags.",
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"rxforecast {__version__}")
    # argparse cannot group commands, so its own list of them is hidden.
    subparsers = parser.add_subparsers(prog=parser.prog, metavar="COMMAND", help=argparse.SUPPRESS)
    for command in COMMANDS.values():
        subparser = subparsers.add_parser(command.name, description=command.summary, allow_abbrev=False)
        if command.name == called:
            module = importlib.import_module(command.import_path)
            module.configure(subparser)
            subparser.set_defaults(run=module.run)
    return parser


def _run(args: argparse.Namespace) -> int:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # a name that the locale cannot spell must not end the run
    try:
        with warnings.catch_warnings():
            if not sys.warnoptions:
                warnings.simplefilter("ignore")
            return args.run(args) or 0
    except BrokenPipeError:
        # The reader, such as `head`, has closed the pipe. Python would report that again when it flushes.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    except (RxError, OSError) as error:
        print(f"error: {error}", file=sys.stderr)
        return 2 if isinstance(error, InputError) else 1
    except KeyboardInterrupt:
        print("Interrupted.", file=sys.stderr)
        return 1
