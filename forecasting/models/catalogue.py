"""Every model that can be chosen by name. Importing this loads none of them."""

from __future__ import annotations

import difflib
import importlib
from dataclasses import dataclass
from typing import Any

from forecasting.errors import InputError
from forecasting.runtime.imports import importing

AUTO = "auto"
AUTO_SUMMARY = "the default: a blend weighted by rolling-origin error, calibrated and reconciled"


@dataclass(frozen=True)
class Model:
    name: str
    summary: str
    entry: str  # module:function under forecasting.models
    slow: bool = False  # seconds a series: small batches, and no backtest in the monthly run
    spreads: bool = False  # runs beside the client and hands its parts to `Options.map` and `map_training`
    gpu: bool = False  # its training is mostly torch, and goes to a GPU worker if there is one
    shares_with: str | None = None  # a model that learns across series, and computes the same features

    @property
    def learns_across_series(self) -> bool:
        return self.entry.endswith(":train")

    def load(self) -> Any:
        module, function = self.entry.split(":")
        with importing():
            return getattr(importlib.import_module(f"forecasting.models.{module}"), function)


MODELS = {
    model.name: model
    for model in [
        Model("naive", "the recent level", "statistical.naive:recent_level"),
        Model("seasonal_naive", "the same period one season earlier", "statistical.naive:seasonal_naive"),
        Model(
            "intermittent", "chance of a sale times its size (Teunter et al. 2011)", "statistical.intermittent:forecast"
        ),
        Model("holt_winters", "level, trend and additive or multiplicative season", "statistical.ets:holt_winters"),
        Model("ets", "exponential smoothing, its forms averaged by AICc", "statistical.ets:forecast"),
        Model("theta", "dynamic optimised Theta (Fiorucci et al. 2016)", "statistical.theta:forecast"),
        Model("ces", "complex exponential smoothing (Svetunkov et al. 2022)", "statistical.ces:forecast"),
        Model("sarima", "seasonal ARIMA, orders by search", "statistical.sarima:forecast"),
        Model(
            "sarima_anfis", "SARIMA plus ANFIS on its residuals (Lakhal et al. 2024)", "papers.sarima_anfis:forecast"
        ),
        Model("hw_rfr", "Holt-Winters plus a forest on its residuals (Atwani et al. 2025)", "papers.hw_rfr:forecast"),
        Model(
            "pretrained",
            "a network pretrained on synthetic markets; no training",
            "learned.network:pretrained",
            shares_with="network",
        ),
        Model("network", "the pretrained network, fine-tuned across your series", "learned.network:train", gpu=True),
        Model("boosting", "gradient boosting across series, with what is known ahead", "learned.boosting:train"),
        Model("anfis", "ANFIS on the series' own lags", "papers.anfis:forecast"),
        Model("sarima_anfis_printed", "Lakhal's equations 6 and 7 as printed", "papers.printed:sarima_anfis"),
        Model("hw_rfr_printed", "Atwani's forest on the time index alone", "papers.printed:hw_rfr"),
        Model("arima", "ARIMA, orders by AIC on a grid", "statistical.arima:forecast", slow=True),
        Model(
            "prophet",
            "Prophet (Taylor and Letham 2018); needs the prophet extra",
            "statistical.prophet:forecast",
            slow=True,
        ),
        Model("lstm", "LSTM, by grid search with early stopping", "papers.recurrent:lstm", slow=True, gpu=True),
        Model("gru", "GRU, tuned by Optuna", "papers.recurrent:gru", slow=True, gpu=True),
        Model(
            "mstl_ceemdan",
            "MSTL, CEEMDAN and a CNN-LSTM per component (Meng et al. 2026)",
            "papers.mstl_ceemdan:forecast",
            slow=True,
            spreads=True,
        ),
        Model("weekly_ar", "autoregression on weekly sums (Xiong et al.)", "papers.weekly_ar:forecast"),
        Model("trend_index", "a linear trend times a day-of-year index (Xiong et al.)", "papers.trend_index:forecast"),
    ]
}


def check_name(name: str) -> str:
    """Return `name` if it is a model or `auto`."""
    if name == AUTO or name in MODELS:
        return name
    close = difflib.get_close_matches(name, [AUTO, *MODELS], n=1)
    hint = f"Did you mean {close[0]}? " if close else ""
    raise InputError(f'There is no model "{name}". {hint}`rxforecast models` lists them.')
