"""What commands show. Users' text is never read as markup."""

from __future__ import annotations

import getpass
import shutil
import sys
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

import rich.progress
from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from forecasting.runtime.progress import Progress

if TYPE_CHECKING:
    import polars as pl

PLURALS = {"series": "series", "delivery": "deliveries"}
FALLBACKS_SHOWN = 3
WIDE_TERMINAL = 125  # characters; enough for a table of a dozen columns


def count(number: int, noun: str) -> str:
    """As in "1 delivery" and "1,203 rows"."""
    return f"{number:,} {noun if number == 1 else PLURALS.get(noun, noun + 's')}"


def say(label: str, text: str) -> None:
    """One line of a closing summary, such as `say("Read", "1,203 rows")`."""
    Console(highlight=False, soft_wrap=True).print(Text.assemble((f"{label:<10} ", "bold"), text))


def say_repaired(tally: Iterable[tuple[str, int]]) -> None:
    """`tally` holds each reason with its number of points."""
    commonest_first = sorted(((points, reason) for reason, points in tally), reverse=True)
    say("Repaired", ", ".join(f"{points:,} {reason}" for points, reason in commonest_first) or "nothing")


def say_fallbacks(rows: Sequence[Mapping[str, Any]]) -> None:
    """The first few of `rows`, which have model, answered_by, series (how many) and cause."""
    for row in rows[:FALLBACKS_SHOWN]:
        series = count(row["series"], "series")
        say("Fallback", f"{row['answered_by']} answered for {row['model']} on {series}: {row['cause']}")


def show_frame(frame: pl.DataFrame) -> None:
    """With quantities to one decimal."""
    rows = [[f"{cell:,.1f}" if isinstance(cell, float) else cell for cell in row] for row in frame.rows()]
    show_table(frame.columns, rows)


def show_records(rows: Sequence[Mapping[str, object]]) -> None:
    """With the keys as headers."""
    show_table(list(rows[0]), [list(row.values()) for row in rows])


def show_table(headers: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False)
    for header in headers:
        table.add_column(Text(header), overflow="fold")
    for row in rows:
        table.add_row(*(Text("" if cell is None else str(cell)) for cell in row))
    console = Console(highlight=False)
    if not console.is_terminal:
        console.width = 400  # a pipe has no width to fold to
    console.print(table)


def is_narrow() -> bool:
    return sys.stdout.isatty() and shutil.get_terminal_size().columns < WIDE_TERMINAL


@contextmanager
def progress_bars() -> Iterator[Progress]:
    """A bar for each stage, on a terminal's standard error; they vanish when the work is done."""
    console = Console(stderr=True)
    bars = rich.progress.Progress(
        rich.progress.TextColumn("{task.description}", markup=False),
        rich.progress.BarColumn(),
        rich.progress.TaskProgressColumn(),
        rich.progress.TimeElapsedColumn(),
        console=console,
        transient=True,
        disable=not console.is_terminal,
    )
    stages: dict[str, rich.progress.TaskID] = {}

    def report(stage: str, done: int, total: int) -> None:
        if stage not in stages:
            stages[stage] = bars.add_task(stage)
        bars.update(stages[stage], completed=done, total=total)

    with bars:
        yield report


def login_name() -> str:
    """Who is at the terminal. A container's user may have no name."""
    try:
        return getpass.getuser()
    except (KeyError, OSError):
        return "unknown"
