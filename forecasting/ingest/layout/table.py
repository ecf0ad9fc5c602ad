"""A table: the rows under one header, and what its columns mean."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass, field, replace
from enum import Enum

from forecasting.ingest.formats.grid import Grid
from forecasting.ingest.layout.header import Header, Row
from forecasting.ingest.values.column import Column
from forecasting.panel import Array

Roles = dict[str, int]  # role -> column


class Shape(Enum):
    LONG = "one quantity a row"
    PERIODS_ACROSS = "periods across"
    PRODUCTS_ACROSS = "products across"


@dataclass(frozen=True)
class Choice:
    """The column that a role gets."""

    column: int
    why: str
    doubt: str | None = None  # how a notice on it goes on, as in "If it is money"


@dataclass(frozen=True)
class Layout:
    shape: Shape
    names: Row  # of the columns
    roles: Roles  # the main roles; year and day where the date is in parts; invoice
    across: dict[int, str] = field(default_factory=dict)  # column of quantities -> its date or product
    covariates: dict[str, int] = field(default_factory=dict)  # name -> column
    period: str | None = None  # of the whole table, from its sheet's name
    span: str | None = None  # of each period, where its end is given too
    product: str | None = None  # of the whole table
    months_are_bare: bool = False  # across, they have no year of their own
    header_rows: int = 1
    ignored: Collection[int] = ()  # columns, as set
    # What to tell the user. Two layouts that differ only here are one.
    reasons: dict[str, str] = field(default_factory=dict, compare=False)  # role -> why its column has it
    doubts: dict[str, str] = field(default_factory=dict, compare=False)  # role -> how a notice on it goes on
    notices: tuple[str, ...] = field(default=(), compare=False)
    explained: frozenset[int] = field(default=frozenset(), compare=False)  # unused columns that need no notice
    year_title: str | None = field(default=None, compare=False)  # the title that gave the months their year

    @property
    def unused_columns(self) -> list[int]:
        used = {*self.roles.values(), *self.across, *self.covariates.values()}
        return [column for column in range(len(self.names)) if column not in used]

    @property
    def available_columns(self) -> list[int]:
        """The unused columns that have a name and are not set to be ignored."""
        return [column for column in self.unused_columns if self.names[column] and column not in self.ignored]

    def with_role(self, role: str, choice: Choice | None) -> Layout:
        if choice is None:
            return self
        doubts = self.doubts | ({role: choice.doubt} if choice.doubt else {})
        return replace(
            self, roles=self.roles | {role: choice.column}, reasons=self.reasons | {role: choice.why}, doubts=doubts
        )


@dataclass(frozen=True)
class Table:
    layout: Layout
    header: Header
    body: Grid
    header_fields: int | None  # in delimited text
    other_measures: int = 0  # rows that were taken out of the body
    field_counts: Array | None = None  # if the body is only a part: the rows of the whole, by their number of fields

    def column(self, index: int) -> Column:
        return Column.of(self.layout.names[index], self.body.column(index))
