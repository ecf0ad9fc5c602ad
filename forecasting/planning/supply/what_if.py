"""A change to what a plan is made from, and the plan that follows beside the real one."""

from __future__ import annotations

from dataclasses import dataclass, field, replace

import polars as pl

from forecasting.errors import InputError
from forecasting.inputs import SERIES
from forecasting.panel import QUANTILE_COLUMNS
from forecasting.planning.supply.demand import SUMMED_COLUMNS
from forecasting.planning.supply.holdings import IS_STOCK
from forecasting.planning.supply.plan import Plan, Supply
from forecasting.planning.supply.terms import later

LARGEST_RISE = 1_000  # percent
LONGEST_DELAY = 1_000  # periods
ORDERS_SHOWN = 5
MEASURES = ["order_now", "order_later", "risk", "shortfall", "expired"]


@dataclass(frozen=True)
class WhatIf:
    demand: float = 0  # percent more
    late: dict[str, int] = field(default_factory=dict)  # order -> periods
    cancelled: tuple[str, ...] = ()
    service_level: float | None = None  # a share, or a percentage; it replaces any costs

    def __post_init__(self) -> None:
        if not -100 <= self.demand <= LARGEST_RISE:
            raise InputError(f"Demand cannot change by {self.demand:g}%. Give a number from -100 to {LARGEST_RISE}.")
        if self.service_level is not None and not 0.5 <= _share(self.service_level) < 1:
            raise InputError(f"{self.service_level:g} is no service level. Give one from 50% to under 100%.")
        if not all(0 <= periods <= LONGEST_DELAY for periods in self.late.values()):
            raise InputError(f"An order can be late by 0 to {LONGEST_DELAY:,} periods. Correct the number.")

    def __bool__(self) -> bool:
        return bool(self.demand or self.late or self.cancelled or self.service_level)

    def applied(self, supply: Supply) -> Supply:
        """A late order keeps its expiry."""
        self._check_orders(supply.lots)
        quantities = pl.col("forecast", "final", *QUANTILE_COLUMNS, *SUMMED_COLUMNS)
        delay = pl.col("order").replace_strict(self.late, default=0, return_dtype=pl.Int64)
        lots = supply.lots.filter(IS_STOCK | ~pl.col("order").is_in(self.cancelled))
        changed = replace(
            supply,
            forecasts=supply.forecasts.with_columns(quantities * (1 + self.demand / 100)),
            lots=lots.with_columns(due=later(pl.col("due"), delay, supply.freq)) if self.late else lots,
        )
        if self.service_level is None:
            return changed
        level = _share(self.service_level)
        products = supply.products.with_columns(service_level=level, holding_cost=0.0)
        return replace(changed, products=products, service_level=level)

    def _check_orders(self, lots: pl.DataFrame) -> None:
        known = lots.filter(~IS_STOCK)["order"].unique(maintain_order=True).to_list()
        for order in (*self.late, *self.cancelled):
            if order not in known:
                choice = ", ".join(f'"{name}"' for name in known[:ORDERS_SHOWN])
                remedy = f"Name one as the orders table does, such as {choice}" if known else "There are none"
                raise InputError(f'There is no open order "{order}". {remedy}.')


def side_by_side(plan: Plan, what_if: Plan) -> pl.DataFrame:
    """A row for each series, with each of MEASURES from the plan, and after it NAME_if."""
    both = _measures(plan).join(_measures(what_if), on=SERIES, nulls_equal=True, suffix="_if", maintain_order="left")
    return both.select(*SERIES, *(f"{name}{suffix}" for name in MEASURES for suffix in ("", "_if")))


def those_changed(comparison: pl.DataFrame) -> pl.DataFrame:
    """The rows of `side_by_side` that differ by a unit or more, the most changed first."""
    change = pl.sum_horizontal((pl.col(f"{name}_if") - pl.col(name)).abs() for name in MEASURES)
    return comparison.filter(change >= 1).sort(change, descending=True, maintain_order=True)


def _share(level: float) -> float:
    return level / 100 if level > 1 else level


def _measures(plan: Plan) -> pl.DataFrame:
    quantity = pl.col("quantity")
    orders = plan.orders.group_by(SERIES).agg(
        order_now=quantity.filter("now").sum(), order_later=quantity.filter(~pl.col("now")).sum()
    )
    measures = plan.positions
    for part in (orders, plan.expiries.group_by(SERIES).agg(pl.col("expired").sum())):
        measures = measures.join(part, on=SERIES, how="left", nulls_equal=True, maintain_order="left")
    return measures.select(*SERIES, pl.col(MEASURES).fill_null(0))
