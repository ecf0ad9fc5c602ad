"""Synthetic medicine markets: products sold through wholesalers, by month, week or day.

The numbers in this package are the ranges that its draws come from. They are meant to be wider than any real market,
so that the network must tell from a history which kind it has before it. Effects add up in logarithms.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from forecasting.engine.prepare.totals import add_totals
from forecasting.panel import TOTAL, Array, Panel
from forecasting.periods import Freq
from forecasting.pretraining.simulator import events, movements, orders, seasons
from forecasting.pretraining.simulator.market import Market

SERIES = 160  # in a market, about


def simulate(freq: Freq, random: np.random.Generator) -> Panel:
    """One market, with its totals. Where a report is missing, the panel holds an estimate, as after cleaning."""
    market = Market.draw(freq, SERIES, random)
    launch, ramp = events.launches(market)
    effects = movements.trends(market) + seasons.seasons(market) + seasons.days(market) + events.events(market) + ramp
    sizes = _sizes(market)
    expected = np.exp(np.clip(sizes + movements.bursts(market, sizes) + effects, -30, 30))
    sold = orders.sales(market, expected * np.exp(movements.noise(market)))
    launch = np.maximum(launch, ((sold > 0) & (np.arange(market.periods) >= launch[:, None])).argmax(axis=1))
    unsold = np.arange(market.periods) < launch[:, None]
    sold[unsold] = np.nan
    missing = orders.missing_reports(market) & ~unsold & (np.arange(market.periods) > launch[:, None])
    names = market.wholesaler.astype(str) if market.wholesalers > 1 else np.full(market.series, TOTAL)
    values = np.where(missing, orders.estimates(market, expected), sold)
    panel = Panel(freq, market.start, names.astype(object), market.product.astype(str).astype(object), values, launch)
    panel = add_totals(panel)
    turnover = panel.turnover if random.random() < 0.92 else {}  # as for a product that is forecast by itself
    return replace(panel, turnover=turnover, observed=_observed(panel, np.where(missing, np.nan, sold)))


def _sizes(market: Market) -> Array:
    """(series, 1): from a sale in some years to millions."""
    random = market.random
    centre = random.uniform(-0.5, 5) if market.lumpy else random.uniform(1, 10)
    centre += 6 * market.smooth
    of_product = random.normal(centre, random.uniform(0.7, 3), market.products)
    of_wholesaler = random.normal(0, random.uniform(0.2, 1), market.wholesalers)
    own = random.normal(0, random.uniform(0.2, 1), market.series)
    return np.maximum(market.spread(of_product, of_wholesaler) + own, random.uniform(-4, -1.5, market.series))[:, None]


def _observed(with_totals: Panel, reported: Array) -> Array:
    if len(reported) == len(with_totals):
        return reported
    observed = with_totals.values.copy()
    observed[with_totals.wholesalers != TOTAL] = reported
    return observed
