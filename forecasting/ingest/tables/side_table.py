"""A table beside the sales, read column by column. It is the user's own, so a fault is refused, not quarantined."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import polars as pl

from forecasting.ingest.layout.table import Roles, Table
from forecasting.ingest.messages.log import Log
from forecasting.ingest.messages.wording import quoted
from forecasting.ingest.request import Request
from forecasting.ingest.values.column import Column, Parsed
from forecasting.ingest.values.covariates import parse_covariate
from forecasting.ingest.values.dates import DateHints, parse_dates
from forecasting.ingest.values.names import Names, parse_names, refuse_rounded_codes
from forecasting.ingest.values.numbers import ONLY_DASHES, is_absent
from forecasting.ingest.vocabulary.column_names import MAIN_ROLES, covariate_name
from forecasting.ingest.vocabulary.spelling import tidy, words
from forecasting.panel import Array

ZERO_PADDED_CODE = r"^\s*0[0-9]+\s*$"
NO_DATE = f"{ONLY_DASHES}|9999"  # as in 31.12.9999
LENGTHS = {"week": "1w", "month": "1mo", "quarter": "1q", "year": "1y"}  # of what a date may name


@dataclass(frozen=True)
class SideTable:
    table: Table
    request: Request
    log: Log

    @property
    def roles(self) -> Roles:
        return self.table.layout.roles

    def header(self, index: int) -> str:
        return self.table.layout.names[index]

    def column(self, role: str) -> Column:
        return self.table.column(self.roles[role])

    def other_columns(self) -> dict[str, int]:
        """Those without a role, by header; but none whose header would clash with a column of the sales."""
        return {
            tidy(self.header(index)): index
            for index in self.table.layout.unused_columns
            if words(self.header(index)) and covariate_name(self.header(index)) not in MAIN_ROLES
        }

    def is_numeric(self, index: int, share: float = 0.5) -> bool:
        """Whether that share of a column's distinct values are numbers or truth values, and none is a padded code."""
        column = self.table.column(index)
        given = ~is_absent(column.texts)
        if not given.any() or column.texts.str.contains(ZERO_PADDED_CODE).any():
            return False
        point, comma = (parse_covariate("", column, mark, None, self.log).values for mark in ("point", "comma"))
        is_number = ~np.isnan(point) | ~np.isnan(comma)
        return bool(is_number[given].mean() >= share)

    def names(self, role: str, *, known: pl.Series | None = None, required: bool = False) -> pl.Series:
        """Products or wholesalers: null where empty, and spelt as in `known`."""
        if role not in self.roles:
            return pl.repeat(None, len(self.table.body), dtype=pl.String, eager=True).alias(role)
        column = self.column(role)
        refuse_rounded_codes(column, self.table.body.lines, self.log)
        parsed = parse_names(column, role, self.log)
        self.checked(parsed, except_rows=None if required else parsed.per_row() == "")
        return _one_spelling_each(parsed, known).alias(role)

    def numbers(self, name: str, index: int) -> pl.Series:
        column, delimiter = self.table.column(index), self.table.body.delimiter
        parsed = parse_covariate(name, column, self.request.options.decimal, delimiter, self.log)
        return pl.Series(name, self.checked(parsed), nan_to_null=True)

    def dates(self, role: str, *, month_end: bool) -> pl.Series:
        """Null where there is none. A month or year stands for its first day, or with `month_end` for its last."""
        column = self.column(role)
        is_none = is_absent(column.texts) | column.texts.str.contains(NO_DATE).to_numpy()
        counts = np.where(is_none, 0, column.counts())
        dates = parse_dates(column, counts, DateHints(self.request.options.date_order), self.log)
        rows_without = column.spread(is_none)
        days = pl.Series(role, self.checked(dates, except_rows=rows_without)).cast(pl.Date)
        if month_end:
            length = pl.Series(column.spread(dates.grains).tolist()).replace_strict(LENGTHS, default="1d")
            days = days.dt.offset_by(length).dt.offset_by("-1d")
        return days.set(pl.Series(rows_without), None)

    def texts(self, name: str, index: int) -> pl.Series:
        """A name is kept as written. Any other text is a category, of which "Rural" and "rural" are one."""
        column = self.table.column(index)
        if name == "name":
            return pl.Series(name, [tidy(text) or None for text in column.texts], pl.String).gather(column.indices)
        return _one_spelling_each(parse_names(column, "value", self.log)).alias(name)

    def checked(self, parsed: Parsed, *, except_rows: Array | None = None) -> Array:
        """The value of each row. Refuses the first that has a problem."""
        bad = parsed.bad() if except_rows is None else parsed.bad() & ~except_rows
        if bad.any():
            self.refuse_any(bad, parsed.column, parsed.problem_at(int(bad.argmax())))
        return parsed.per_row()

    def refuse_any(self, rows: Array, column: Column, cause: str) -> None:
        """Refuses the first of the marked rows, if there is one. Its cell takes the place of "{}" in `cause`."""
        if rows.any():
            row = int(rows.argmax())
            text = cause.replace("{}", quoted(column.text_at(row)))
            raise self.log.refusal(f"{text}. Correct it.", line=int(self.table.body.lines[row]), column=column.name)

    def once_each(self, frame: pl.DataFrame, keys: list[str], role: str) -> pl.DataFrame:
        """Rows that are alike count once; two that differ for one key are refused, in the column of `role`."""
        is_new_row = frame.select(pl.struct(pl.all()).is_first_distinct()).to_series()
        is_new_key = frame.select(pl.struct(keys).is_first_distinct()).to_series()
        clashes = (is_new_row & ~is_new_key).to_numpy()
        self.refuse_any(clashes, self.column(role), "{} is listed twice, with different values")
        return frame.filter(is_new_row)


def names_in(sales: pl.DataFrame | None, role: str) -> pl.Series | None:
    return sales[role] if sales is not None and role in sales else None


def _one_spelling_each(parsed: Parsed, known: pl.Series | None = None) -> pl.Series:
    names = Names()
    if known is not None:
        for name in known.drop_nulls().unique():
            names.prefer(name)
    numbers = names.number(parsed)
    return names.spellings().gather(numbers)
