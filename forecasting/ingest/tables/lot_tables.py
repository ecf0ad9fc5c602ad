"""The stock by batch and the open orders. A row without a wholesaler is our own."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial

import polars as pl

from forecasting.ingest.layout.header import Header
from forecasting.ingest.layout.table import Roles
from forecasting.ingest.messages.wording import counted, listed
from forecasting.ingest.request import Request
from forecasting.ingest.tables.opening import NoRows, Source, read_side_table, with_series_roles
from forecasting.ingest.tables.side_table import SideTable, names_in
from forecasting.ingest.vocabulary.column_names import BRACKETED_END
from forecasting.ingest.vocabulary.side_table_names import (
    OPEN_QUANTITY,
    ORDERS_TABLE,
    OUT_OF_PLAY,
    STOCK_TABLE,
    SUPPLIER,
)
from forecasting.ingest.vocabulary.spelling import header_key, tidy, words
from forecasting.inputs import SERIES
from forecasting.settings import Settings

STOCK_COLUMNS = pl.Schema({**dict.fromkeys((*SERIES, "batch"), pl.String), "expiry": pl.Date, "quantity": pl.Float64})
ORDER_COLUMNS = pl.Schema(
    {**dict.fromkeys((*SERIES, "order"), pl.String), "due": pl.Date, "expiry": pl.Date, "quantity": pl.Float64}
)
LARGEST_LOT = 1e12  # units; more is a code in the wrong column
COLUMNS_SHOWN = 6


@dataclass(frozen=True)
class LotTable:
    rows: pl.DataFrame
    notices: list[str]


def read_stock(source: Source, settings: Settings, *, like: pl.DataFrame | None = None) -> LotTable:
    """STOCK_COLUMNS. Names are spelt as in `like`, which has the sales' wholesalers and products."""
    roles = partial(_roles, STOCK_TABLE, {"product", "quantity"})
    return read_side_table(source, settings, "the columns product and quantity", roles, partial(_stock, like=like))


def read_orders(source: Source, settings: Settings, *, like: pl.DataFrame | None = None) -> LotTable:
    """ORDER_COLUMNS. A header alone says that nothing is on order. An order without a number is named for its row."""
    needs, roles = (
        "the columns product, quantity and due",
        partial(_roles, ORDERS_TABLE, {"product", "quantity", "due"}),
    )
    try:
        return read_side_table(source, settings, needs, roles, partial(_orders, like=like))
    except NoRows:
        return LotTable(pl.DataFrame(schema=ORDER_COLUMNS), [])


LOT_TABLES = {"stock": read_stock, "orders": read_orders}


def _roles(table: Mapping[str, Sequence[frozenset[str]]], needed: set[str], header: Header, request: Request) -> Roles:
    keys = [_key(cell) for cell in header.cells]
    roles: Roles = {}
    for role, ranks in table.items():
        if found := [index for names in ranks for index, key in enumerate(keys) if key in names]:
            roles[role] = found[0]
    roles = with_series_roles(roles, header, request)
    return roles if needed <= roles.keys() else {}


def _key(header: str) -> str:
    return header_key(re.sub(BRACKETED_END, "", header))


def _stock(side: SideTable, like: pl.DataFrame | None) -> LotTable:
    rows = _lots(side, like).with_columns(batch=_references(side, "batch"))
    if "counted" in side.roles:
        dated = rows.with_columns(day=side.texts("name", side.roles["counted"]))
        again = dated.select(pl.col("day") != pl.col("day").first().over(*SERIES, "batch", "expiry")).to_series()
        cause = "{} is a second date for this stock, and counts of several dates do not add up: keep the last alone"
        side.refuse_any(again.fill_null(False).to_numpy(), side.column("counted"), cause)
    return _finished(side, rows.select(STOCK_COLUMNS.names()))


def _orders(side: SideTable, like: pl.DataFrame | None) -> LotTable:
    rows = _lots(side, like).with_columns(side.dates("due", month_end=False), order=_references(side, "order"))
    received = side.roles.get("received")
    if received is not None and side.is_numeric(received) and _key(side.column("quantity").name) not in OPEN_QUANTITY:
        rows = rows.with_columns(pl.col("quantity") - side.numbers("received", received).fill_null(0))
        side.log.notice(f'what is in "{side.header(received)}" is taken off the quantity')
    is_open = rows["quantity"] > 0
    side.refuse_any((is_open & rows["due"].is_null()).to_numpy(), side.column("due"), "the order has no due date")
    table = _finished(side, rows.filter(is_open).select(ORDER_COLUMNS.names()))
    by_row = pl.format("row {}", pl.Series(side.table.body.lines).filter(is_open))
    return LotTable(table.rows.with_columns(pl.col("order").fill_null(by_row)), table.notices)


def _lots(side: SideTable, like: pl.DataFrame | None) -> pl.DataFrame:
    """The columns that both tables have. A row whose status puts it out of play counts as empty."""
    quantity, column = side.numbers("quantity", side.roles["quantity"]), side.column("quantity")
    side.refuse_any(quantity.is_null().to_numpy(), column, "the quantity is missing; write 0 for none")
    side.refuse_any((quantity < 0).to_numpy(), column, "{} is negative")
    side.refuse_any((quantity > LARGEST_LOT).to_numpy(), column, "{} is too large for a quantity")
    products = side.names("product", known=names_in(like, "product"), required=True)
    rows = pl.DataFrame([_wholesalers(side, names_in(like, "wholesaler")), products, quantity])
    expiry = side.dates("expiry", month_end=True) if "expiry" in side.roles else pl.lit(None, pl.Date)
    status = _references(side, "status").fill_null("")
    in_play = pl.Series([header_key(text) not in OUT_OF_PLAY for text in status])
    if left_out := (~in_play).sum():
        statuses = listed(status.filter(~in_play).unique().sort())
        side.log.notice(f"left out, as {statuses}: {counted(int(left_out), 'row')}")
    return rows.with_columns(pl.col("quantity") * in_play, expiry=expiry)


def _wholesalers(side: SideTable, known: pl.Series | None) -> pl.Series:
    """A column of suppliers says where our own orders come from, unless the sales name them."""
    names = side.names("wholesaler", known=known)
    if "wholesaler" not in side.roles:
        return names
    unknown = names.is_not_null() & ~names.is_in([] if known is None else known.drop_nulls().unique().to_list())
    if unknown.sum() == names.count() and not SUPPLIER.isdisjoint(words(side.column("wholesaler").name)):
        return names.clear(len(names))
    if known is not None:
        cause = "{} is not a wholesaler in the sales; for our own stock and orders, the cell stays empty"
        side.refuse_any(unknown.to_numpy(), side.column("wholesaler"), cause)
    return names


def _references(side: SideTable, role: str) -> pl.Series:
    return side.texts("name", side.roles[role]) if role in side.roles else side.names(role)


def _finished(side: SideTable, rows: pl.DataFrame) -> LotTable:
    filled = rows.filter(pl.col("quantity") > 0)
    if repeats := len(filled) - filled.n_unique():
        side.log.notice(f"rows that repeat an earlier one are added to it: {repeats:,}")
    unread = [tidy(side.header(index)) for index in side.table.layout.unused_columns if words(side.header(index))]
    if unread:
        side.log.notice(f"not read: {listed(unread, COLUMNS_SHOWN)}")
    return LotTable(rows, side.log.notices)
