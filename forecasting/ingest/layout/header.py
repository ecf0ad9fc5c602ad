"""The rows of a grid that may be its header."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from forecasting.ingest.formats.grid import Grid
from forecasting.ingest.values.numbers import NOT_AVAILABLE

# The header is sought in the first rows that hold something: in fewer of them if the grid is wide.
MOST_ROWS, FEWEST_ROWS, MOST_CELLS = 100, 20, 100_000
MOST_BATCHES = 20  # of that many rows each, to get past empty ones
SAMPLE_ROWS = 40  # below a header, to see what its columns hold

Row = list[str]


@dataclass(frozen=True)
class Header:
    """A row that may be a header, with the rows around it that hold something."""

    row: int  # in its grid
    cells: Row
    above: Sequence[Row]
    below: Sequence[Row]
    sheet: str | None

    def mostly(self, column: int, test: Callable[[str], object]) -> bool:
        """Whether at least half of the values below a cell pass a test."""
        values = [row[column] for row in self.below if row[column].lower() not in NOT_AVAILABLE]
        return sum(bool(test(value)) for value in values) * 2 >= max(len(values), 1)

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
        Header(row, cells, above=rows[:place], below=rows[place + 1 : place + 1 + SAMPLE_ROWS], sheet=grid.sheet)
        for place, (row, cells) in enumerate(found.items())
    ]


def count_filled(cells: Row) -> int:
    return sum(map(bool, cells))
