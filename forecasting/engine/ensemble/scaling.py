"""The preparation of Atwani et al. (2025): log(1 + x) and min-max scaling, from the history alone, and back."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from forecasting.models.distribution import mean_of
from forecasting.panel import Forecast, Panel


def rescale(panel: Panel, scaling: str) -> tuple[Panel, Callable[[Forecast], Forecast]]:
    """The panel as the model is to see it, and the way back for its forecast."""
    if scaling == "none":  # a panel that remembered itself would be freed only by the garbage collector
        return panel, lambda forecast: forecast
    return panel.once(_rescaled, scaling)


def _rescaled(panel: Panel, scaling: str) -> tuple[Panel, Callable[[Forecast], Forecast]]:
    logged = "log" in scaling
    values = np.log1p(panel.values) if logged else panel.values
    low, width = np.zeros((len(panel), 1)), np.ones((len(panel), 1))
    if "minmax" in scaling:
        low = np.nanmin(values, axis=1, keepdims=True)
        width = np.nanmax(values, axis=1, keepdims=True) - low

    def restore(forecast: Forecast) -> Forecast:
        quantiles = forecast.quantiles * width[..., None] + low[..., None]
        if not logged:
            return Forecast(forecast.mean * width + low, quantiles)
        # Quantiles pass through the exponential; a mean does not.
        quantiles = np.sort(np.maximum(np.expm1(quantiles), 0))
        return Forecast(mean_of(quantiles), quantiles)

    return panel.with_values((values - low) / np.where(width > 0, width, 1)), restore
