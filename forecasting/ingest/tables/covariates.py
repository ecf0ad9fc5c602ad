"""What is known ahead of the sales (`--future`), and what is fixed (`--attributes`)."""

from __future__ import annotations

import numpy as np
import polars as pl

from forecasting.ingest import vocabulary
from forecasting.ingest.checks.coverage import require_fine_enough
from forecasting.ingest.layout.cells import period_column
from forecasting.ingest.layout.header import Header, Request, candidates, period_roles
from forecasting.ingest.summing import to_periods
from forecasting.ingest.tables.side_tables import SideTable, Source, further_columns, is_numeric, read_side_table
from forecasting.ingest.values.dates import parse_dates
from forecasting.ingest.values.names import name_key
from forecasting.ingest.vocabulary import known_name, rank
from forecasting.periods import Freq
from forecasting.settings import Settings


def read_future(source: Source, settings: Settings, *, like: pl.DataFrame | None = None) -> pl.DataFrame:
    """period, wholesaler, product (each null for all), then what is known ahead. Names are spelt as in `like`."""

    def find(header: Header, request: Request) -> dict[str, int] | None:
        roles = period_roles(header, request)
        return _keys(header, request, roles) if roles else None

    def build(side: SideTable) -> pl.DataFrame:
        freq, names = settings.forecast.freq, side.table.layout.names
        column = period_column(side.table, side.request, side.notes)
        weeks = rank(column.name, "week") is not None
        dates = parse_dates(
            column, column.counts(), side.request.options, side.notes, weeks=weeks, monthly=freq is Freq.MONTH
        )
        days = side.checked(dates)
        if dates.grain != "day":
            require_fine_enough(np.unique(days)[:1], dates.grain, freq, side.notes)
        known = {
            known_name(names[index]): index
            for index in further_columns(side).values()
            if known_name(names[index]) in vocabulary.KNOWN_AHEAD
            or (rank(names[index], "quantity") is None and is_numeric(side, index))
        }
        if not known:
            raise side.notes.refusal("it has no column of numbers, such as open, promotion, holiday or price. Add one.")
        keys = [pl.Series("day", days), side.names("wholesaler", like=like), side.names("product", like=like)]
        figures = [side.numbers(name, index).alias(f"+{name}") for name, index in known.items()]
        return to_periods(pl.DataFrame([*keys, *figures]), freq).sort("period", "wholesaler", "product")

    return read_side_table(source, settings, "a column of dates, such as period", find, build)


def read_attributes(source: Source, settings: Settings, *, like: pl.DataFrame | None = None) -> pl.DataFrame:
    """wholesaler, product (each null for all), then each attribute under its own header, as numbers or text."""

    def find(header: Header, request: Request) -> dict[str, int] | None:
        roles = _keys(header, request, {})
        cells = header.cells
        # Beside another key, a header such as "supplier" or "name" is an attribute unless the sales bear it out.
        for role in list(roles):
            if (
                len(roles) > 1
                and name_key(cells[roles[role]]) != role
                and not getattr(request.options, f"{role}_column")
            ):
                if like is not None and role in like:
                    sold = set(map(name_key, like[role].drop_nulls().unique()))
                    is_key = any(name_key(row[roles[role]]) in sold for row in header.below)
                else:
                    is_key = role == "product" or (rank(cells[roles[role]], role) or 0) < vocabulary.SURE_WHOLESALER
                if not is_key:
                    del roles[role]
        return roles

    def build(side: SideTable) -> pl.DataFrame:
        columns = [side.names(role, like=like) for role in ("wholesaler", "product")]
        for name, index in further_columns(side).items():
            columns.append(side.numbers(name, index) if is_numeric(side, index, 0.9) else side.texts(name, index))
        return side.once_each(pl.DataFrame(columns), ["wholesaler", "product"], next(iter(side.roles)))

    return read_side_table(source, settings, "a product or wholesaler column", find, build)


def _keys(header: Header, request: Request, roles: dict[str, int]) -> dict[str, int]:
    for role in ("product", "wholesaler"):
        found = candidates(header.cells, role, request.options, list(roles.values()))
        if found:
            roles[role] = found[0]
    return roles
