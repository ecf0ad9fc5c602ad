"""What the warehouse knew at an origin."""

from __future__ import annotations

import io
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any

import polars as pl
from psycopg2.sql import SQL, Composed, Identifier

from forecasting.inputs import SERIES, Inputs
from forecasting.warehouse import desk, names, wholesalers
from forecasting.warehouse.deliveries import KEYS, OPTIONAL
from forecasting.warehouse.postgres.connection import Database
from forecasting.warehouse.postgres.statements import queries

STATEMENTS = queries("snapshot")


@dataclass(frozen=True)
class Snapshot:
    origin: date
    inputs: Inputs  # in a fixed order and without empty columns, so that equal knowledge gives equal frames
    deliveries: list[int]  # those that the inputs came from


def load_snapshot(db: Database, first: date, last: date, *, deadline: date, as_known: bool) -> Snapshot | None:
    """The inputs at the latest reported period from `first` to `last`; None if there is none."""
    known_by = deadline if as_known else None
    counted = db.rows(STATEMENTS["deliveries"], known_by=known_by)
    of_kind = {kind: [row for row in counted if row["kind"] == kind] for kind in ("sales", "future", "attributes")}
    if not any(row["first_period"] <= last and row["last_period"] >= first for row in of_kind["sales"]):
        return None
    cells = _cells(db, of_kind["sales"], last, in_force=not as_known)
    origin = cells.select(pl.col("period").max()).item()
    if origin is None or origin < first:
        return None
    sales = cells.join(names.all_series(db), on="series_id").select(
        *KEYS, pl.exclude(*KEYS, "series_id", "delivery_id")
    )
    # A plan that came later tells what was only decided later.
    plans = [row for row in of_kind["future"] if row["received"] <= deadline or row["known_from"] <= origin]
    products, marks = desk.engine_inputs(db, origin, known_by)
    ends = wholesalers.table(db, known_by)
    inputs = Inputs(
        sales=_tidy(sales),
        future=_side_table(db, plans, KEYS),
        attributes=_side_table(db, of_kind["attributes"], SERIES),
        products=products,
        marks=_with_released(db, marks, cells),
        wholesalers=None if ends.is_empty() else ends,
    )
    side_tables = [row["id"] for row in plans + of_kind["attributes"]]
    return Snapshot(origin, inputs, sorted([*cells["delivery_id"].unique(), *side_tables]))


def _with_released(db: Database, marks: pl.DataFrame | None, cells: pl.DataFrame) -> pl.DataFrame | None:
    """A volume that an operator has vouched for is kept as reported. "not_typical" still outranks that."""
    counted = cells.select("period", "delivery_id").unique()
    released = db.frame(STATEMENTS["released"], deliveries=counted["delivery_id"].unique().to_list())
    released = released.join(counted, on=counted.columns)
    if released.is_empty():
        return marks
    kept = released.select("period", "wholesaler", product=pl.lit(None, pl.String), mark=pl.lit("keep"))
    return pl.concat([kept.unique().sort("period", "wholesaler"), *([] if marks is None else [marks])])


def _cells(db: Database, deliveries: list[dict[str, Any]], last: date, *, in_force: bool) -> pl.DataFrame:
    delivered = sorted({name for delivery in deliveries for name in delivery["columns"]})
    other = [name for name in delivered if name not in OPTIONAL]
    columns = [name for name in OPTIONAL if name in delivered] + ["other"] * bool(other)
    statement = SQL(STATEMENTS["cells"]).format(columns=Composed([SQL(", ") + Identifier(name) for name in columns]))
    numbers = [delivery["id"] for delivery in deliveries]
    cells = db.frame(statement, last=last, in_force=in_force, deliveries=numbers)
    if not in_force:
        arrival = pl.col("delivery_id").replace_strict(numbers, range(len(numbers)))
        cells = cells.sort(arrival).unique(["series_id", "period"], keep="last")
    if other:
        cells = cells.with_columns(pl.col("other").str.json_decode(pl.Struct(dict.fromkeys(other, pl.Float64))))
        return cells.unnest("other")
    return cells


def _side_table(db: Database, deliveries: list[dict[str, Any]], keys: Sequence[str]) -> pl.DataFrame | None:
    """Each cell as the last delivery to hold it gave it."""
    parts = [pl.read_parquet(io.BytesIO(db.value(STATEMENTS["side_table"], id=row["id"]))) for row in deliveries]
    if not parts:
        return None
    return _tidy(pl.concat(parts, how="diagonal_relaxed").group_by(keys).agg(pl.all().drop_nulls().last()))


def _tidy(frame: pl.DataFrame) -> pl.DataFrame:
    filled = [column.name for column in frame if column.name in KEYS or column.null_count() < len(frame)]
    return frame.select(filled).sort([key for key in reversed(KEYS) if key in frame])
