"""A table: the rows under one header, and what its columns mean."""

from __future__ import annotations

from dataclasses import dataclass, field
from enum import Enum

from forecasting.ingest.formats.grid import Grid
from forecasting.ingest.layout.header import Header, Row
from forecasting.ingest.request import Request
from forecasting.ingest.values.column import Column

Roles = dict[str, int]  # role -> column


class Shape(Enum):
    LONG = "one quantity a row"
    PERIODS_ACROSS = "periods across"
    PRODUCTS_ACROSS = "products across"


@dataclass(frozen=True)
class Layout:
    shape: Shape
    names: Row  # of the columns
    roles: Roles  # the main roles; year and day where the date is in parts; invoice
    across: dict[int, str] = field(default_factory=dict)  # column of quantities -> its date or product
    covariates: dict[str, int] = field(default_factory=dict)  # name -> column
    period: str | None = None  # of the whole table, from its sheet's name
    header_rows: int = 1
    year_title: str | None = field(default=None, compare=False)  # the title that gave the months their year

    @property
    def unused_columns(self) -> list[int]:
        used = {*self.roles.values(), *self.across, *self.covariates.values()}
        return [column for column in range(len(self.names)) if column not in used]

    def available_columns(self, request: Request) -> list[int]:
        """The unused columns that have a name and are not set to be ignored."""
        names = self.names
        return [column for column in self.unused_columns if names[column] and not request.ignores(names[column])]


@dataclass(frozen=True)
class Table:
    layout: Layout
    header: Header
    body: Grid
    header_fields: int | None  # in delimited text

    def column(self, index: int) -> Column:
        return Column.of(self.layout.names[index], self.body.column(index))
