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


def run(args: argparse.Namespace) -> None:
    out: Path = args.out
    if out.suffix.lower() not in (".xlsx", ".csv"):
        raise InputError(f"--out {out}: the name says what to write. End it in .xlsx or .csv.")
    check_writable("out", out)
    from forecasting.pipeline.desk import export
    from forecasting.warehouse import open_warehouse

    content = io.BytesIO()  # an earlier export stays whole if this one fails
    with open_warehouse(own_or_demo()) as warehouse:
        rows = export(warehouse, content, "csv" if out.suffix.lower() == ".csv" else "xlsx")
    out.write_bytes(content.getbuffer())
    say("Wrote", f"{count(rows, 'forecast')} to {out}")
