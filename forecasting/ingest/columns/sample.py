"""What the columns below a header hold, from rows all over the table."""

from __future__ import annotations

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from forecasting.ingest import limits
from forecasting.ingest.formats.grid import Grid
from forecasting.ingest.values.numbers import NOT_AVAILABLE, WITH_UNIT, looks_like_number
from forecasting.ingest.vocabulary.measures import Measure, measure_of
from forecasting.ingest.vocabulary.total_labels import ROUGH_PATTERN, is_total
from forecasting.panel import Array

# Blocks of successive rows show how a value moves, and their spread what varies in a sorted file.
BLOCKS, BLOCK_ROWS, FEWEST_BLOCK_ROWS, MOST_CELLS = 8, 40, 5, 20_000
SAMPLES_SHOWN = 3
TEXTS_TESTED = 12
PLAIN_NUMBERS = re.compile(r"[0-9.\t-]*")
MOSTLY = 0.8  # of the rows; the rest may be slips
MEASURE_SHARE = 0.2  # of the rows; a label on fewer is a footer's
ABSENT = frozenset(NOT_AVAILABLE)
MAY_BE_TOTAL = re.compile(ROUGH_PATTERN)


@dataclass(frozen=True)
class Contents:
    """One column of a sample."""

    cells: Sequence[str]

    @cached_property
    def filled(self) -> list[str]:
        return [cell for cell in self.cells if cell and (cell[0].isdigit() or cell.lower() not in ABSENT)]

    @cached_property
    def distinct(self) -> list[str]:
        return list(dict.fromkeys(self.filled))

    @property
    def fill(self) -> float:
        return len(self.filled) / max(len(self.cells), 1)

    @property
    def samples(self) -> tuple[str, ...]:
        return tuple(self.distinct[:SAMPLES_SHOWN])

    @cached_property
    def numbers(self) -> Array:
        """NaN where a cell has none. The decimal mark is guessed cell by cell, which will do to compare columns."""
        if PLAIN_NUMBERS.fullmatch("\t".join(self.cells)):
            with suppress(ValueError):
                plain = np.array([cell or "nan" for cell in self.cells], float)
                return np.where(np.abs(plain) <= limits.QUANTITY, plain, np.nan)
        values = {text: _number(text) for text in self.distinct}
        return np.array([values.get(cell, np.nan) for cell in self.cells], float)

    @cached_property
    def is_numeric(self) -> bool:
        return 2 * int(np.isfinite(self.numbers).sum()) >= max(len(self.filled), 1)

    @cached_property
    def is_whole(self) -> bool:
        numbers = self.numbers[np.isfinite(self.numbers)]
        return self.is_numeric and bool((numbers == numbers.round()).all())

    @cached_property
    def is_text(self) -> bool:
        """Also codes, such as "0072" and "5 FU", that no quantity would be written as."""
        texts = self.distinct[:: len(self.distinct) // TEXTS_TESTED + 1]
        bare = sum(looks_like_number(text) and not (text[0] == "0" and text[1:2].isdigit()) for text in texts)
        return 2 * bare < len(texts)


@dataclass(frozen=True)
class Sample:
    body: Grid  # all that lies below the header
    rows: list[list[str]]
    is_whole: bool  # no row of the table is missing from it

    def __getitem__(self, column: int) -> Contents:
        return self._columns[column]

    @cached_property
    def _columns(self) -> list[Contents]:
        return list(map(Contents, zip(*self.rows, strict=True))) or [Contents(())] * self.body.cells.width

    def keys(self, columns: Sequence[int]) -> list[tuple[str, ...]]:
        return [tuple(row[column] for column in columns) for row in self.rows]

    def determines(self, columns: Sequence[int], other: int) -> bool:
        """Whether rows that repeat these columns mostly repeat the other's value too."""
        first: dict[tuple[str, ...], str] = {}
        same = sum(
            first.setdefault(key, cell) == cell for key, cell in zip(self.keys(columns), self[other].cells, strict=True)
        )
        return same - len(first) >= MOSTLY * (len(self.rows) - len(first))

    def repeats(self, columns: Sequence[int]) -> int:
        return len(self.rows) - len(set(self.keys(columns)))

    def distinct_share(self, columns: Sequence[int]) -> float:
        """Of the rows that differ in these columns. Equal rows may lie far apart, so the whole table is searched."""
        if self.is_whole or not columns:
            return 1 - self.repeats(columns) / max(len(self.rows), 1)
        return self.body.distinct_share(sorted(set(columns)))


def take_sample(body: Grid, names: Sequence[str]) -> Sample:
    """Without titles, totals and repeated headers. It ends where a table with other columns begins."""
    size = max(FEWEST_BLOCK_ROWS, min(BLOCK_ROWS, MOST_CELLS // BLOCKS // max(len(names), 1)))
    is_whole = len(body) <= BLOCKS * size
    if is_whole:
        found = body.texts(0, len(body))
    else:
        starts = np.linspace(0, len(body) - size, BLOCKS).astype(int)
        found = body.texts_at((starts[:, None] + np.arange(size)).ravel())
    header = [name.lower() for name in names]
    worded = {name for name in names if any(map(str.isalpha, name))}
    totals = _total_labels(found)
    rows: list[list[str]] = []
    for row in found:
        is_repeated = row[0].lower() == header[0] and list(map(str.lower, row)) == header
        if not is_repeated and rows and len(worded.intersection(row)) >= 2:
            break
        if not is_repeated and len(row) - row.count("") > 1 and totals.isdisjoint(row):
            rows.append(row)
    return Sample(body, rows, is_whole)


def _total_labels(rows: list[list[str]]) -> set[str]:
    """But for a pivot table's "Sum of Qty", which labels as many full rows as its "Sum of Value"."""
    cells = {cell for row in rows for cell in row if cell and not cell[0].isdigit()}
    worded = [cell for cell in cells if MAY_BE_TOTAL.search(cell)]
    totals = set(filter(is_total, worded))
    if not any(measure_of(cell) is Measure.MONEY for cell in worded):
        return totals
    full = [row for row in rows if len(row) - row.count("") > 2]
    of_units = (label for label in totals if measure_of(label).points > 0)
    return totals - {label for label in of_units if sum(label in row for row in full) > MEASURE_SHARE * len(rows)}


def _number(text: str) -> float:
    if with_unit := WITH_UNIT.fullmatch(text):
        text = with_unit[1]
    if not looks_like_number(text):
        return np.nan
    if "e" in text.lower():
        with suppress(ValueError):
            return value if abs(value := float(text.replace(",", "."))) <= limits.QUANTITY else np.nan
    is_negative = text[0] in "(-−" or text[-1] == "-"
    digits = re.sub(r"[^\d.,]", "", text)
    if decimals := re.fullmatch(r"(.*)[.,](\d{1,2}|\d{4,})|(\d*)\.(\d{3})", digits):
        digits = f"{re.sub('[.,]', '', decimals[1] or decimals[3] or '')}.{decimals[2] or decimals[4]}"
    else:
        digits = re.sub("[.,]", "", digits)
    try:
        value = float(digits or 0)
    except ValueError:
        return np.nan
    return np.nan if value > limits.QUANTITY else -value if is_negative else value
