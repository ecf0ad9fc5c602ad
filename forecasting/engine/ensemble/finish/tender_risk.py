"""A product that has had a tender may have another. That risk is in q99, and moves neither the median nor the mean."""

from __future__ import annotations

import numpy as np

from forecasting.engine.prepare.history import SeriesSet
from forecasting.panel import MEDIAN, TOTAL, Forecast

HALF_LIFE_YEARS = 2  # in which a past tender's size, in logarithms, fades to half


def with_tender_risk(forecast: Forecast, cumulative: Forecast, series: SeriesSet) -> tuple[Forecast, Forecast]:
    """It comes after the sums are made: their paths run straight from q95 to q99, and would meet a tender too often."""
    panel, steps = series.panel, np.arange(1, forecast.mean.shape[1] + 1)
    single, summed = forecast.quantiles.copy(), cumulative.quantiles.copy()
    for tender in series.tenders:
        fade = 0.5 ** ((panel.periods - tender.end) / panel.freq.per_year / HALF_LIFE_YEARS)
        extra = (tender.sold / tender.usual) ** fade - 1
        of_product = panel.products == tender.product
        rows = np.flatnonzero(of_product & np.isin(panel.wholesalers, tender.wholesalers))
        rises = dict(zip(rows.tolist(), extra * single[rows, :, MEDIAN], strict=True))
        for total in np.flatnonzero(of_product & (panel.wholesalers == TOTAL)).tolist():
            rises[total] = extra * single[rows, :, MEDIAN].sum(axis=0)
        for row, rise in rises.items():
            whole_tender = rise.cumsum() / steps * np.minimum(steps, tender.end - tender.first)
            single[row, :, -1] = np.maximum(single[row, :, -1], single[row, :, MEDIAN] + rise)
            summed[row, :, -1] = np.maximum(summed[row, :, -1], summed[row, :, MEDIAN] + whole_tender)
    return Forecast(forecast.mean, single), Forecast(cumulative.mean, np.maximum.accumulate(summed, axis=1))
