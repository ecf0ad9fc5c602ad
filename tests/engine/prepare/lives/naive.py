"""What `restate` makes of a forecast that repeats each series' last value."""

from dataclasses import replace

import numpy as np

from forecasting.engine.prepare.lives import restate
from forecasting.engine.prepare.lives.outlook import certain
from forecasting.panel import Panel


def panel_of(series):
    """From January 2018; `series` maps "product" or "product/wholesaler" to its sales."""
    names = np.array([[*name.split("/"), ""][:2] for name in series], dtype=object)
    return replace(Panel.of(list(series.values())), products=names[:, 0], wholesalers=names[:, 1])


def naive(series, products, horizon=3, *, level=None, departures=()):
    """The mean, or the quantile at the place `level`."""
    restated = restate(panel_of(series), products, list(departures), horizon)
    panel, ahead = restated.panel, {}
    for *key, last in zip(panel.products, panel.wholesalers, panel.values[:, -1], strict=True):
        factor = restated.factors.get(tuple(key), certain(np.ones(horizon)))
        path = factor.mean if level is None else factor.quantiles[:, level]
        ahead["/".join(key).strip("/")] = (last * path).round(6).tolist()
    return ahead
