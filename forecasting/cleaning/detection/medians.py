"""Medians that skip missing values."""

from __future__ import annotations

import numpy as np

from forecasting.panel import Array


def row_medians(values: Array) -> Array:
    """Without the NaNs; many times faster than numpy's `nanmedian`, and silent on an empty row."""
    ordered, count, rows = np.sort(values), np.isfinite(values).sum(axis=1), np.arange(len(values))
    return (ordered[rows, np.maximum(count - 1, 0) // 2] + ordered[rows, count // 2]) / 2
