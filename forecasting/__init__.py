"""Demand forecasts for medicines. The names in `__all__` are the whole Python interface."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from forecasting.errors import InputError
from forecasting.runtime.imports import importing

if TYPE_CHECKING:
    from forecasting.api import forecast, plan

__version__ = "0.4.0"
__all__ = ["InputError", "__version__", "forecast", "plan"]


def __getattr__(name: str) -> Any:
    # Loaded on first use, so that `rxforecast --help` imports nothing heavy.
    if name in ("forecast", "plan"):
        with importing():
            from forecasting import api

        return getattr(api, name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
