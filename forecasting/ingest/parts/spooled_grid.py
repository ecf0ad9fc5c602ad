"""A grid that is kept on disk, and read a chunk of rows at a time."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from forecasting.ingest import limits
from forecasting.ingest.columns.sample import BLOCKS
from forecasting.ingest.formats.grid import Grid
from forecasting.ingest.parts import sizes
from forecasting.ingest.parts.spool import Spool, ahead
from forecasting.panel import Array


@dataclass(frozen=True)
class SpooledGrid:
    source: str
    delimiter: str | None
    widths: list[int]  # of each chunk
    spool: Spool  # a heap for each chunk
    lengths: list[int]  # of each chunk, without the rows left out
    left_out: dict[int, Array]  # chunk -> some of its rows
    wanted: Collection[int] | None = None  # columns; the others then read as empty, which is quicker

    def __len__(self) -> int:
        return sum(self.lengths)

    @property
    def width(self) -> int:
        return max(self.widths)

    def only(self, columns: Collection[int]) -> SpooledGrid:
        return replace(self, wanted=columns)

    def chunks(self) -> Iterator[tuple[int, Grid]]:
        """Each with the place of its first row."""
        starts = np.cumsum([0, *self.lengths]).tolist()
        return ahead((starts[index], self.chunk(index)) for index, length in enumerate(self.lengths) if length)

    def chunk(self, index: int) -> Grid:
        read = [str(at) for at in range(self.widths[index]) if self.wanted is None or at in self.wanted]
        frame = self.spool.read_columns(index, [*read, "line", *(["fields"] if self.delimiter else [])])
        empty = pl.lit(None, pl.String)
        cells = frame.with_columns(empty.alias(str(at)) for at in range(self.width) if str(at) not in frame)
        fields = frame["fields"].to_numpy() if "fields" in frame else None
        names = list(map(str, range(self.width)))
        grid = Grid(self.source, cells.select(names), frame["line"].to_numpy(), None, self.delimiter, fields)
        return grid.where(~np.isin(np.arange(len(grid)), self.left_out[index])) if index in self.left_out else grid

    def without(self, left_out: dict[int, Array]) -> SpooledGrid:
        lengths = [length - len(left_out.get(index, ())) for index, length in enumerate(self.lengths)]
        return replace(self, lengths=lengths, left_out=left_out)

    def take(self, rows: Array) -> Grid:
        """`rows` are sorted, and at least one."""
        starts = np.cumsum([0, *self.lengths])
        by_chunk = enumerate(np.split(rows, np.searchsorted(rows, starts[1:-1])))
        return stacked([rows_of(self.chunk(index), own - starts[index]) for index, own in by_chunk if len(own)])

    def excerpt(self) -> Excerpt:
        """Stretches of rows around those that a sample of the whole would take."""
        rows = np.arange(min(len(self), BLOCKS * sizes.EXCERPT_ROWS))
        if len(rows) < len(self):
            starts = np.linspace(0, len(self) - sizes.EXCERPT_ROWS, BLOCKS).astype(int)
            rows = (starts[:, None] + np.arange(sizes.EXCERPT_ROWS)).ravel()
        limits.require_shape(self.source, len(rows), self.width)
        return Excerpt(**vars(self.take(rows)), whole=self)


@dataclass(frozen=True, kw_only=True)
class Excerpt(Grid):
    whole: SpooledGrid

    def distinct_share(self, columns: Sequence[int]) -> float:
        """Among all rows from its first line on."""
        hashes, rows, heaps = Spool(), 0, sizes.parts_for(len(self.whole))
        for _, chunk in self.whole.only(columns).chunks():
            found = chunk.cells.filter(chunk.lines >= self.lines[0]).select(pl.nth(columns)).hash_rows()
            hashes.scatter((found % heaps).to_numpy(), found.to_frame("hash"))
            rows += len(found)
        return sum(heap["hash"].n_unique() for heap in hashes) / rows


def spool_grids(grids: Iterable[Grid]) -> SpooledGrid | None:
    """None if there is no row."""
    spool, lengths, widths, grid = Spool(), [], [], None
    for index, grid in enumerate(ahead(grids)):
        fields = {} if grid.fields is None else {"fields": grid.fields}
        spool.add(index, grid.cells.with_columns(line=grid.lines, **fields).rechunk())
        lengths.append(len(grid))
        widths.append(grid.cells.width)
        limits.require(grid.source, sum(lengths), limits.ROWS_IN_PARTS, "rows or more")
    if grid is None:
        return None
    limits.require_shape(grid.source, max(lengths), max(widths))
    return SpooledGrid(grid.source, grid.delimiter, widths, spool, lengths, {})


def rows_of(grid: Grid, rows: Array) -> Grid:
    """Their texts are copied, as they would otherwise keep all those of `grid` in memory."""
    cells = grid.cells[rows].select(pl.all() + "")
    return replace(grid, cells=cells, lines=grid.lines[rows], fields=None if grid.fields is None else grid.fields[rows])


def stacked(grids: list[Grid]) -> Grid:
    fields = [grid.fields for grid in grids if grid.fields is not None]
    return replace(
        grids[0],
        cells=pl.concat([grid.cells for grid in grids], rechunk=True),
        lines=np.concatenate([grid.lines for grid in grids]),
        fields=np.concatenate(fields) if fields else None,
    )
