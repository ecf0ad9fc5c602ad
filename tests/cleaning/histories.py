"""Sales histories for the tests of cleaning, and short ways to clean them."""

from dataclasses import replace

import numpy as np

from forecasting import cleaning
from forecasting.cleaning.detection.screen import FOR_SALES, screen
from forecasting.panel import Panel
from forecasting.periods import Freq

FLU = np.array([3000, 2400, 1300, 1000, 900, 800, 800, 850, 1000, 1300, 2000, 3100.0])
FILLS = ["fcm-svr-ga", "seasonal", "forward"]


def noisy(level, periods=48, noise=0.06, seed=0, series=1):
    shape = np.resize(level, periods) * np.random.default_rng(seed).lognormal(0, noise, (series, periods))
    return shape.round()


def market(wholesalers=3, products=6, periods=48, freq=Freq.MONTH, noise=0.1):
    values = noisy(500.0, periods, noise, series=wholesalers * products)
    panel = Panel.of(values, freq)
    return replace(
        panel,
        wholesalers=np.tile([f"w{number}" for number in range(wholesalers)], products).astype(object),
        products=np.repeat([f"p{number}" for number in range(products)], wholesalers).astype(object),
    )


def clean(panel, *, keep=(), not_typical=(), detect=True, fill="fcm-svr-ga"):
    """The cleaned values, and the reasons by (row, period)."""
    panel = panel if isinstance(panel, Panel) else Panel.of(panel)
    marks = np.zeros((2, *panel.values.shape), bool)
    for layer, cells in zip(marks, (keep, not_typical), strict=True):
        for cell in cells:
            layer[cell] = True
    flagged, _ = cleaning.flag(
        panel,
        cleaning.find_report_faults(panel),
        cleaning.Marks(*marks, gone=np.zeros_like(marks[0])),
        detect=detect,
    )
    done = cleaning.repair(panel, flagged, fill)
    cells = np.argwhere(done.reasons).tolist()
    return done.values, {(row, t): cleaning.REASONS[done.reasons[row, t]] for row, t in cells}


def suspects(values, *, freq=Freq.MONTH, explained=(), criteria=FOR_SALES):
    """The periods of one series that the screen alone suspects."""
    values = np.atleast_2d(np.asarray(values, float))
    periods = np.arange(values.shape[1])[None]
    screened = screen(values, periods % freq.season, np.isin(periods, explained), freq, criteria)
    return np.flatnonzero(screened.suspect).tolist()


def flat(changes, level=1000.0, periods=48):
    """A series without noise, but for the `changes` by period."""
    values = np.resize(np.asarray(level, float), periods)
    values[list(changes)] = list(changes.values())
    return values
