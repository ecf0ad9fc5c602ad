"""The sales after each origin, on which models are scored, and the inputs from which they forecast them."""

from __future__ import annotations

from dataclasses import dataclass, replace
from datetime import date

import numpy as np
import polars as pl

from forecasting.analysis.evaluate.windows import Windows
from forecasting.engine.ensemble.metrics import mase_scale
from forecasting.engine.frames import names_frame
from forecasting.engine.prepare.assemble import build_panel
from forecasting.engine.prepare.totals import add_totals
from forecasting.errors import InputError
from forecasting.inputs import SERIES, Inputs
from forecasting.panel import TOTAL, Array, Panel
from forecasting.periods import Freq

# Fixed before the period begins. A price found in the sales may have been worked out from them.
CALENDAR_COLUMNS = ["open", "promotion", "holiday", "school_holiday"]


@dataclass(frozen=True)
class HeldOut:
    sales: Panel  # as reported, with product totals
    windows: Windows
    origins: list[date]
    actual: Array  # (series, windows, horizon); NaN where not reported, and from an origin before the launch
    in_summary: Array  # (series,) of bool: those with any actual, without totals that would count sales twice
    known_ahead: list[str]  # columns of the sales that the models see beyond each origin
    inputs: Inputs  # with those columns in the future; the engine cuts the sales at each origin

    @property
    def has_actuals(self) -> Array:
        """(series,) of bool."""
        return np.any(np.isfinite(self.actual), axis=(1, 2))

    def mase_scales(self) -> Array:
        """(series, windows), each from the sales up to its origin."""
        histories = (self.sales.values[:, :seen] for seen in self.windows.seen)
        return np.stack([mase_scale(history, self.sales.freq.season) for history in histories], axis=1)

    def names(self) -> pl.DataFrame:
        return names_frame(self.sales.wholesalers, self.sales.products)


def hold_out_sales(inputs: Inputs, freq: Freq, windows: Windows) -> HeldOut:
    sales = add_totals(build_panel(Inputs(inputs.sales), freq))
    origins = [freq.shift(sales.start, seen - 1) for seen in windows.seen]
    periods_ahead = np.add.outer(windows.seen, np.arange(windows.horizon))
    launched = sales.launch[:, None] < windows.seen
    actual = np.where(launched[..., None], sales.values[:, periods_ahead], np.nan)

    is_total = sales.wholesalers == TOTAL
    in_summary = np.isfinite(actual).any(axis=(1, 2)) & (~is_total | is_total.all())
    if not in_summary.any():
        raise InputError(f"No series has sales both up to {origins[-1]} and after it. Choose other windows.")
    known_ahead = _complete_columns(sales, periods_ahead, scored=np.isfinite(actual) & in_summary[:, None, None])
    inputs = _with_calendar(inputs, known_ahead, origins[0])
    return HeldOut(sales, windows, origins, actual, in_summary, known_ahead, inputs)


def _complete_columns(sales: Panel, periods_ahead: Array, scored: Array) -> list[str]:
    """A column with holes would tell the models which periods have no row, and so sold nothing."""
    given = [name for name in CALENDAR_COLUMNS if name in sales.covariates]
    return [name for name in given if np.isfinite(sales.covariates[name][:, periods_ahead][scored]).all()]


def _with_calendar(inputs: Inputs, columns: list[str], first_origin: date) -> Inputs:
    """Add the sales' own calendar to the future, and keep out the quantities of a sales file given as the future."""
    tables = [] if inputs.future is None else [inputs.future.drop("quantity", strict=False)]
    if columns:
        tables.insert(0, inputs.sales.filter(pl.col("period") > first_origin).select("period", *SERIES, *columns))
    return replace(inputs, future=pl.concat(tables, how="diagonal_relaxed")) if tables else inputs
