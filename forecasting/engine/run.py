"""The whole forecast, from tidy sales to a Result."""

from __future__ import annotations

from dataclasses import replace
from datetime import date
from typing import TYPE_CHECKING

import numpy as np
import polars as pl

from forecasting import cleaning
from forecasting.engine import frames, lifecycle
from forecasting.engine.assemble import OUT_OF_STOCK, build_panel, marked, with_holidays
from forecasting.engine.backtest import Batch
from forecasting.engine.job import Inputs, Result
from forecasting.engine.plan import BATCH_SERIES, batches, make_plan, training_sample
from forecasting.engine.tasks import Workers, forecast_batches
from forecasting.engine.totals import add_totals
from forecasting.models.catalogue import AUTO, MODELS, check_name
from forecasting.panel import Array, Panel
from forecasting.progress import Progress, silent
from forecasting.settings.forecast import ForecastSettings

if TYPE_CHECKING:
    from distributed import Client

CLEANING_SERIES = 512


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

    known = {name: column for name, column in cleaned.known.items() if name != OUT_OF_STOCK}
    life = lifecycle.inherit(replace(cleaned, known=known), inputs.products, horizon)
    panel = add_totals(life.panel)
    actual = add_totals(_as_reported(life.panel, reported, cleaned)).values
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
            Batch(part.take(span), actual[rows[span]], lifecycle.on_sale(part.take(span), life.factors, horizon))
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
    findings = cleaning.survey(panel) if settings.clean else np.zeros(panel.values.shape, np.int8)
    keep = marked(panel, inputs.marks, "keep") | lifecycle.in_transition(panel, inputs.products)
    not_typical = marked(panel, inputs.marks, "not_typical")
    futures = [
        workers.submit(_clean_batch, panel.take(span), findings[span], keep[span], not_typical[span], settings)
        for span in batches(panel, CLEANING_SERIES)
    ]
    values, reasons = zip(*workers.gather("Cleaning", futures), strict=True)
    return panel.with_values(np.concatenate(values)), np.concatenate(reasons)


def _clean_batch(
    panel: Panel, findings: Array, keep: Array, not_typical: Array, settings: ForecastSettings
) -> tuple[Array, Array]:
    cleaned = cleaning.clean(
        panel, findings=findings, keep=keep, not_typical=not_typical, detect=settings.clean, fill=settings.fill
    )
    return cleaned.panel.values, cleaned.reasons


def _as_reported(panel: Panel, reported: Panel, cleaned: Panel) -> Panel:
    """`panel` with the sales as reported. A history that was inherited has no such sales, and stands for itself."""
    row_of = {names: row for row, names in enumerate(zip(reported.wholesalers, reported.products, strict=True))}
    rows = np.array([row_of.get(names, -1) for names in zip(panel.wholesalers, panel.products, strict=True)])
    own = (rows >= 0)[:, None] & (panel.values == cleaned.values[rows])
    return panel.with_values(np.where(own, reported.values[rows], panel.values))
