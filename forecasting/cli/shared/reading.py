"""The flags and the summary lines of every command that reads sales."""

from __future__ import annotations

import argparse
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, get_args, get_origin

from forecasting.cli.shared.console import count, say
from forecasting.periods import Freq
from forecasting.settings.reading import ReadingSettings

if TYPE_CHECKING:
    from forecasting.ingest import Reading

QUARANTINED_SHOWN = 5
NOTICES_SHOWN = 12
FLAGS = {name: field for name, field in ReadingSettings.model_fields.items() if not field.exclude}


def add_reading_flags(parser: argparse.ArgumentParser) -> None:
    """`--freq`, and one flag for each key of `[reading]`."""
    parser.add_argument("--freq", choices=[freq.value for freq in Freq], help="the period (default: month)")
    group = parser.add_argument_group("reading the file", "Needed only where the file cannot say for itself.")
    for name, field in FLAGS.items():
        kind = get_args(field.annotation)[0]
        options: dict[str, Any] = {"metavar": {"mapping": "FILE", "year": "YYYY"}.get(name, "NAME")}
        if get_origin(kind) is Literal:
            options = {"choices": get_args(kind)}
        elif get_origin(kind) is tuple:
            options["action"] = "append"
        group.add_argument(f"--{name.replace('_', '-')}", dest=f"reading_{name}", help=field.description, **options)


def reading_flags(args: argparse.Namespace) -> dict[str, Any]:
    """Keyword arguments for `load_settings`."""
    reading = {name: getattr(args, f"reading_{name}") for name in FLAGS}
    if reading["mapping"]:
        reading["mapping"] = Path(reading["mapping"]).expanduser().absolute()
    reading["flagged"] = [name for name, value in reading.items() if value is not None]
    return {"reading": reading, "forecast": {"freq": args.freq}}


def report(reading: Reading, *, shown: int = QUARANTINED_SHOWN, notices: int | None = NOTICES_SHOWN) -> None:
    """What was read, the first `shown` quarantined rows, and the first notices."""
    from forecasting.ingest.notes import placed

    rows = reading.rows
    series = count(rows.n_unique(["wholesaler", "product"]), "series", "series")
    say("Read", f"{count(reading.rows_read, 'row')}: {series}, {rows['period'].min()!s} to {rows['period'].max()!s}")
    if reading.rows_quarantined:
        say("Quarantine", count(reading.rows_quarantined, "row"))
    for source, line, column, cause in (
        reading.quarantined.select("source", "line", "column", "cause").head(shown).rows()
    ):
        say("", placed(source, cause, line, column))
    if len(reading.quarantined) > shown:
        say("", f"and {len(reading.quarantined) - shown:,} more; `rxforecast check --quarantine OUT.csv` lists all")
    for notice in reading.notices[:notices]:
        say("Notice", notice)
    if notices is not None and len(reading.notices) > notices:
        say("", f"and {len(reading.notices) - notices:,} more; `rxforecast check` shows all")
