"""A quantile network trained across series. `features` describes a window; `training` holds the torch side."""

from forecasting.models.learned.network.training import train

__all__ = ["train"]
