"""Seasons and working days. Each is (series, periods), in logarithms."""

from __future__ import annotations

import numpy as np

from forecasting.models.learned.network.features.calendar import EASTER, REGRESSORS, WEEKDAYS, describe_dates
from forecasting.panel import Array
from forecasting.periods import Freq
from forecasting.pretraining.simulator.market import Market


def seasons(market: Market) -> Array:
    """The market's, which each product follows more or less, and each product's and wholesaler's own."""
    random, products = market.random, market.products
    strength = market.scales(0.015, 0.25, products, 0.8) * market.chance(
        random.uniform(0.2, 1) / (1 + market.smooth), products
    )
    strength = np.minimum(strength, 0.8)
    of_product = strength * _waves(market, products) + _epidemics(market, products)
    if market.related and random.random() > 0.6 * market.smooth:
        following = random.normal(1, random.uniform(0.1, 0.8), (products, 1))
        of_product += following * market.scale(0.01, 0.25) * _waves(market, 1)
    of_product += _weekdays(market, products) if market.freq is Freq.DAY else _short_cycle(market, products)
    if market.wholesalers == 1:
        return of_product
    of_wholesaler = market.scale(0.004, 0.12) * _waves(market, market.wholesalers)
    own = market.scale(0.002, 0.06) * _waves(market, market.series)
    if random.random() < 0.12:
        own += _thresholds(market)
    return market.spread(of_product, of_wholesaler) * random.normal(1, 0.12, (market.series, 1)) + own


def _waves(market: Market, rows: int) -> Array:
    """Of about unit variance: from one smooth wave to a pattern of single periods, changing with the years."""
    random, year = market.random, market.freq.per_year
    harmonics = np.arange(1, min(year // 2, 26) + 1)
    sizes = harmonics ** -random.uniform(0, 2.2, (rows, 1)) * random.lognormal(0, 0.4, (rows, len(harmonics)))
    sizes /= np.sqrt((sizes**2).sum(axis=1, keepdims=True))
    angles = 2 * np.pi * harmonics[:, None] * market.months / 12

    def pattern() -> Array:
        cosines, sines = sizes * random.normal(size=(2, *sizes.shape))
        return cosines @ np.cos(angles) + sines @ np.sin(angles)

    turned = market.scales(0.001, 0.012, rows) * market.months
    waves = np.cos(turned) * pattern() + np.sin(turned) * pattern()
    if market.freq is not Freq.DAY:  # a holiday, and the rush before it
        date = (np.arange(market.periods) - random.integers(year, size=(rows, 1))) % year
        dip = random.normal(0, 2.5, (rows, 1)) * market.chance(0.5, rows)
        waves += dip * ((date == 1) - random.uniform(0, 0.8, (rows, 1)) * (date == 0))
    return waves * np.exp(random.uniform(0, 0.3) * market.drift(rows, 0.95))


def _thresholds(market: Market) -> Array:
    """A channel that pays once a yearly threshold is passed climbs all year, while the others fall."""
    random = market.random
    part_of_year = ((market.months + random.integers(12)) % 12 + 1) / 13
    steepness = random.choice([-1, 1], (market.wholesalers, 1)) * market.scale(0.2, 2, (market.wholesalers, 1))
    shape = np.where(steepness > 0, np.log(part_of_year), -(part_of_year**2) / 2) * abs(steepness)
    return shape[market.wholesaler] * np.exp(
        random.normal(0, 0.3, (market.series, 1)) + 0.1 * market.drift(market.series, 0.97)
    )


def _epidemics(market: Market, rows: int) -> Array:
    """A yearly peak, such as of influenza or pollen, which differs in height and date from year to year."""
    random = market.random
    early = 0.35 * market.drift(rows, 0.9)
    nearness = np.cos(2 * np.pi * (market.months - random.uniform(0, 12, (rows, 1)) + early) / 12) - 1
    height = market.scale(0.3, 6, (rows, 1)) * np.exp(0.3 * market.drift(rows, 0.85)) * market.chance(0.08, rows)
    return np.log1p(height * np.exp(market.scale(0.7, 6, (rows, 1)) * nearness))


def _short_cycle(market: Market, rows: int) -> Array:
    """Quarters of 4, 4 and 5 weeks or with a rush at their end, or an order every second or fourth week."""
    random = market.random
    length = 3 if market.freq is Freq.MONTH else random.choice([2, 4])
    peak = (np.arange(market.periods) + random.integers(length)) % length == 0
    return peak * market.scales(0.05, 0.3, rows, 0.2) * market.chance(random.random(), rows) * (random.random() < 0.1)


def _weekdays(market: Market, rows: int) -> Array:
    random = market.random
    weekday = (np.arange(market.periods) + market.start.weekday()) % 7
    pattern = random.normal(0, market.scale(0.03, 0.3), 7) + random.normal(0, market.scale(0.02, 0.15), (rows, 7))
    pattern[:, 5:] -= random.choice([0, 0, 0.5, 1.5], 2)
    pattern[:, 6] -= random.choice([0, 0, 30])  # closed on Sundays
    return pattern[:, weekday]


def days(market: Market) -> Array:
    """A month sells with its length and its working days, and a wholesaler may order on a fixed weekday."""
    random = market.random
    if random.random() < (0.6 if market.smooth else 0.12):
        return np.zeros((market.series, market.periods))
    dates = describe_dates(market.edges)
    effects = np.zeros((market.wholesalers, REGRESSORS))
    effects[:, WEEKDAYS] = random.uniform(0, 1.1) + random.normal(0, 0.1, market.wholesalers)
    effects[:, EASTER] = effects[:, WEEKDAYS] * random.choice([0, 0.5, 1, 1])
    order_days = random.normal(size=REGRESSORS - 2) + random.normal(size=(market.wholesalers, REGRESSORS - 2))
    effects[:, 2:] = order_days * (market.scale(0.03, 0.3) if market.lumpy else market.scale(0.01, 0.1))
    following = random.normal(1, random.uniform(0.05, 0.4), (market.products, 1))[market.product]
    affected = market.chance(1 if market.related else random.random(), market.products)[market.product]
    return affected * (following * (effects @ dates.regressors.T)[market.wholesaler] + dates.extra_days)
