"""Rows that recur. Equal invoice lines are sales; totals that were pasted or sent twice are not."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import polars as pl

from forecasting.ingest.formats.grid import Array
from forecasting.ingest.notes import Notes, counted, setting

CELL = ["day", "wholesaler", "code"]
BLOCK = 3  # so many copies in a row are no coincidence among totals
LONG_BLOCK = 10
SAMPLE = 100_000


@dataclass(frozen=True)
class Part:
    """The sales of one table."""

    source: str
    # row, day, wholesaler, product, code (the product before any mapping), quantity, detail (a hash of the columns
    # that are not read), and the further numbers
    entries: pl.DataFrame
    itemised: bool  # it has invoice numbers or times of day
    grain: str


def some_products(entries: pl.DataFrame) -> pl.Series:
    """Marks about SAMPLE entries: all those of some products, so that the rows of one cell stay together."""
    share = entries["code"] % (len(entries) // SAMPLE + 1)
    return share == share[0]


def find_copies(part: Part, figures: Array | None, lines: Array, choice: str | None, notes: Notes) -> Array:
    """Which entries repeat an earlier one and are left out. `figures` hashes whole rows that hold several."""
    entries = part.entries
    none = np.zeros(len(entries), bool)
    if choice == "sum":
        return none
    if part.itemised and choice is None and len(entries) > SAMPLE and figures is None:
        # Nothing will be left out, and a block pasted twice shows among the lines of a few products too.
        few = some_products(entries).to_numpy()
        entries, lines = entries.filter(few), lines[few]
    cells = entries.select(*CELL, "detail").hash_rows()
    if (distinct_cells := cells.n_unique()) == len(entries):
        return none
    identity = pl.DataFrame(
        [cells.alias("cell"), entries["quantity"] if figures is None else pl.Series(figures)]
    ).hash_rows()
    copies = ~identity.is_first_distinct().to_numpy()
    differing = len(entries) - int(copies.sum()) - distinct_cells
    days = entries["day"].to_numpy()
    runs = _runs(copies)

    def place(among: Array) -> str:
        return f"{counted(len(np.unique(lines[among])), 'row')}, from line {lines[among][0]}"

    if choice != "drop" and (part.itemised or differing > 0.2 * distinct_cells):
        start, stop = runs[np.diff(runs).argmax()] if len(runs) else (0, 0)
        if stop - start >= BLOCK and _repeats_earlier(identity.to_numpy(), start, stop):
            notes.notice(
                f"a block of lines occurs twice, again from line {lines[start]}. Equal invoice "
                f"lines count as sales; if these were pasted twice, pass {setting('repeats', 'drop')}."
            )
        if part.grain != "day" and not part.itemised:
            again = ~cells.is_first_distinct().to_numpy()
            notes.notice(f"added to an earlier row of the same period and product: {place(again)}.")
        return none
    dropped = copies
    if choice != "drop" and part.grain == "day" and copies.sum() < max(0.9 * distinct_cells, LONG_BLOCK):
        dropped = none.copy()
        for start, stop in runs.tolist():
            length = len(set(identity[start:stop]))
            dropped[start:stop] = length >= LONG_BLOCK or (length >= BLOCK and days[start] != days[stop - 1])
    if choice != "drop" and (added := ~cells.is_first_distinct().to_numpy() & ~dropped).any():
        if differing and dropped.sum() >= BLOCK:
            raise notes.refusal(
                f"a block of totals occurs twice ({place(dropped)}), but not every figure is the same the second time "
                f"({place(added)}). Remove one of the blocks, or pass {setting('repeats', 'sum', 'drop')}."
            )
        if part.grain != "day":
            notes.notice(f"added to an earlier row of the same period and product: {place(added)}.")
    if dropped.any():
        remedy = "" if choice else f" If they are sales, pass {setting('repeats', 'sum')}."
        notes.notice(f"left out as duplicates that repeat earlier rows exactly: {place(dropped)}.{remedy}")
    return dropped


def _runs(marks: Array) -> Array:
    """(runs, 2): where each run of marks starts and stops."""
    return np.flatnonzero(np.diff(marks, prepend=False, append=False)).reshape(-1, 2)


def _repeats_earlier(identity: Array, start: int, stop: int) -> bool:
    block = identity[start : min(stop, start + LONG_BLOCK)]
    first = int((identity == block[0]).argmax())
    return len(set(block.tolist())) >= BLOCK * 2 and np.array_equal(identity[first : first + len(block)], block)


def find_overlap(parts: list[Part], periods: pl.Expr, spell: Callable[[dict[str, int]], str], notes: Notes) -> Array:
    """Which entries of several tables, laid end to end, an earlier table already holds. Refuses if they disagree."""
    frame = pl.concat(
        part.entries.select(*CELL, "quantity", "detail", table=pl.lit(index, pl.UInt32))
        for index, part in enumerate(parts)
    )
    if all(part.itemised for part in parts):
        frame = frame.with_columns(cell=frame.drop("table").hash_rows())
    else:
        # By period, if a monthly summary may stand beside its own invoice lines.
        keyed = frame.with_columns(day=periods) if any(part.grain == "month" for part in parts) else frame
        frame = frame.with_columns(cell=keyed.select(CELL).hash_rows())
    sums = frame.group_by("cell", "table", maintain_order=True).agg(pl.col("quantity").sum(), pl.col(CELL).first())
    sums = sums.filter(pl.col("cell").is_duplicated())
    if sums.is_empty():
        return np.zeros(len(frame), bool)
    sums = sums.with_columns(
        earlier=pl.col("table").first().over("cell"), stated=pl.col("quantity").first().over("cell")
    )
    later = sums.filter(pl.col("table") != pl.col("earlier"))
    clashes = later.filter(~pl.col("quantity").is_close(pl.col("stated"), abs_tol=1e-6))
    if len(clashes):
        clash = clashes.row(0, named=True)
        raise notes.refusal(
            f"{parts[clash['earlier']].source} and {parts[clash['table']].source} both hold {spell(clash)}, with "
            f"different quantities. If they are different wholesalers', "
            f"pass {setting('wholesaler_from', 'sheet', 'file', 'folder')}; "
            f"to add them up, --repeats sum; if one corrects the other, ingest them one after the other."
        )
    for table, earlier in later.select("table", "earlier").unique(maintain_order=True).head(20).rows():
        notes.about(parts[table].source).notice(
            f"left out as duplicates: the sales that {parts[earlier].source} holds too. "
            f"If they are further sales, pass {setting('repeats', 'sum')}."
        )
    return (
        frame.select("cell", "table").hash_rows().is_in(later.select("cell", "table").hash_rows().implode()).to_numpy()
    )
