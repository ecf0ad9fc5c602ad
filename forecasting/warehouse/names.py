"""One spelling for each name, and one number for each series."""

from __future__ import annotations

from collections.abc import Callable

import polars as pl

from forecasting.inputs import SERIES
from forecasting.warehouse.postgres.connection import Database
from forecasting.warehouse.postgres.statements import queries

SQL = queries("names")
KINDS = {
    "wholesaler": "wholesaler",
    "product": "product",
    "replaces": "product",
    "like": "product",
    "merged_into": "wholesaler",
}  # column -> what it names


def respell(db: Database, frame: pl.DataFrame, key: Callable[[str], str], *, learn: bool = True) -> pl.DataFrame:
    """Spell the names in `frame` as the warehouse does. `learn` stores new ones, so needs a writing transaction."""
    for column, kind in KINDS.items():
        if frame.schema.get(column) not in (pl.String, pl.List(pl.String)):
            continue
        spellings = dict(db.frame(SQL["names"], kind=kind).iter_rows())
        keys = {name: key(name) for name in frame[column].explode().drop_nulls().unique().sort()}
        new = {name_key: name for name, name_key in reversed(keys.items()) if name_key not in spellings}
        if learn and new:
            db.copy("warehouse.names", pl.DataFrame({"kind": kind, "key": list(new), "name": list(new.values())}))
        spellings |= new
        if changes := {name: spellings[name_key] for name, name_key in keys.items() if spellings[name_key] != name}:
            several = frame.schema[column] != pl.String
            names = pl.col(column)
            frame = frame.with_columns(
                names.list.eval(pl.element().replace(changes)) if several else names.replace(changes)
            )
    return frame


def all_series(db: Database) -> pl.DataFrame:
    """series_id, wholesaler, product."""
    return db.frame(SQL["series"])


def series_of(db: Database, products: list[str]) -> pl.DataFrame:
    """The same, for these products."""
    return db.frame(SQL["series_of"], products=products)


def register_series(db: Database, frame: pl.DataFrame) -> pl.DataFrame:
    """Number those series of `frame` that are new, and return all series of its products."""
    products = frame["product"].unique().to_list()
    series = series_of(db, products)
    new = frame.select(SERIES).unique().join(series, on=SERIES, how="anti", nulls_equal=True)
    if new.is_empty():
        return series
    db.copy("warehouse.series", new.sort("product", "wholesaler"))
    return series_of(db, products)


def numbered(frame: pl.DataFrame, series: pl.DataFrame) -> pl.DataFrame:
    """`frame` with series_id in place of wholesaler and product."""
    return (
        frame.cast(dict.fromkeys(SERIES, pl.String)).join(series, on=SERIES, how="left", nulls_equal=True).drop(SERIES)
    )
