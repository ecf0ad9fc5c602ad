"""`rxforecast evaluate`: cut the history into `windows`, hold out the sales after each origin, and compare models."""

from forecasting.analysis.evaluate.comparison import Evaluation, evaluate, resolve_models
from forecasting.analysis.evaluate.held_out import HeldOut, hold_out_sales

__all__ = ["Evaluation", "HeldOut", "evaluate", "hold_out_sales", "resolve_models"]
