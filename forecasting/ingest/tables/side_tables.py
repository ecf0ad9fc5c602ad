"""Finds and reads the small tables beside the sales: future, attributes, products, mappings.

They come in the same formats as sales. But they are the user's own, so a fault is refused, not quarantined.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

import numpy as np
import polars as pl

from forecasting.errors import InputError
from forecasting.ingest.checks.totals import total_labels
from forecasting.ingest.formats.grid import Array, Column, Grid, Parsed, from_frame
from forecasting.ingest.formats.sources import Unpacker, grids
from forecasting.ingest.layout.blocks import Table, headers
from forecasting.ingest.layout.header import ROWS, Header, Layout, Request
from forecasting.ingest.notes import Notes, listed, printable, quoted
from forecasting.ingest.values.extras import parse_extra
from forecasting.ingest.values.figures import is_absent
from forecasting.ingest.values.names import Names, name_key, parse_names, refuse_rounded_codes, tidy
from forecasting.ingest.vocabulary import known_name, words
from forecasting.settings import Settings
from forecasting.settings.reading import ReadingSettings

Source = Path | pl.DataFrame
Result = TypeVar("Result")
Finder = Callable[[Header, Request], dict[str, int] | None]


@dataclass(frozen=True)
class SideTable:
    """A side table with its header found. Each method reads one column, and refuses its first fault."""

    table: Table
    request: Request
    notes: Notes

    @property
    def roles(self) -> dict[str, int]:
        return self.table.layout.roles

    def column(self, index: int) -> Column:
        return Column.of(self.table.layout.names[index], self.table.body.column(index))

    def refuse(self, rows: Array, column: Column, cause: str) -> None:
        if rows.any():
            row = int(rows.argmax())
            text = cause.replace("{}", quoted(column.texts[int(column.codes[row])]))
            raise self.notes.refusal(f"{text}. Correct it.", line=int(self.table.body.lines[row]), column=column.name)

    def checked(self, parsed: Parsed, *, may_be_empty: Array | bool = False) -> Array:
        bad = parsed.bad() & ~np.asarray(may_be_empty)
        if bad.any():
            self.refuse(bad, parsed.column, parsed.problems[int(parsed.column.codes[bad.argmax()])])
        return parsed.per_row()

    def names(self, role: str, *, like: pl.DataFrame | None = None, required: bool = False) -> pl.Series:
        """Null where empty, and spelt as in the sales."""
        if role not in self.roles:
            return pl.repeat(None, len(self.table.body), dtype=pl.String, eager=True).alias(role)
        column = self.column(self.roles[role])
        refuse_rounded_codes(column, self.table.body.lines, self.notes)
        parsed = parse_names(column, role, self.notes)
        self.checked(parsed, may_be_empty=False if required else parsed.per_row() == "")
        known, key = Names(), "product" if role == "replaces" else role
        for name in like[key].drop_nulls().unique() if like is not None and key in like else ():
            known.prefer(name)
        numbers = known.number(parsed)
        return known.spellings().gather(numbers).alias(role)

    def numbers(self, name: str, index: int) -> pl.Series:
        parsed = parse_extra(
            name, self.column(index), self.request.options.decimal, self.table.body.delimiter, self.notes
        )
        return pl.Series(name, self.checked(parsed), nan_to_null=True)

    def texts(self, name: str, index: int) -> pl.Series:
        column = self.column(index)
        if name == "name":
            return pl.Series(name, [tidy(text) or None for text in column.texts], pl.String).gather(column.codes)
        kinds = Names()  # "Rural" and "rural" are one kind
        numbers = kinds.number(parse_names(column, "value", self.notes))
        return kinds.spellings().gather(numbers).alias(name)

    def once_each(self, frame: pl.DataFrame, keys: list[str], role: str) -> pl.DataFrame:
        """Rows that are alike count once; two that differ for one key are refused."""
        distinct = frame.select(pl.struct(pl.all()).is_first_distinct()).to_series()
        again = distinct & ~frame.select(pl.struct(keys).is_first_distinct()).to_series()
        self.refuse(again.to_numpy(), self.column(self.roles[role]), "{} is listed twice, with different values")
        return frame.filter(distinct)


def read_side_table(
    source: Source, settings: Settings, what: str, find: Finder, build: Callable[[SideTable], Result]
) -> Result:
    """The settings for reading describe the sales, so here they only settle what the file leaves open."""
    given = settings.reading
    hints = ReadingSettings(
        encoding=given.encoding,
        decimal=given.decimal,
        date_order=given.date_order,
        year=given.year,
        time_zone=given.time_zone,
    )
    try:
        return build(_open(source, settings, ReadingSettings(time_zone=given.time_zone), what, find))
    except InputError:
        if hints == ReadingSettings():
            raise
    return build(_open(source, settings, hints, what, find))


def _open(source: Source, settings: Settings, options: ReadingSettings, what: str, find: Finder) -> SideTable:
    found: Iterable[Grid]
    if isinstance(source, pl.DataFrame):
        notes = Notes("the frame")
        found = [from_frame(notes.source, source, options.time_zone)]
    else:
        notes = Notes(printable(source.name))
        files = list(Unpacker(notes).files(source))
        if len(files) > 1:
            raise notes.refusal("it holds several files. Name the one to read.")
        found = grids(files[0], options, notes)
    seen: list[str] = []
    for grid in found:
        for start, header in headers(grid):
            seen = max(seen, list(filter(None, header.cells)), key=len)
            named = {
                key: name
                for key in ("period_column", "wholesaler_column", "product_column")
                if (name := getattr(settings.reading, key)) and words(name) in map(words, header.cells)
            }
            request = Request(options.model_copy(update=named), settings.forecast.freq)
            is_title = sum(map(bool, header.cells)) == 1 and any(sum(map(bool, row)) > 1 for row in header.below)
            if not is_title and (roles := find(header, request)):
                return _body(grid, start, header, roles, request, notes.about(grid.source))
    raise notes.refusal(f"it needs {what}; it has {listed(seen, 20) or 'no rows'}. Correct its header.")


def _body(grid: Grid, start: int, header: Header, roles: dict[str, int], request: Request, notes: Notes) -> SideTable:
    body = grid.part(start + 1, len(grid))
    body = body.where(_is_entry(body, roles))
    if not len(body):
        raise notes.refusal("it has no rows below its header. Fill it in.")
    if grid.fields is not None and (long := body.filled(np.arange(len(body)), int(grid.fields[start])) > 0).any():
        raise notes.refusal(
            "the row has more fields than the header. Put quotes around a value that holds the delimiter.",
            line=int(body.lines[long.argmax()]),
        )
    names = [name_key(name) for name in header.cells if name]
    if twice := [name for name in names if names.count(name) > 1]:
        raise notes.refusal(f"two columns are headed {quoted(twice[0])}. Remove or rename one.")
    return SideTable(Table(Layout(ROWS, header.cells, roles), header, body, None), request, notes)


def _is_entry(body: Grid, roles: dict[str, int]) -> Array:
    """Every row but the empty ones, totals, and one of units right below the header."""
    filled = body.cells.select(pl.any_horizontal(pl.all().str.contains(r"[\pL\pN]")).fill_null(False)).to_series()
    keep = filled.to_numpy(writable=True)
    keys = [roles[role] for role in ("period", "wholesaler", "product", "code") if role in roles]
    for index in keys:
        column = Column.of("", body.column(index))
        keep &= ~column.spread(total_labels(column)[0])
    for row in body.texts(0, 1):
        keep[0] &= any(tidy(row[index]).strip("-") for index in keys) or any(map(str.isdigit, "".join(row)))
    return keep


def further_columns(side: SideTable) -> dict[str, int]:
    """The other columns, under names that cannot clash with the keys."""
    names = side.table.layout.names
    return {
        tidy(names[c]): c
        for c in side.table.layout.unread
        if words(names[c]) and known_name(names[c]) not in ("period", "wholesaler", "product", "quantity")
    }


def is_numeric(side: SideTable, index: int, share: float = 0.5) -> bool:
    """Whether most of a column's values are numbers or truth values, and none is a code with a zero before it."""
    column = side.column(index)
    given = ~is_absent(column.texts)
    if not given.any() or column.texts.str.contains(r"^\s*0[0-9]+\s*$").any():
        return False
    readable = [~np.isnan(parse_extra("", column, mark, None, side.notes).values) for mark in ("point", "comma")]
    return bool((readable[0] | readable[1])[given].mean() >= share)
