"""The history before and after cleaning, and the series that the models are then given."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from forecasting.cleaning import Marks
from forecasting.cleaning.reasons import Reason
from forecasting.engine.prepare import lifecycle
from forecasting.engine.prepare.side_tables import OUT_OF_STOCK, marked
from forecasting.engine.prepare.totals import add_totals
from forecasting.inputs import Inputs
from forecasting.panel import Array, Panel

# A spike or a drop may be real demand, and intervals must allow for the next one. These are not.
MISSTATED = [
    Reason.UNIT_ERROR,
    Reason.INCOMPLETE_REPORT,
    Reason.INFLATED_REPORT,
    Reason.OUT_OF_STOCK,
    Reason.NOT_TYPICAL,
]


@dataclass(frozen=True)
class History:
    reported: Panel
    cleaned: Panel
    reasons: Array  # (series, periods): a Reason for each point


@dataclass(frozen=True)
class SeriesSet:
    """Whole products to forecast, each with its total."""

    panel: Panel  # cleaned, and with the history that successors inherit
    reported: Array  # (series, periods): sales as reported, which errors are measured against
    demand: Array  # the same without the points known to misstate demand; weights and spreads are learnt from it
    on_sale: Array  # (series, horizon) in 0..1: 0 once a product is withdrawn

    def take(self, rows: Array | slice) -> SeriesSet:
        return SeriesSet(self.panel.take(rows), self.reported[rows], self.demand[rows], self.on_sale[rows])


def planners_marks(panel: Panel, inputs: Inputs) -> Marks:
    """What cleaning is told: the marks, and to keep the points that the product table explains."""
    keep = marked(panel, inputs.marks, "keep") | lifecycle.in_transition(panel, inputs.products)
    return Marks(keep, not_typical=marked(panel, inputs.marks, "not_typical"))


def series_to_forecast(history: History, products: pl.DataFrame | None, horizon: int) -> SeriesSet:
    """The cleaned series, with successors' inherited history and products' totals."""
    covariates = {name: column for name, column in history.cleaned.covariates.items() if name != OUT_OF_STOCK}
    inherited = lifecycle.inherit(replace(history.cleaned, covariates=covariates), products, horizon)
    panel = add_totals(inherited.panel)
    demand = np.where(np.isin(history.reasons, MISSTATED), np.nan, history.reported.values)
    demand[history.reasons == Reason.STOPPED_REPORTING] = 0
    return SeriesSet(
        panel,
        reported=_with_totals(history.reported.values, history.cleaned, inherited.panel),
        demand=_with_totals(demand, history.cleaned, inherited.panel),
        on_sale=lifecycle.on_sale(panel, inherited.factors, horizon),
    )


def _with_totals(values: Array, cleaned: Panel, inherited: Panel) -> Array:
    """`values`, which are by row of `cleaned`, by row of `add_totals(inherited)`. Inherited history stands as it is."""
    row_of = {names: row for row, names in enumerate(zip(cleaned.wholesalers, cleaned.products, strict=True))}
    rows = np.array([row_of.get(names, -1) for names in zip(inherited.wholesalers, inherited.products, strict=True)])
    is_own = (rows >= 0)[:, None] & (inherited.values == cleaned.values[rows])
    aligned = np.where(is_own, values[rows], inherited.values)
    return add_totals(replace(inherited, values=aligned, covariates={}, attributes={})).values
