"""Sales histories for the tests of cleaning, and short ways to clean them."""

from dataclasses import replace

import numpy as np

from forecasting import cleaning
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


def as_panel(values):
    return values if isinstance(values, Panel) else Panel.of(values)


def screen(panel, *, keep=(), not_typical=(), detect=True):
    marks = cleaning.Marks.none(panel.values.shape)
    for layer, cells in ((marks.keep, keep), (marks.not_typical, not_typical)):
        for cell in cells:
            layer[cell] = True
    return cleaning.screen(panel, cleaning.find_report_faults(panel), marks, detect=detect)


def flag(panel, detector="lscp", **options):
    screened = screen(panel, **options)
    found = screened.candidates
    is_fault = cleaning.fit_detector(found.ordinary, panel.freq, panel.periods, detector).judge(found.features)
    return cleaning.flag(panel, screened, is_fault)


def clean(values, *, fill="fcm-svr-ga", **options):
    """The cleaned values, and the reasons by (row, period)."""
    panel = as_panel(values)
    done = cleaning.repair(panel, flag(panel, **options)[0], fill)
    cells = np.argwhere(done.reasons).tolist()
    return done.values, {(row, t): cleaning.REASONS[done.reasons[row, t]] for row, t in cells}


def flat(changes, level=1000.0, periods=48):
    """A series without noise, but for the `changes` by period."""
    values = np.resize(np.asarray(level, float), periods)
    values[list(changes)] = list(changes.values())
    return values
