"""Medians and means that skip missing values, and are silent where all are missing."""

from __future__ import annotations

import numpy as np

from forecasting.panel import Array


def row_medians(values: Array) -> Array:
    """Many times faster than numpy's `nanmedian`."""
    ordered, count, rows = np.sort(values), np.isfinite(values).sum(axis=1), np.arange(len(values))
    return (ordered[rows, np.maximum(count - 1, 0) // 2] + ordered[rows, count // 2]) / 2


def row_means(values: Array) -> Array:
    """Over the last axis."""
    known = np.isfinite(values).sum(axis=-1)
    return np.asarray(np.nansum(values, axis=-1) / np.where(known > 0, known, np.nan))
