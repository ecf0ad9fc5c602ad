"""`rxforecast export`: the current forecast as an Excel workbook or CSV."""

from __future__ import annotations

import argparse
import io
from pathlib import Path

from forecasting.cli.shared.console import count, say
from forecasting.cli.shared.demo_folder import own_or_demo
from forecasting.cli.shared.outputs import check_writable
from forecasting.errors import InputError


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--out",
        required=True,
        type=Path,
        metavar="FILE",
        help="FILE.csv for the forecast; FILE.xlsx adds exceptions, orders, expiries, allocation, stock cover, "
        "ATC groups, overrides and accuracy, where there are any",
    )
    parser.add_argument(
        "--wide", action="store_true", help="the plan with a column for each period, to edit for `override --file`"
    )


def run(args: argparse.Namespace) -> None:
    out: Path = args.out
    if out.suffix.lower() not in (".xlsx", ".csv"):
        raise InputError(f"--out {out}: the name says what to write. End it in .xlsx or .csv.")
    check_writable("out", out)
    from forecasting.pipeline import desk
    from forecasting.warehouse import open_warehouse
    from forecasting.warehouse.desk import changes

    content = io.BytesIO()  # an earlier export stays whole if this one fails
    format: desk.Format = "csv" if out.suffix.lower() == ".csv" else "xlsx"
    with open_warehouse(own_or_demo()) as warehouse:
        if args.wide:
            rows = warehouse.attempt(lambda db: desk.export_sheet(db, content, format, changes.products(db)))
        else:
            rows = desk.export(warehouse, content, format)
    out.write_bytes(content.getbuffer())
    say("Wrote", f"{count(rows, 'row' if args.wide else 'forecast')} to {out}")
    if args.wide:
        say("Next", "edit its numbers, then bring it back with `rxforecast override --file FILE --reason TEXT`")
