"""The rows of a grid that may be its header."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import islice, takewhile

from forecasting.ingest.columns.sample import Sample, take_sample
from forecasting.ingest.formats.grid import Grid
from forecasting.ingest.values.date_forms import is_date
from forecasting.ingest.values.numbers import NOT_AVAILABLE, looks_like_number
from forecasting.ingest.vocabulary.headers import is_header

# The header is sought in the first rows that hold something: in fewer of them if the grid is wide.
MOST_ROWS, FEWEST_ROWS, MOST_CELLS = 100, 20, 100_000
MOST_BATCHES = 20  # of that many rows each, to get past empty ones
SAMPLE_ROWS = 40  # below a header, to see what its columns hold
ROWS_TO_NEXT_HEADER = 5

Row = list[str]


@dataclass(frozen=True)
class Header:
    """A row that may be a header, with the rows around it that hold something."""

    row: int  # in its grid
    cells: Row
    above: Sequence[Row]
    below: Sequence[Row]
    grid: Grid
    height: int = 1  # in rows; none where the settings stand in for a header

    @property
    def sheet(self) -> str | None:
        return self.grid.sheet

    @property
    def is_dated_by_sheet(self) -> bool:
        return bool(self.sheet and is_date(self.sheet))

    @cached_property
    def sample(self) -> Sample:
        return take_sample(self.grid.between(self.row + self.height, len(self.grid)), self.cells)

    @cached_property
    def is_title(self) -> bool:
        """A line such as "Date: 2024-04-02" has the real header below it."""
        rows = self.below[:ROWS_TO_NEXT_HEADER]
        worded = takewhile(lambda row: not any(map(looks_like_number, row)), rows)
        if any(count_filled(row) > count_filled(self.cells) and not any(map(is_date, row)) for row in worded):
            return True
        is_known = sum(map(is_header, self.cells)) > 1  # then a later header is another table's
        return any(sum(map(is_header, row)) > 1 and row != self.cells for row in rows[: 1 if is_known else None])

    def absent(self) -> Header:
        """For a row that proves to be the first of the sales."""
        names = [f"#{column + 1}" for column in range(len(self.cells))]
        return replace(self, cells=names, below=[self.cells, *self.below], height=0)

    def mostly(self, column: int, test: Callable[[str], object]) -> bool:
        """Whether at least half of the values below a cell pass a test."""
        values = [row[column] for row in self.below if row[column].lower() not in NOT_AVAILABLE]
        half = max((len(values) + 1) // 2, 1)
        return len(list(islice(filter(test, values), half))) == half

    def is_empty(self, column: int) -> bool:
        return all(row[column].lower() in NOT_AVAILABLE for row in self.below)


def possible_headers(grid: Grid) -> list[Header]:
    wanted = max(FEWEST_ROWS, min(MOST_ROWS, MOST_CELLS // max(grid.cells.width, 1)))
    found: dict[int, Row] = {}
    for start in range(0, min(len(grid), MOST_BATCHES * wanted), wanted):
        found |= {row: cells for row, cells in enumerate(grid.texts(start, wanted), start) if any(cells)}
        if len(found) >= wanted:
            break
    rows = list(found.values())
    return [
        Header(row, cells, above=rows[:place], below=rows[place + 1 : place + 1 + SAMPLE_ROWS], grid=grid)
        for place, (row, cells) in enumerate(found.items())
    ]


def count_filled(cells: Row) -> int:
    return sum(map(bool, cells))
