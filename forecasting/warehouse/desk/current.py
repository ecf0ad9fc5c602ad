"""The run that planners see: the published one with the latest origin."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date

import polars as pl

from forecasting.errors import InputError
from forecasting.periods import Freq
from forecasting.settings.planning import PlanningSettings
from forecasting.warehouse.postgres.connection import Database
from forecasting.warehouse.postgres.statements import queries

PORTION_SERIES = 20_000  # their forecasts take some tens of megabytes


@dataclass(frozen=True)
class CurrentRun:
    id: int
    origin: date
    freq: Freq
    horizon: int
    previous_origin: date | None  # of the published run before it

    @property
    def first_period(self) -> date:
        return self.freq.shift(self.origin, 1)

    @property
    def last_period(self) -> date:
        return self.freq.shift(self.origin, self.horizon)


def current_run(db: Database) -> CurrentRun | None:
    row = db.row(queries("runs")["current"])
    return CurrentRun(freq=Freq(row.pop("freq")), **row) if row else None


def require_run(db: Database) -> CurrentRun:
    run = current_run(db)
    if run is None:
        raise InputError("The warehouse has no published forecast yet. Make one with `rxforecast run FILE`.")
    return run


def in_portions(db: Database, products: list[str] | None) -> Iterator[list[str]]:
    """These products, or all, in lists whose forecasts fit in memory."""
    sizes = db.frame(queries("runs")["product_sizes"], products=products)
    for portion in sizes.with_columns(pl.col("series").cum_sum() // PORTION_SERIES).partition_by("series"):
        yield portion["product"].to_list()


def planning_defaults(db: Database) -> dict[str, float]:
    """The lead time and service level of products without their own."""
    return db.row(queries("stock")["planning"]) or PlanningSettings().model_dump(include={"lead_time", "service_level"})
