"""Generic entry, past or planned. The models continue a brand's sales as if it had none, and erosion is the factor."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from forecasting.engine.prepare.lives.erosion_curves import remainders_ahead, trait_features
from forecasting.engine.prepare.lives.outlook import Change, Key, Restated, rows_by_product, summed
from forecasting.engine.prepare.lives.product_table import ProductLives
from forecasting.engine.prepare.lives.season import seasonal_factors
from forecasting.models.distribution import mean_of
from forecasting.panel import LEVELS, Array, Forecast, Panel
from forecasting.periods import Freq

MONTH = {Freq.MONTH: 1, Freq.WEEK: 4, Freq.DAY: 28}  # periods in a month of age
ERODING_MONTHS = 24  # after which the models forecast a brand like any other product
OLDEST = 96  # months of age that are measured: those above, and the longest horizon
LEVEL_MONTHS, TREND_MONTHS = 3, 12  # before the entry, which say what a brand would have sold without it
TREND_PRIOR_MONTHS, DAMPING = 4, 0.9  # a slope through n months keeps n / (n + 4) of itself, and fades by the month
STEEPEST_TREND = 0.05  # a month
LEAST_REMAINDER = 1e-3  # with less left, the wholesalers' shares are their usual ones


class Brand(NamedTuple):
    product: str
    entry: int  # the period that holds it; perhaps after the origin
    remainder: Array  # (OLDEST,) by month of age; NaN where not yet seen
    level: Array  # (periods,): what it would have sold at the origin, in each period's season; empty before its entry
    trend: Array  # (horizon,): how that level would have gone on


def erode(restated: Restated, lives: ProductLives) -> Restated:
    panel, month = restated.panel, MONTH[restated.panel.freq]
    rows = rows_by_product(panel) if lives.generic_entries else {}
    brands = [
        brand
        for product, day in lives.generic_entries.items()
        # Where the generics are in the sales, the family's own shares say how far they have come.
        if rows[product] and not any(rows[name] for name in lives.successors.get(product, ()))
        if (brand := _measured(restated, product, list(rows[product].values()), panel.freq.steps(panel.start, day)))
    ]
    if not brands:
        return restated
    seen = np.array([brand.remainder for brand in brands])
    traits = trait_features([lives.traits.get(brand.product, {}) for brand in brands])
    entries, ahead = np.array([brand.entry for brand in brands]), panel.periods + np.arange(restated.horizon)
    age = np.isfinite(seen).sum(axis=1) - 1
    eroding = (entries <= ahead[-1]) & (age < ERODING_MONTHS)

    changes: dict[Key, Change] = {}
    for now in np.unique(age[eroding]).tolist():
        alike = np.flatnonzero(eroding & (age == now))
        ages_ahead = (ahead - entries[alike, None]) // month
        by_age = remainders_ahead(seen, traits, alike, now, np.arange(now + 1, max(ages_ahead.max(), now + 1) + 1))
        for index, ages, remainders in zip(alike, ages_ahead, by_age, strict=True):
            quantiles = np.where((ages < 0)[:, None], np.ones(len(LEVELS)), remainders[np.maximum(ages - now - 1, 0)])
            brand = brands[index]
            changes |= _eroded(panel, brand, rows[brand.product], quantiles, lives.successors.get(brand.product, []))
    return restated.with_changes(changes)


def _measured(restated: Restated, product: str, rows: list[int], entry: int) -> Brand | None:
    """None for a brand past its entry that did not sell in every month before it: a few of them show no level."""
    panel, horizon = restated.panel, restated.horizon
    month, total, remainder = MONTH[panel.freq], summed(panel.values[rows]), np.full(OLDEST, np.nan)
    before = total[: max(entry, 0)][np.isfinite(total[: max(entry, 0)])][-TREND_MONTHS * month :]
    by_month = before[len(before) % month :].reshape(-1, month).sum(axis=1)
    steady = len(by_month) and by_month.min() > 0
    if entry > panel.periods or (entry == panel.periods and not steady):  # the models forecast it as they would without
        return Brand(product, entry, remainder, np.empty(0), np.ones(horizon))
    if not steady:
        return None
    season, elapsed = seasonal_factors(total[:entry], panel.freq, panel.periods), panel.periods - entry
    continued = _continued((total / season)[:entry], month, elapsed + horizon)
    months = min(elapsed // month, OLDEST)
    since = (total[entry:], continued[:elapsed] * season[entry:])
    sold, usual = (values[: months * month].reshape(months, month).sum(axis=1) for values in since)
    remainder[:months] = sold / usual
    return Brand(product, entry, remainder, continued[elapsed] * season, continued[elapsed:] / continued[elapsed])


def _continued(sales: Array, month: int, periods: int) -> Array:
    """The latest level with a damped trend."""
    sales = sales[np.isfinite(sales)][-TREND_MONTHS * month :]
    months, slope = len(sales) / month, 0.0
    if months >= LEVEL_MONTHS:
        slope = np.polyfit(np.arange(len(sales)) / month, sales / sales.mean(), 1)[0]
    slope = np.clip(slope * months / (months + TREND_PRIOR_MONTHS), -STEEPEST_TREND, STEEPEST_TREND)
    damped = (1 - DAMPING ** (np.arange(1, periods + 1) / month)) / (1 - DAMPING)
    return np.asarray(sales[-LEVEL_MONTHS * month :].mean() * np.exp(slope * (damped + (LEVEL_MONTHS - 1) / 2)))


def _eroded(
    panel: Panel, brand: Brand, rows: dict[str, int], remainder: Array, generics: list[str]
) -> dict[Key, Change]:
    """Each wholesaler keeps its share of what the brand would have sold. Generics yet to sell get what it loses."""
    histories = panel.values[list(rows.values())]
    if len(brand.level):
        # Remainders are measured against this level, so it must be what they are applied to.
        shares = histories + LEAST_REMAINDER * np.nanmean(histories, axis=1, keepdims=True)
        histories = brand.level * shares / summed(shares)
    kept = Forecast(mean_of(remainder), remainder)
    opposite = np.array([np.interp(1 - LEVELS, LEVELS, quantiles) for quantiles in remainder])
    lost = Forecast(np.maximum(1 - kept.mean, 0), np.maximum(1 - opposite, 0))
    changes = {}
    for (wholesaler, row), history in zip(rows.items(), histories, strict=True):
        changes[brand.product, wholesaler] = Change(history, kept.scaled(brand.trend))
        changes |= {
            (name, wholesaler): Change(history / len(generics), lost.scaled(brand.trend), (row,)) for name in generics
        }
    return changes
