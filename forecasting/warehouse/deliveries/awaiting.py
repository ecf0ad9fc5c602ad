"""Deliveries that await validation."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from itertools import chain, pairwise

import polars as pl

from forecasting.warehouse import names
from forecasting.warehouse.deliveries.records import KEYS, OPTIONAL, SQL, Delivery
from forecasting.warehouse.postgres.connection import Database

Form = dict[str, list[str]]
REPORT = ["period", "wholesaler"]


def pending(db: Database) -> list[int]:
    """Their numbers, in the order of their arrival."""
    return db.values(SQL["pending"])


def pending_rows(db: Database, number: int) -> Iterator[pl.DataFrame]:
    """In parts of whole products; a small delivery has one."""
    for part in range(db.value(SQL["pending_parts"], id=number)):
        yield pl.read_parquet(bytes(db.value(SQL["pending_rows"], id=number, part=part)))


def has_parts(db: Database, number: int) -> bool:
    return bool(db.value(SQL["pending_parts"], id=number) > 1)


def move_rows(db: Database, number: int, *, in_force: bool, check: Callable[[], object] = lambda: None) -> pl.DataFrame:
    """Put a pending delivery's rows among the delivered cells. Returns their totals, as in `warehouse.reports`.

    `check` is called after each part, and may raise to stop.
    """
    totals = []
    with ThreadPoolExecutor(1) as pool:
        coming = (pool.submit(_as_cells, rows, names.register_series(db, rows)) for rows in pending_rows(db, number))
        for part, _ in pairwise(chain(coming, [None])):  # the next is prepared while the server takes this one in
            assert part
            cells, part_totals = part.result()
            db.copy("warehouse.delivered", cells.with_columns(delivery_id=number, in_force=in_force))
            totals.append(part_totals)
            check()
    db.execute(SQL["delete_pending_rows"], id=number)
    return pl.concat(totals).group_by(REPORT).sum().with_columns(delivery_id=number)


def _as_cells(rows: pl.DataFrame, series: pl.DataFrame) -> tuple[pl.DataFrame, pl.DataFrame]:
    """And their totals."""
    totals = rows.group_by(REPORT).agg(pl.sum("quantity"), products=pl.len())
    if other := [name for name in rows.columns if name not in (*KEYS, "quantity", *OPTIONAL)]:
        rows = rows.select(pl.exclude(other), other=pl.struct(other).struct.json_encode())
    return names.numbered(rows, series).sort("series_id", "period"), totals


def forms(db: Database, delivery: Delivery) -> tuple[Form, dict[int, Form]]:
    """How it was read, and how the last delivery of each of its wholesalers was, by that delivery's number."""
    earlier = db.rows(SQL["earlier_forms"], wholesalers=delivery.wholesalers)
    return db.value(SQL["form"], id=delivery.id) or {}, {row["id"]: row["form"] for row in earlier}


def accepted_before(db: Database, delivery: Delivery) -> bool:
    """Whether a stored delivery has the same bytes, read to the same rows."""
    return bool(db.value(SQL["accepted_before"], sha256=delivery.sha256, rows_sha256=delivery.rows_sha256))
