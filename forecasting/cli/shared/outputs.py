"""Where a command's results go. Files are checked before the work begins, so that none of it is lost."""

from __future__ import annotations

import argparse
import os
from pathlib import Path
from typing import TYPE_CHECKING

from forecasting.cli.shared.console import count, say
from forecasting.errors import InputError

if TYPE_CHECKING:
    import polars as pl

INPUTS = ("file", "future", "attributes", "products", "wholesalers", "stock", "orders")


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
            from forecasting.analysis.figures import check_plot_path

            check_plot_path(path)
        elif path.suffix.lower() in (".xlsx", ".xls", ".parquet"):
            raise InputError(f"--{flag} {path}: it is written as CSV. End the name in .csv.")
        check_writable(flag, path)


def write_table(table: pl.DataFrame, path: Path, *, each_row: str = "row") -> None:
    table.write_csv(path)
    say("Wrote", f"{path}: {count(len(table), each_row)}")


def check_writable(flag: str, path: Path) -> None:
    folder = path.absolute().parent
    if path.is_dir() or not folder.is_dir() or not os.access(path if path.exists() else folder, os.W_OK):
        raise InputError(f"--{flag} {path} cannot be written. Name a file in a folder that exists and is writable.")
