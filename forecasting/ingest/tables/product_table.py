"""The product table: names, ATC groups, prices, ordering terms, successors, ends, generic entries and launches."""

from __future__ import annotations

import json
from functools import partial

import numpy as np
import polars as pl

from forecasting.ingest.layout.header import Header
from forecasting.ingest.layout.roles import likeliest
from forecasting.ingest.layout.table import Roles
from forecasting.ingest.request import Request
from forecasting.ingest.tables.opening import Source, read_side_table
from forecasting.ingest.tables.side_table import SideTable, names_in
from forecasting.ingest.values.numbers import ONLY_DASHES
from forecasting.ingest.vocabulary.side_table_names import PRODUCT_TABLE
from forecasting.ingest.vocabulary.spelling import header_key, name_key, tidy, words
from forecasting.inputs import LIFECYCLE_COLUMNS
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
        **LIFECYCLE_COLUMNS,
        **dict.fromkeys(("min_order", "order_multiple", "order_interval", "lead_time_spread"), pl.Float64),
        **dict.fromkeys(("holding_cost", "shortage_cost"), pl.Float64),
    }
)
NUMERIC_COLUMNS = [name for name, kind in PRODUCT_COLUMNS.items() if kind == pl.Float64]
MONTHS_PER = {
    **dict.fromkeys(("d", "day", "jour", "dia", "tag", "tage"), 12 / 365),
    **dict.fromkeys(("w", "wk", "week", "semaine", "semana", "woche"), 12 / 52),
    **dict.fromkeys(("mo", "mth", "month", "mois", "mese", "monat", "monate"), 1.0),
    **dict.fromkeys(("y", "yr", "year", "an", "ano", "jahr", "jahre"), 12.0),
}
TIME_COLUMNS = ("lead_time", "shelf_life", "order_interval", "lead_time_spread")
DATE_COLUMNS = [name for name, kind in PRODUCT_COLUMNS.items() if kind == pl.Date]
LIKE_SEPARATOR = ";"  # names hold commas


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
    if not roles.keys() & {"like", "peak_quantity"}:
        roles.pop("launch_date", None)  # alone it plans nothing, so it need not be a date
    return roles


def _split_unit(header: str) -> tuple[str, float]:
    """The key of a header such as "Lead time (days)" without its unit of time, and the months in that unit."""
    *start, last = words(header) or ("",)
    for singular in (last, last[:-1] if len(last) > 2 else last):
        if start and singular in MONTHS_PER:
            return header_key(" ".join(word for word in start if word not in ("in", "en", "per"))), MONTHS_PER[singular]
    return header_key(header), 1.0


def _build(side: SideTable, sold: pl.Series | None) -> pl.DataFrame:
    roles = side.roles
    products = side.names("product", known=sold, required=True)
    replaces = side.names("replaces", known=products if sold is None else pl.concat([sold, products]))
    columns = [products, replaces]
    columns += [side.texts(role, roles[role]) for role in ("name", "atc") if role in roles]
    columns += [_numbers(side, role) for role in NUMERIC_COLUMNS if role in roles]
    columns += [side.dates(role, month_end=role == "end_date") for role in DATE_COLUMNS if role in roles]
    if "like" in roles:
        columns.append(_references(side, products if sold is None else pl.concat([sold, products])))
        if sold is not None:
            unsold = columns[-1].list.eval(~pl.element().is_in(sold.implode())).list.any().fill_null(False)
            cause = f"{{}} names a product without sales (part several with {LIKE_SEPARATOR})"
            side.refuse_any(unsold.to_numpy(), side.column("like"), cause)
    if "replaces" in roles:
        itself = (replaces == products).fill_null(False).to_numpy()
        side.refuse_any(itself, side.column("replaces"), "{} cannot replace itself")
    frame = pl.concat([pl.DataFrame(schema=PRODUCT_COLUMNS), pl.DataFrame(columns)], how="diagonal")
    for role in roles.keys() & {"like", "peak_quantity"}:
        undated = (frame[role].is_not_null() & frame["launch_date"].is_null()).to_numpy()
        side.refuse_any(undated, side.column(role), "{} plans a launch, but the row has no launch_date")
    if frame["generic_entry"].count():
        frame = frame.with_columns(traits=pl.when(pl.col("generic_entry").is_not_null()).then(_traits(side)))
        frame = frame.with_columns(pl.col("traits").first().over("product"))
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
    if role.endswith("_cost"):
        in_percent = column.matches("%") | ("%" in column.name)
        side.refuse_any(in_percent & (values > 0), column, "{} is a percentage, where an amount for a unit is needed")
    if role == "order_multiple":
        side.refuse_any(values % 1 > 0, column, "{} is not a whole number of units")
    stem, months_per_unit = _split_unit(column.name)
    if role == "holding_cost" and stem != header_key(column.name):  # it is given for some time, and kept for a period
        values = values * 12 / side.request.freq.per_year / months_per_unit
    return pl.Series(role, values * (months_per_unit if role in TIME_COLUMNS else 1), nan_to_null=True)


def _references(side: SideTable, known: pl.Series) -> pl.Series:
    """The products that each is like, spelt as in `known`."""
    column, spelling = side.column("like"), {name_key(name): name for name in reversed(known.drop_nulls().to_list())}
    given = np.where(column.matches(ONLY_DASHES), "", column.spread(column.texts.to_numpy()))
    listed = [[tidy(name) for name in text.split(LIKE_SEPARATOR) if tidy(name)] for text in given]
    return pl.Series(
        "like", [[spelling.get(name_key(n), n) for n in names] or None for names in listed], pl.List(pl.String)
    )


def _traits(side: SideTable) -> pl.Series:
    """The further columns, by which one generic entry is compared with others."""
    columns = [
        side.numbers(name, index) if side.is_numeric(index, share=1) else side.texts(name, index)
        for name, index in side.other_columns().items()
    ]
    rows = pl.DataFrame(columns).to_dicts() if columns else [{}] * len(side.table.body)
    given = ({name: value for name, value in row.items() if value is not None} for row in rows)
    return pl.Series([json.dumps(traits, sort_keys=True) if traits else None for traits in given], dtype=pl.String)
