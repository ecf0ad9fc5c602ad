"""Reads the sales that a command is given, and says what was read."""

from __future__ import annotations

import argparse
from functools import partial
from typing import TYPE_CHECKING

from forecasting.cli.shared import flags
from forecasting.cli.shared.console import count, say
from forecasting.cli.shared.questions import read_asking
from forecasting.settings import Settings

if TYPE_CHECKING:
    from forecasting.ingest import Reading
    from forecasting.inputs import Inputs

QUARANTINED_SHOWN = 5
NOTICES_SHOWN = 12


def read_inputs(args: argparse.Namespace, settings: Settings) -> Inputs:
    """FILE, with the tables beside it that the command has flags for. Says what was read."""
    from forecasting.ingest import SIDE_TABLES, read_future, read_sales
    from forecasting.inputs import Inputs

    paths = flags.paths(args, *SIDE_TABLES)
    covariates = []  # the sales hold their history
    if "future" in paths:
        covariates = read_future(paths["future"], settings).drop("period", "wholesaler", "product").columns
    reading = read_asking(partial(read_sales, args.file, also=covariates), settings)
    side_tables = {name: SIDE_TABLES[name](path, settings, like=reading.rows) for name, path in paths.items()}
    show_reading(reading)
    return Inputs(reading.rows, **side_tables)


def show_reading(
    reading: Reading, *, quarantined: int = QUARANTINED_SHOWN, notices: int | None = NOTICES_SHOWN
) -> None:
    """What was read, with at most so many quarantined rows and notices."""
    from forecasting.ingest.messages.wording import placed

    series, periods = count(reading.parts.series_count(), "series"), reading.parts.outline()["period"]
    say("Read", f"{count(reading.rows_read, 'row')}: {series}, {periods.min()!s} to {periods.max()!s}")
    if reading.rows_quarantined:
        say("Quarantine", count(reading.rows_quarantined, "row"))
    for row in reading.quarantined.head(quarantined).iter_rows(named=True):
        say("", placed(row["source"], row["cause"], row["line"], row["column"]))
    if (more := len(reading.quarantined) - quarantined) > 0:
        say("", f"and {more:,} more; `rxforecast check --quarantine OUT.csv` lists all")
    for notice in reading.notices[:notices]:
        say("Notice", notice)
    if notices is not None and len(reading.notices) > notices:
        say("", f"and {len(reading.notices) - notices:,} more; `rxforecast check` shows all")
