"""The product table: names, ATC groups, prices, lead times, successors and ends."""

from __future__ import annotations

from functools import partial

import numpy as np
import polars as pl

from forecasting.ingest.layout.header import Header
from forecasting.ingest.layout.roles import likeliest
from forecasting.ingest.layout.table import Roles
from forecasting.ingest.request import Request
from forecasting.ingest.tables.opening import Source, read_side_table
from forecasting.ingest.tables.side_table import SideTable, names_in
from forecasting.ingest.values.dates import DateHints, parse_dates
from forecasting.ingest.values.numbers import ONLY_DASHES, is_absent
from forecasting.ingest.vocabulary.side_table_names import PRODUCT_TABLE
from forecasting.ingest.vocabulary.spelling import header_key, words
from forecasting.settings import Settings

PRODUCT_COLUMNS = pl.Schema(
    {
        "product": pl.String,
        "name": pl.String,
        "atc": pl.String,
        "price": pl.Float64,
        "lead_time": pl.Float64,
        "shelf_life": pl.Float64,
        "stock": pl.Float64,
        "replaces": pl.String,
        "end_date": pl.Date,
        "service_level": pl.Float64,
    }
)
NUMERIC_COLUMNS = [name for name, kind in PRODUCT_COLUMNS.items() if kind == pl.Float64]
MONTHS_PER = {
    **dict.fromkeys(("day", "jour", "dia", "tag", "tage"), 12 / 365),
    **dict.fromkeys(("week", "semaine", "semana", "woche"), 12 / 52),
    **dict.fromkeys(("month", "mois", "mese", "monat", "monate"), 1.0),
    **dict.fromkeys(("year", "an", "ano", "jahr", "jahre"), 12.0),
}
NO_END = f"{ONLY_DASHES}|9999"  # as in 31.12.9999


def read_products(source: Source, settings: Settings, *, like: pl.DataFrame | None = None) -> pl.DataFrame:
    """The product table, with every column of PRODUCT_COLUMNS; null where the file has none. Times are in months."""
    return read_side_table(
        source, settings, "a product column", _roles, partial(_build, sold=names_in(like, "product"))
    )


def _roles(header: Header, request: Request) -> Roles:
    product = likeliest(header.cells, "product", request)
    if product is None:
        return {}
    roles = {"product": product}
    for index, cell in enumerate(header.cells):
        without_unit, _ = _split_unit(cell)
        spellings = {without_unit, header_key(cell.split("(")[0])}
        for role, keys in PRODUCT_TABLE.items():
            is_free = index != product or role == "atc"  # where products are ATC groups, one column is both
            if is_free and not keys.isdisjoint(spellings):
                roles.setdefault(role, index)
    return roles


def _split_unit(header: str) -> tuple[str, float]:
    """The key of a header such as "Lead time (days)" without its unit of time, and the months in that unit."""
    *start, last = words(header) or ("",)
    for singular in (last, last[:-1]):
        if start and singular in MONTHS_PER:
            return header_key(" ".join(word for word in start if word not in ("in", "en"))), MONTHS_PER[singular]
    return header_key(header), 1.0


def _build(side: SideTable, sold: pl.Series | None) -> pl.DataFrame:
    roles = side.roles
    products = side.names("product", known=sold, required=True)
    replaces = side.names("replaces", known=products if sold is None else pl.concat([sold, products]))
    columns = [products, replaces]
    columns += [side.texts(role, roles[role]) for role in ("name", "atc") if role in roles]
    columns += [_numbers(side, role) for role in NUMERIC_COLUMNS if role in roles]
    if "end_date" in roles:
        columns.append(_end_dates(side))
    if "replaces" in roles:
        itself = (replaces == products).fill_null(False).to_numpy()
        side.refuse_any(itself, side.column("replaces"), "{} cannot replace itself")
    frame = pl.concat([pl.DataFrame(schema=PRODUCT_COLUMNS), pl.DataFrame(columns)], how="diagonal")
    return side.once_each(frame.with_columns(pl.col("atc").str.to_uppercase()), ["product"], "product")


def _numbers(side: SideTable, role: str) -> pl.Series:
    column = side.column(role)
    values = side.numbers(role, side.roles[role]).to_numpy()
    if role != "stock":  # elsewhere a dash means "none given", not zero
        values = np.where(column.matches(ONLY_DASHES), np.nan, values)
    side.refuse_any(values < 0, column, "{} is negative")
    if role == "service_level":
        values = np.where(values > 1, values / 100, values)  # a percentage
        side.refuse_any((values < 0.5) | (values >= 1), column, "{} is not a service level from 50% to under 100%")
    _, months_per_unit = _split_unit(column.name)
    return pl.Series(role, values, nan_to_null=True) * months_per_unit


def _end_dates(side: SideTable) -> pl.Series:
    """A month stands for its last day."""
    column = side.column("end_date")
    is_no_end = is_absent(column.texts) | column.texts.str.contains(NO_END).to_numpy()
    counts = np.where(is_no_end, 0, column.counts())
    dates = parse_dates(column, counts, DateHints(side.request.options.date_order), side.log)
    rows_without_end = column.spread(is_no_end)
    days = pl.Series("end_date", side.checked(dates, except_rows=rows_without_end)).cast(pl.Date)
    if dates.grain == "month":
        days = days.dt.month_end()
    return days.set(pl.Series(rows_without_end), None)
