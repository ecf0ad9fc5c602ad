"""`rxforecast check`: how a file is read, and what is wrong with it."""

from __future__ import annotations

import argparse
from collections.abc import Iterable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from forecasting.cli.shared import flags
from forecasting.cli.shared.console import count, say, show_table
from forecasting.cli.shared.outputs import check_outputs
from forecasting.cli.shared.questions import read_asking
from forecasting.cli.shared.sales_files import show_reading

if TYPE_CHECKING:
    import polars as pl

    from forecasting.ingest import Reading
    from forecasting.ingest.messages.log import Decision

TIDY = ["period", "wholesaler", "product", "quantity"]
WHOLE_BYTES = 2**28  # somebody is waiting, so up to a gigabyte or two of memory is spent on speed
FIRST_ROWS = 6
SOURCES_SHOWN = 10
QUARANTINED_SHOWN = 20
QUOTING = ('"', "like")  # a choice that starts so quotes the file, and differs between files of one form


def configure(parser: argparse.ArgumentParser) -> None:
    flags.add_sales_file(parser, "CSV, Excel or Parquet; an archive or a folder of them")
    flags.add_out(parser, "write period, wholesaler, product, quantity", metavar="TIDY.csv")
    parser.add_argument("--quarantine", type=Path, metavar="OUT.csv", help="write the bad rows, with line and cause")
    flags.add_wholesaler(parser, "who sent it: their settings apply")
    flags.add_reading_flags(parser)


def run(args: argparse.Namespace) -> None:
    from forecasting.ingest.parts.reading import read_any_size

    settings = flags.settings_from(args)
    check_outputs(args, "out", "quarantine")
    reading = read_asking(
        partial(read_any_size, args.file, wholesaler=args.wholesaler, whole_up_to=WHOLE_BYTES), settings
    )
    if args.out:
        _write((rows.select(TIDY) for rows in reading.parts.by_period()), args.out)
    if args.quarantine:
        _write([reading.quarantined], args.quarantine)
    _show_decisions(reading)
    _show_rows(reading)
    show_reading(reading, quarantined=QUARANTINED_SHOWN, notices=None)
    _show_account(reading)
    for path, rows in ((args.out, reading.parts), (args.quarantine, reading.quarantined)):
        if path:
            say("Wrote", f"{path} ({count(len(rows), 'row')})")


def _write(frames: Iterable[pl.DataFrame], path: Path) -> None:
    with path.open("wb") as file:
        for index, frame in enumerate(frames):
            frame.write_csv(file, include_header=index == 0, float_scientific=False)


def _show_decisions(reading: Reading) -> None:
    by_source: dict[str, list[Decision]] = {}
    for decision in dict.fromkeys(reading.decisions):
        by_source.setdefault(decision.source, []).append(decision)
    # A folder of monthly files is mostly read in one way, which is shown once.
    alike: dict[tuple[tuple[str, str], ...], list[str]] = {}
    for source, decisions in by_source.items():
        form = tuple((each.topic, each.choice) for each in decisions if not each.choice.startswith(QUOTING))
        alike.setdefault(form, []).append(source)
    for first, *others in list(alike.values())[:SOURCES_SHOWN]:
        say("File", first + (f", and {len(others):,} more in the same form" if others else ""))
        show_table(["", "decided", "why"], [(each.topic, each.choice, each.why) for each in by_source[first]])
        print()
    if len(alike) > SOURCES_SHOWN:
        say("File", f"{len(alike) - SOURCES_SHOWN:,} more forms are not shown; check those files one by one")


def _show_rows(reading: Reading) -> None:
    from forecasting.ingest.messages.wording import amount

    first = next(reading.parts.by_period()).head(FIRST_ROWS)
    show_table(
        first.columns, [[amount(cell) if isinstance(cell, float) else cell for cell in row] for row in first.rows()]
    )
    print()


def _show_account(reading: Reading) -> None:
    from forecasting.ingest.messages.wording import amount

    reasons = ", ".join(f"{reason}: {rows:,}" for reason, rows in reading.skipped.items())
    outcomes = (
        f"{reading.rows_stored:,} stored, {reading.rows_quarantined:,} quarantined, {reading.rows_skipped:,} skipped"
    )
    say("Rows", outcomes + (f" ({reasons})" if reasons else ""))
    total = sum(float(rows["quantity"].sum()) for rows in reading.parts.by_product())
    say("Total", f"{amount(total)} units, to hold against the sender's total")
