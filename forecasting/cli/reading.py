"""The flags and the summary lines of every command that reads sales."""

from __future__ import annotations

import argparse
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, get_args, get_origin

from forecasting.cli.console import count, say
from forecasting.periods import Freq
from forecasting.settings.reading import ReadingSettings

if TYPE_CHECKING:
    from forecasting.ingest import Reading

QUARANTINED_SHOWN = 5


def add_reading_flags(parser: argparse.ArgumentParser) -> None:
    """`--freq`, and one flag for each key of `[reading]`."""
    parser.add_argument("--freq", choices=[freq.value for freq in Freq], help="the period (default: month)")
    group = parser.add_argument_group("reading the file", "Needed only where the file cannot say for itself.")
    for name, field in ReadingSettings.model_fields.items():
        kind = get_args(field.annotation)[0]
        options: dict[str, Any] = {"metavar": {"mapping": "FILE", "year": "YYYY"}.get(name, "NAME")}
        if get_origin(kind) is Literal:
            options = {"choices": get_args(kind)}
        elif get_origin(kind) is tuple:
            options["action"] = "append"
        group.add_argument(f"--{name.replace('_', '-')}", dest=f"reading_{name}", help=field.description, **options)


def reading_flags(args: argparse.Namespace) -> dict[str, Any]:
    """Keyword arguments for `load_settings`."""
    reading = {name: getattr(args, f"reading_{name}") for name in ReadingSettings.model_fields}
    if reading["mapping"]:
        reading["mapping"] = Path(reading["mapping"]).expanduser().absolute()
    return {"reading": reading, "forecast": {"freq": args.freq}}


def report(reading: Reading, *, shown: int = QUARANTINED_SHOWN) -> None:
    """What was read, the first `shown` quarantined rows, and the notices."""
    rows = reading.rows
    series = rows.n_unique(["wholesaler", "product"])
    span = f", {rows['period'].min()!s} to {rows['period'].max()!s}" if len(rows) else ""
    say("Read", f"{count(reading.rows_read, 'row')}: {count(series, 'series', 'series')}{span}")
    if reading.rows_quarantined:
        say("Quarantine", count(reading.rows_quarantined, "row"))
    for bad in reading.quarantined.head(shown).iter_rows(named=True):
        column = f', column "{bad["column"]}"' if bad["column"] else ""
        say("", f"{bad['source']}, line {bad['line']}{column}: {bad['cause']}")
    if len(reading.quarantined) > shown:
        say("", f"and {len(reading.quarantined) - shown:,} more; `rxforecast check --quarantine FILE` lists them all")
    for notice in reading.notices:
        say("Notice", notice)
