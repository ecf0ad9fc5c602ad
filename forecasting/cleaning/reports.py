"""Findings that need every product."""

import numpy as np

from forecasting.panel import Array, Panel


def survey(panel: Panel) -> Array:
    return np.zeros(panel.values.shape, np.int8)
