"""The stock by batch and the open orders. A row without a wholesaler is our own."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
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
    CLOSED,
    OPEN_QUANTITY,
    ORDERS_TABLE,
    STOCK_TABLE,
    SUPPLIER,
    UNLESS,
    UNSELLABLE,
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
PLAIN_NUMBER = r"^\d[\d\s',]*(\.\d{3},?\d*)*(\.\d*)?$"  # and so neither a date nor yes or no


@dataclass(frozen=True)
class LotTable:
    rows: pl.DataFrame
    notices: list[str]
    counted_on: date | None = None  # if the table says so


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
    rows = _lots(side, like, UNSELLABLE).with_columns(batch=_references(side, "batch"))
    for role, group in (("counted", pl.lit(0)), ("dated", pl.struct(*SERIES, "batch", "expiry"))):
        dated = rows.with_columns(day=_references(side, role), group=group)
        again = dated.select(pl.col("day") != pl.col("day").first().over("group")).to_series().fill_null(False)
        if again.any():
            cause = "{} is a second date, and counts of several dates do not add up: keep the last alone"
            side.refuse_any(again.to_numpy(), side.column(role), cause)
    counted_on = side.dates("counted", month_end=True).drop_nulls().to_list() if "counted" in side.roles else []
    return LotTable(*_finished(side, rows.select(STOCK_COLUMNS.names())), next(iter(counted_on), None))


def _orders(side: SideTable, like: pl.DataFrame | None) -> LotTable:
    rows = _lots(side, like, CLOSED).with_columns(side.dates("due", month_end=False), order=_references(side, "order"))
    if "received" in side.roles and _key(side.column("quantity").name) not in OPEN_QUANTITY:
        rows = rows.with_columns(quantity=rows["quantity"] - _received(side, rows["quantity"]))
    is_open = rows["quantity"] > 0
    side.refuse_any((is_open & rows["due"].is_null()).to_numpy(), side.column("due"), "the order has no due date")
    orders, notices = _finished(side, rows.filter(is_open).select(ORDER_COLUMNS.names()))
    by_row = pl.format("row {}", pl.Series(side.table.body.lines).filter(is_open))
    return LotTable(orders.with_columns(pl.col("order").fill_null(by_row)), notices)


def _received(side: SideTable, ordered: pl.Series) -> pl.Series:
    """The column holds quantities, or else a date or a yes where all has come."""
    texts, header = _references(side, "received"), side.column("received").name
    said = texts.str.contains(r"[\pL\pN]").fill_null(False)
    if texts.filter(said).str.contains(PLAIN_NUMBER).all():
        side.log.notice(f'what is in "{header}" is taken off the quantity')
        return side.numbers("received", side.roles["received"]).fill_null(0)
    side.log.notice(f'an order with a date or a yes in "{header}" has come, and is left out')
    return ordered * (said & pl.Series([{*UNLESS, "n", "0"}.isdisjoint(words(text or "")) for text in texts]))


def _lots(side: SideTable, like: pl.DataFrame | None, out_of_play: frozenset[str]) -> pl.DataFrame:
    """The columns that both tables have. A row with one of those words in its status counts as empty."""
    quantity, column = side.numbers("quantity", side.roles["quantity"]), side.column("quantity")
    quantity = quantity.set(_left_out(side, out_of_play), 0)
    side.refuse_any(quantity.is_null().to_numpy(), column, "the quantity is missing; write 0 for none")
    side.refuse_any((quantity < 0).to_numpy(), column, "{} is negative")
    side.refuse_any((quantity > LARGEST_LOT).to_numpy(), column, "{} is too large for a quantity")
    products = side.names("product", known=names_in(like, "product"), required=True)
    rows = pl.DataFrame([_wholesalers(side, names_in(like, "wholesaler")), products, quantity])
    expiry = side.dates("expiry", month_end=True) if "expiry" in side.roles else pl.lit(None, pl.Date)
    return rows.with_columns(expiry=expiry)


def _left_out(side: SideTable, out_of_play: frozenset[str]) -> pl.Series:
    status = _references(side, "status")
    every = status.drop_nulls().unique().sort().to_list()
    out = [text for text in every if not out_of_play.isdisjoint(words(text)) and UNLESS.isdisjoint(words(text))]
    for verb, statuses in (("left out", out), ("counted", [text for text in every if text not in out])):
        if statuses:
            side.log.notice(f"{verb}, as {listed(statuses)}: {counted(int(status.is_in(statuses).sum()), 'row')}")
    return status.is_in(out).fill_null(False)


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


def _finished(side: SideTable, rows: pl.DataFrame) -> tuple[pl.DataFrame, list[str]]:
    filled = rows.filter(pl.col("quantity") > 0)
    if repeats := len(filled) - filled.n_unique():
        side.log.notice(f"rows that repeat an earlier one are added to it: {repeats:,}")
    unread = [tidy(side.header(index)) for index in side.table.layout.unused_columns if words(side.header(index))]
    if unread:
        side.log.notice(f"not read: {listed(unread, COLUMNS_SHOWN)}")
    return rows, side.log.notices
