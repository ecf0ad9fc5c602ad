"""A run's results as batches of rows that name their series, read from the warehouse and put back."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

import polars as pl

from forecasting.warehouse import names
from forecasting.warehouse.postgres.connection import Database
from forecasting.warehouse.postgres.statements import queries

SQL = queries("archive")
TABLES = ("forecasts", "cumulative", "cleaned", "members", "fallbacks", "episodes")
BATCH_ROWS = 50_000  # bounds memory, whatever the size of the run


def statement(name: str, table: str) -> str:
    return SQL[name].format(table=f"warehouse.{table}")


def count(db: Database, table: str, run: int) -> int:
    return int(db.value(statement("count", table), run=run))


def read(db: Database, table: str, run: int) -> Iterator[pl.DataFrame]:
    """At least one batch, for the sake of its columns. They are sorted, so that the same run gives the same files."""
    no_series = {"first": 1, "last": 0}
    for series in db.rows(statement("batches", table), run=run, rows=BATCH_ROWS) or [no_series]:
        batch = db.frame(statement("rows", table), run=run, **series).drop("run_id", "series_id")
        yield batch.sort(batch.columns)


def remove(db: Database, table: str, run: int) -> None:
    db.execute(SQL["remove_episodes"] if table == "episodes" else statement("remove", table), run=run)


def put_back(db: Database, table: str, run: int, batches: Iterable[pl.DataFrame]) -> None:
    """In place of any rows that `remove` left."""
    db.execute(statement("remove", table), run=run)
    for batch in batches:
        series = names.series_of(db, batch["product"].unique().to_list())
        db.copy(f"warehouse.{table}", names.numbered(batch, series).with_columns(run_id=run))
