"""What the warehouse knew at an origin. The sales are summed up at once, and read later, some products at a time."""

from __future__ import annotations

import io
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date
from typing import Any

import polars as pl
from psycopg2.sql import SQL, Composable, Composed, Identifier, Literal

from forecasting.inputs import SERIES, Inputs, Source
from forecasting.warehouse import desk, wholesalers
from forecasting.warehouse.deliveries import KEYS, OPTIONAL
from forecasting.warehouse.postgres.connection import Database, Warehouse
from forecasting.warehouse.postgres.statements import queries

STATEMENTS = queries("snapshot")
NO_SALES = {"period": pl.Date, "wholesaler": pl.String, "product": pl.String}


@dataclass(frozen=True)
class Snapshot:
    source: Source  # in a fixed order and without empty columns, so that equal knowledge gives equal frames
    deliveries: list[int]  # those that the inputs came from
    checksums: dict[str, int]  # of the sales, by column: a sum over the cells, whichever deliveries gave them
    rows: int  # of sales

    @property
    def origin(self) -> date:
        return self.source.origin


@dataclass(frozen=True)
class _Cells:
    """The sales that certain deliveries give. These never change, so a later transaction reads the same."""

    last: date
    deliveries: list[int]  # oldest first
    columns: list[str]

    def frame(self, db: Database, query: str, **parameters: Any) -> pl.DataFrame:
        in_force = [row["id"] for row in _counted(db, known_by=None) if row["kind"] == "sales"] == self.deliveries
        statement = SQL(STATEMENTS[query]).format(
            cells=SQL(STATEMENTS["cells_in_force" if in_force else "cells_as_delivered"]),
            values=self._each("{value} AS {name}"),
            checksums=self._each(STATEMENTS["checksum"]),
        )
        frame = db.frame(statement, last=self.last, deliveries=self.deliveries, **parameters)
        return frame.rename({f"column_{place}": name for place, name in enumerate(self.columns)}, strict=False)

    def _each(self, template: str) -> Composable:
        """Users' names of columns go in as data alone."""
        parts = []
        for place, name in enumerate(self.columns):
            other = SQL("(other ->> {})::float8").format(Literal(name.replace("%", "%%")))
            value = Identifier(name) if name in ("quantity", *OPTIONAL) else other
            parts.append(SQL(template).format(value=value, name=Identifier(f"column_{place}")))
        return Composed(parts).join(", ")


def load_snapshot(warehouse: Warehouse, first: date, last: date, *, deadline: date, as_known: bool) -> Snapshot | None:
    """The inputs at the latest reported period from `first` to `last`; None if there is none."""
    return warehouse.attempt(lambda db: _snapshot(warehouse, db, (first, last), deadline, as_known))


def _snapshot(
    warehouse: Warehouse, db: Database, span: tuple[date, date], deadline: date, as_known: bool
) -> Snapshot | None:
    (first, last), known_by = span, deadline if as_known else None
    counted = _counted(db, known_by)
    of_kind = {kind: [row for row in counted if row["kind"] == kind] for kind in ("sales", "future", "attributes")}
    if not any(row["first_period"] <= last and row["last_period"] >= first for row in of_kind["sales"]):
        return None
    delivered = sorted({name for delivery in of_kind["sales"] for name in delivery["columns"]})
    columns = [name for name in OPTIONAL if name in delivered] + [name for name in delivered if name not in OPTIONAL]
    cells = _Cells(last, [row["id"] for row in of_kind["sales"]], ["quantity", *columns])
    reports = cells.frame(db, "reports")
    origin = reports.select(pl.col("period").max()).item()
    if origin is None or origin < first:
        return None
    checksums = {name: sum(map(int, reports[name].drop_nulls())) for name in cells.columns if reports[name].count()}
    cells = replace(cells, columns=list(checksums))

    # A plan that came later tells what was only decided later.
    plans = [row for row in of_kind["future"] if row["received"] <= deadline or row["known_from"] <= origin]
    products, marks = desk.engine_inputs(db, origin, known_by)
    ends = wholesalers.table(db, known_by)
    tables = Inputs(
        sales=pl.DataFrame(schema=NO_SALES | dict.fromkeys(checksums, pl.Float64)),
        future=_side_table(db, plans, KEYS),
        attributes=_side_table(db, of_kind["attributes"], SERIES),
        products=products,
        marks=_with_released(db, marks, reports),
        wholesalers=None if ends.is_empty() else ends,
    )

    def read(series: pl.DataFrame) -> pl.DataFrame:
        rows = warehouse.attempt(lambda later: cells.frame(later, "sales", series=series["series_id"].to_list()))
        return rows.join(series, on="series_id").select(tables.sales.columns).sort(KEYS[::-1])

    source = Source(origin, cells.frame(db, "series"), reports.select("wholesaler", "period").unique(), tables, read)
    used = [*reports["delivery_id"].unique(), *(row["id"] for row in plans + of_kind["attributes"])]
    return Snapshot(source, sorted(used), checksums, int(reports["cells"].sum()))


def _counted(db: Database, known_by: date | None) -> list[dict[str, Any]]:
    return db.rows(STATEMENTS["deliveries"], known_by=known_by)


def _with_released(db: Database, marks: pl.DataFrame | None, reports: pl.DataFrame) -> pl.DataFrame | None:
    """A volume that an operator has vouched for is kept as reported. "not_typical" still outranks that."""
    counted = reports.select("period", "delivery_id").unique()
    released = db.frame(STATEMENTS["released"], deliveries=counted["delivery_id"].unique().to_list())
    released = released.join(counted, on=counted.columns)
    if released.is_empty():
        return marks
    kept = released.select("period", "wholesaler", product=pl.lit(None, pl.String), mark=pl.lit("keep"))
    return pl.concat([kept.unique().sort("period", "wholesaler"), *([] if marks is None else [marks])])


def _side_table(db: Database, deliveries: list[dict[str, Any]], keys: Sequence[str]) -> pl.DataFrame | None:
    """Each cell as the last delivery to hold it gave it."""
    parts = [pl.read_parquet(io.BytesIO(db.value(STATEMENTS["side_table"], id=row["id"]))) for row in deliveries]
    if not parts:
        return None
    return _tidy(pl.concat(parts, how="diagonal_relaxed").group_by(keys).agg(pl.all().drop_nulls().last()))


def _tidy(frame: pl.DataFrame) -> pl.DataFrame:
    filled = [column.name for column in frame if column.name in KEYS or column.null_count() < len(frame)]
    return frame.select(filled).sort([key for key in reversed(KEYS) if key in frame])
