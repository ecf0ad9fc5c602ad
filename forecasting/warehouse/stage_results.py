"""Keeps the frames that one stage of the monthly job hands to the next, which may run on another machine."""

from __future__ import annotations

import io
from collections.abc import Mapping, Sequence
from datetime import date, timedelta

import polars as pl

from forecasting.warehouse.postgres.connection import Database
from forecasting.warehouse.postgres.statements import queries

SQL = queries("stage_results")
PART_ROWS = 250_000  # keeps each value far below PostgreSQL's limit of 1 GB
KEPT = timedelta(days=60)  # after which a month that was never published is taken for abandoned


def store(db: Database, month: date, fingerprint: str, stage: str, frames: Mapping[str, pl.DataFrame]) -> None:
    """A month keeps the results of one fingerprint, the last that was stored."""
    key = {"month": month, "fingerprint": fingerprint, "stage": stage}
    db.execute(SQL["make_room"], **key, kept=KEPT)
    for name, frame in frames.items():
        for part, rows in enumerate(list(frame.iter_slices(PART_ROWS)) or [frame]):
            buffer = io.BytesIO()
            rows.write_parquet(buffer)
            db.execute(SQL["insert"], **key, frame=name, part=part, parquet=buffer.getvalue())


def furthest(db: Database, month: date, fingerprint: str, stages: Sequence[str]) -> tuple[int, dict[str, pl.DataFrame]]:
    """How many of `stages` are done for these very inputs, and the frames of the last of them."""
    stored = db.values(SQL["stages"], month=month, fingerprint=fingerprint)
    done = max((number for number, stage in enumerate(stages, 1) if stage in stored), default=0)
    parts: dict[str, list[pl.DataFrame]] = {}
    if done:
        for row in db.rows(SQL["parts"], month=month, fingerprint=fingerprint, stage=stages[done - 1]):
            parts.setdefault(row["frame"], []).append(pl.read_parquet(io.BytesIO(row["parquet"])))
    return done, {name: pl.concat(frames) for name, frames in parts.items()}


def discard(db: Database, month: date, stage: str | None = None) -> None:
    db.execute(SQL["discard"], month=month, stage=stage)
