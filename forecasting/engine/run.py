"""The whole forecast, from tidy sales to a Result."""

from __future__ import annotations

from dataclasses import replace
from datetime import date
from typing import TYPE_CHECKING

import numpy as np
import polars as pl

from forecasting import cleaning
from forecasting.cleaning.reasons import Reason
from forecasting.engine import frames
from forecasting.engine.ensemble.backtest import Batch
from forecasting.engine.ensemble.plan import BATCH_SERIES, batches, make_plan, training_sample
from forecasting.engine.execution.tasks import Workers, forecast_batches
from forecasting.engine.prepare import lifecycle
from forecasting.engine.prepare.assemble import OUT_OF_STOCK, build_panel, marked, with_holidays
from forecasting.engine.prepare.totals import add_totals
from forecasting.engine.result import Result
from forecasting.inputs import Inputs
from forecasting.models.catalogue import AUTO, MODELS, check_name
from forecasting.panel import Array, Panel
from forecasting.runtime.progress import Progress, silent
from forecasting.settings.forecast import ForecastSettings

if TYPE_CHECKING:
    from distributed import Client

CLEANING_SERIES = 512
# A spike or a drop may be real demand, and intervals must allow for the next one. These are not.
MISSTATED = [
    Reason.UNIT_ERROR,
    Reason.INCOMPLETE_REPORT,
    Reason.INFLATED_REPORT,
    Reason.OUT_OF_STOCK,
    Reason.NOT_TYPICAL,
]


def run_forecast(
    inputs: Inputs,
    settings: ForecastSettings,
    client: Client,
    *,
    origin: date | None = None,
    progress: Progress = silent,
) -> Result:
    """Forecast every series and product total from `origin`, by default the last period with sales."""
    for name in {check_name(name) for name in (settings.model, *settings.models.values())} - {AUTO}:
        MODELS[name].load()  # a missing extra is the user's to install, not a reason to fall back
    workers, horizon = Workers(client, progress), settings.periods_ahead
    reported = _panel(inputs, settings, origin)
    cleaned, reasons = _clean(workers, reported, inputs, settings)
    changes = frames.history_frame(reported, cleaned, reasons, reasons > 0)

    known = {name: column for name, column in cleaned.covariates.items() if name != OUT_OF_STOCK}
    life = lifecycle.inherit(replace(cleaned, covariates=known), inputs.products, horizon)
    panel = add_totals(life.panel)
    demand = np.where(np.isin(reasons, MISSTATED), np.nan, reported.values)
    demand[reasons == Reason.STOPPED_REPORTING] = 0
    sales, demand = (_with_totals(values, life.panel, cleaned) for values in (reported.values, demand))
    on_sale = lifecycle.on_sale(panel, life.factors, horizon)
    sample = training_sample(panel)

    named = {product.strip().casefold(): name for product, name in settings.models.items()}
    chosen = np.array([named.get(product.casefold(), settings.model) for product in panel.products])
    results = []
    for name in np.unique(chosen).tolist():
        rows = np.flatnonzero(chosen == name)
        part = panel.take(rows) if len(rows) < len(panel) else panel
        plan = make_plan(name, part, settings)
        one_by_one = name != AUTO and MODELS[name].slow and not MODELS[name].spreads
        work = [
            Batch(part.take(span), sales[rows[span]], demand[rows[span]], on_sale[rows[span]])
            for span in batches(part, 1 if one_by_one else BATCH_SERIES)
        ]
        results.append(frames.result_of(part, plan, forecast_batches(workers, plan, sample, work), changes))
    return frames.merge(results)


def clean_history(
    inputs: Inputs, settings: ForecastSettings, client: Client, *, progress: Progress = silent
) -> pl.DataFrame:
    """Every cell from its series' launch on: period, wholesaler, product, quantity, cleaned, reason."""
    reported = _panel(inputs, settings, None)
    cleaned, reasons = _clean(Workers(client, progress), reported, inputs, settings)
    return frames.history_frame(reported, cleaned, reasons, np.isfinite(cleaned.values))


def _panel(inputs: Inputs, settings: ForecastSettings, origin: date | None) -> Panel:
    panel = build_panel(inputs, settings.freq, origin=origin, horizon=settings.periods_ahead)
    return with_holidays(panel, settings.holidays, settings.periods_ahead)


def _clean(workers: Workers, panel: Panel, inputs: Inputs, settings: ForecastSettings) -> tuple[Panel, Array]:
    faults = cleaning.find_report_faults(panel) if settings.clean else cleaning.ReportFaults.none(panel.values.shape)
    keep = marked(panel, inputs.marks, "keep") | lifecycle.in_transition(panel, inputs.products)
    marks = cleaning.Marks(keep, marked(panel, inputs.marks, "not_typical"))
    futures = [
        workers.submit(_clean_batch, panel.take(span), faults.take(span), marks.take(span), settings)
        for span in batches(panel, CLEANING_SERIES)
    ]
    values, reasons = zip(*workers.gather("Cleaning", futures), strict=True)
    return panel.with_values(np.concatenate(values)), np.concatenate(reasons)


def _clean_batch(
    panel: Panel, faults: cleaning.ReportFaults, marks: cleaning.Marks, settings: ForecastSettings
) -> tuple[Array, Array]:
    cleaned = cleaning.clean(panel, faults, marks, detect=settings.clean, fill=settings.fill)
    return cleaned.panel.values, cleaned.reasons


def _with_totals(values: Array, panel: Panel, cleaned: Panel) -> Array:
    """`values`, which are by row of `cleaned`, by row of `add_totals(panel)`. Inherited history stands as it is."""
    row_of = {names: row for row, names in enumerate(zip(cleaned.wholesalers, cleaned.products, strict=True))}
    rows = np.array([row_of.get(names, -1) for names in zip(panel.wholesalers, panel.products, strict=True)])
    own = (rows >= 0)[:, None] & (panel.values == cleaned.values[rows])
    return add_totals(
        replace(panel, values=np.where(own, values[rows], panel.values), covariates={}, attributes={})
    ).values
