"""Prophet (Taylor and Letham 2018) with its own defaults, as Atwani et al. (2025) use it."""

from __future__ import annotations

import logging

import numpy as np
import pandas as pd
from scipy.stats import norm

from forecasting.errors import InputError
from forecasting.models.interface import Options
from forecasting.models.shared.per_series import ScaledSeries, SeriesForecast, fit_each
from forecasting.panel import LEVELS, Array, Forecast, Panel
from forecasting.periods import Freq

# They report every fit, and the absence of plotly, through handlers of their own.
for _name in ("cmdstanpy", "prophet", "prophet.plot", "prophet.models"):
    logging.getLogger(_name).disabled = True

try:
    from prophet import Prophet
except ImportError:
    raise InputError(
        "The model prophet needs a package that is not installed. Run `pip install 'rxforecast[prophet]'`."
    ) from None

# Prophet's ten yearly harmonics are 20 parameters, where twelve months can tell 11 apart.
MONTHLY_HARMONICS = 5
SHORTEST = 8
LATEST_YEARS = 10


def forecast(panel: Panel, horizon: int, options: Options) -> Forecast:
    dates, seeds = panel.dates(horizon), panel.seeds()

    def fit(series: ScaledSeries) -> SeriesForecast | None:
        seen = len(series.history)
        frame = pd.DataFrame({"ds": dates[panel.periods - seen :].astype("datetime64[ns]")})
        model = Prophet(yearly_seasonality=_yearly_seasonality(panel.freq, seen), uncertainty_samples=0)
        try:
            model.fit(frame[:seen].assign(y=series.history), seed=int(seeds[series.row]), algorithm="LBFGS")
        except RuntimeError:
            return None
        mean = model.predict(frame)["yhat"].to_numpy()[seen:]
        return SeriesForecast(mean, mean[:, None] + _deviation(model, seen, horizon)[:, None] * norm.ppf(LEVELS))

    return fit_each(panel, horizon, fit, shortest=SHORTEST, latest=LATEST_YEARS * panel.freq.per_year)


def _yearly_seasonality(freq: Freq, seen: int) -> bool | int:
    """As Prophet takes it: False for none, True for its own harmonics, or their number."""
    if seen < 2 * freq.per_year:
        return False
    return MONTHLY_HARMONICS if freq is Freq.MONTH else True


def _deviation(model: Prophet, seen: int, horizon: int) -> Array:
    """The standard deviation of Prophet's simulated futures, in closed form: it simulates with numpy's shared state.

    Slopes change at the rate, and by Laplace steps of the mean size, found in the history, whose length is 1.
    """
    steps = np.abs(model.params["delta"][0])
    ahead = np.arange(1, horizon + 1) / (seen - 1)
    trend = len(steps) * 2 * steps.mean() ** 2 * ahead**3 / 3
    return model.y_scale * np.sqrt(model.params["sigma_obs"].item() ** 2 + trend)
