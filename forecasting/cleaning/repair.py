"""Clean a batch of whole products."""

from dataclasses import dataclass

import numpy as np

from forecasting.cleaning.reasons import Reason
from forecasting.panel import Array, Panel


@dataclass(frozen=True)
class Cleaned:
    panel: Panel
    reasons: Array  # (series, periods) int8 codes into REASONS


def clean(panel: Panel, *, findings: Array, keep: Array, not_typical: Array, detect: bool, fill: str) -> Cleaned:
    live = np.arange(panel.periods) >= panel.launch[:, None]
    reasons = np.zeros(panel.values.shape, np.int8)
    reasons[panel.values < 0] = Reason.RETURNS
    reasons[live & not_typical] = Reason.NOT_TYPICAL
    reasons[live & np.isnan(panel.values)] = Reason.NOT_REPORTED
    values = np.where(not_typical, np.nan, np.maximum(panel.values, 0))
    last = np.maximum.accumulate(np.where(np.isfinite(values), np.arange(panel.periods), 0), axis=1)
    filled = np.nan_to_num(np.take_along_axis(values, last, axis=1))
    return Cleaned(panel.with_values(np.where(live, filled, np.nan)), reasons)
