"""From a batch's blend to what is published: coherent with its totals, with its outlook, and summed over time."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from forecasting.engine.ensemble.combine import Blend, Diagnostics
from forecasting.engine.ensemble.finish.coherence import make_coherent
from forecasting.engine.ensemble.finish.cumulative import cumulate
from forecasting.engine.ensemble.finish.packs import in_whole_packs
from forecasting.engine.ensemble.finish.tender_risk import with_tender_risk
from forecasting.engine.ensemble.spec import Ensemble
from forecasting.engine.prepare.history import SeriesSet
from forecasting.models.statistical.naive import recent_level, seasonal_naive
from forecasting.panel import Array, Forecast


@dataclass(frozen=True)
class Outcome:
    """One batch's results, by series."""

    ensemble: Ensemble
    wholesalers: Array
    products: Array
    forecast: Forecast
    cumulative: Forecast
    naive: Array  # (series, horizon)
    diagnostics: Diagnostics


def reconcile_batch(blend: Blend) -> Outcome:
    series, ensemble = blend.series, blend.ensemble
    coherent = make_coherent(blend.forecast, series.panel, top_down=ensemble.top_down)
    # Factors differ by wholesaler, so the totals are summed again.
    forecast = make_coherent(series.outlook.apply(coherent), series.panel, top_down=False).publishable()
    forecast = in_whole_packs(forecast, series.reported)
    forecast, cumulative = with_tender_risk(forecast, cumulate(forecast, blend.dependence), series)
    return Outcome(
        ensemble=ensemble,
        wholesalers=series.panel.wholesalers,
        products=series.panel.products,
        forecast=forecast,
        cumulative=cumulative,
        naive=_naive_benchmark(series, ensemble),
        diagnostics=blend.diagnostics,
    )


def _naive_benchmark(series: SeriesSet, ensemble: Ensemble) -> Array:
    """The sales of one season earlier as reported, or the recent level where there are none."""
    panel = series.panel.with_values(np.where(np.isnan(series.reported), series.panel.values, series.reported))
    seasonal = seasonal_naive(panel, ensemble.horizon, ensemble.options).mean
    level = recent_level(panel, ensemble.horizon, ensemble.options).mean
    # Not even a naive planner expects sales of a product that is yet to come, or whose history has been handed on.
    on_sale = np.logical_and(np.isfinite(series.reported).any(axis=1), (series.panel.values > 0).any(axis=1))
    return np.maximum(np.where(np.isnan(seasonal), level, seasonal), 0) * on_sale[:, None]
