"""Where a command's results go. Files are checked before the work begins, so that none of it is lost."""

from __future__ import annotations

import argparse
import os
import shutil
import sys

from forecasting.errors import InputError

INPUTS = ("file", "future", "attributes", "products")


def is_narrow() -> bool:
    """Whether the terminal has too little room for a dozen columns."""
    return sys.stdout.isatty() and shutil.get_terminal_size().columns < 125


def check_outputs(args: argparse.Namespace, *tables: str) -> None:
    """`tables` are the flags that name CSV files. `--plot` is checked too."""
    taken = {path.resolve(): "an input" for name in INPUTS if (path := getattr(args, name, None))}
    for flag in (*tables, "plot"):
        path = getattr(args, flag, None)
        if path is None:
            continue
        if path.resolve() in taken:
            raise InputError(f"--{flag} {path} would overwrite {taken[path.resolve()]}. Choose another name.")
        taken[path.resolve()] = f"--{flag}"
        if flag == "plot":
            from forecasting.analysis.plots import check_plot_path

            check_plot_path(path)
        elif path.suffix.lower() in (".xlsx", ".xls", ".parquet"):
            raise InputError(f"--{flag} {path}: it is written as CSV. End the name in .csv.")
        target = path if path.exists() else path.absolute().parent
        if path.is_dir() or not path.absolute().parent.is_dir() or not os.access(target, os.W_OK):
            raise InputError(f"--{flag} {path} cannot be written. Name a file in a folder that exists and is writable.")
