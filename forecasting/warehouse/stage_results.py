"""Keeps the frames that one stage of the monthly job hands to the next, which may run on another machine."""

from __future__ import annotations

import io
from collections.abc import Mapping
from datetime import date, timedelta
from typing import NamedTuple

import polars as pl

from forecasting.errors import RxError
from forecasting.warehouse.postgres.connection import Database
from forecasting.warehouse.postgres.statements import queries

SQL = queries("stage_results")
PIECE_ROWS = 250_000  # keeps each value far below PostgreSQL's limit of 1 GB
KEPT = timedelta(days=60)  # after which a month that was never published is taken for abandoned


class Key(NamedTuple):
    month: date
    fingerprint: str
    stage: str


def store(db: Database, key: Key, part: int, frames: Mapping[str, pl.DataFrame]) -> None:
    """The frames of one part of the products."""
    for name, frame in frames.items():
        for piece, rows in enumerate(list(frame.iter_slices(PIECE_ROWS)) or [frame]):
            buffer = io.BytesIO()
            rows.write_parquet(buffer)
            db.execute(SQL["insert"], **key._asdict(), frame=f"{part}/{name}", piece=piece, parquet=buffer.getvalue())


def make_room(db: Database, key: Key) -> None:
    """A month keeps the results of one fingerprint, the last that was stored."""
    db.execute(SQL["make_room"], **key._asdict(), kept=KEPT)


def stages(db: Database, month: date, fingerprint: str) -> list[str]:
    """Those that are done for these very inputs."""
    return db.values(SQL["stages"], month=month, fingerprint=fingerprint)


def load(db: Database, key: Key, part: int) -> dict[str, pl.DataFrame]:
    pieces: dict[str, list[pl.DataFrame]] = {}
    for row in db.rows(SQL["pieces"], **key._asdict(), prefix=f"{part}/"):
        pieces.setdefault(row["frame"].partition("/")[2], []).append(pl.read_parquet(io.BytesIO(row["parquet"])))
    if not pieces:
        raise RxError(f"The stored result of {key.stage} for {key.month:%Y-%m} has been removed. Run the month again.")
    return {name: pl.concat(frames) for name, frames in pieces.items()}


def discard(db: Database, month: date, stage: str | None = None) -> None:
    db.execute(SQL["discard"], month=month, stage=stage)
