"""A panel whose histories are restated, with the factors by which their forecasts are to be multiplied."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import date
from typing import NamedTuple

import numpy as np

from forecasting.panel import LEVELS, MEDIAN, TINY, TOTAL, Array, Forecast, Panel

Key = tuple[str, str]  # product, wholesaler


class Change(NamedTuple):
    """To one series. A new one gets a row."""

    history: Array | None = None  # (periods,), NaN before its launch; None leaves it
    factor: Forecast | None = None  # (horizon,)
    relatives: tuple[int, ...] = ()  # rows whose covariates and attributes fill the gaps in its own


@dataclass(frozen=True)
class Restated:
    panel: Panel
    horizon: int
    factors: Mapping[Key, Forecast] = field(default_factory=dict)

    def with_changes(self, changes: Mapping[Key, Change]) -> Restated:
        if not changes:
            return self
        factors = dict(self.factors)
        for key, change in changes.items():
            if change.factor is not None:
                factors[key] = times(factors[key], change.factor) if key in factors else change.factor
        return replace(self, panel=_with_histories(self.panel, changes), factors=factors)

    def share_until(self, last_day: date) -> Array:
        """(horizon,): the part of each period ahead that lies up to and including that day."""
        edges = self.panel.dates(self.horizon + 1)[self.panel.periods :]
        return np.clip(((np.datetime64(last_day) + 1) - edges[:-1]) / np.diff(edges), 0, 1)


@dataclass(frozen=True)
class Outlook:
    """The factors by row of a panel. Most rows have none."""

    factors: Array  # (series,) of Forecast or None

    @classmethod
    def of(cls, restated: Restated, with_totals: Panel) -> Outlook:
        """A total's factor is its wholesalers', weighted by their last year's sales."""
        factors = np.full(len(with_totals), None, dtype=object)
        rows = rows_by_product(with_totals) if restated.factors else {}
        for product in {product for product, _ in restated.factors}:
            parts = {name: row for name, row in rows[product].items() if name != TOTAL} or rows[product]
            own = [restated.factors.get((product, name), certain(np.ones(restated.horizon))) for name in parts]
            volumes = np.nansum(with_totals.values[list(parts.values()), -with_totals.freq.per_year :], axis=1) + TINY
            mean = np.average([factor.mean for factor in own], 0, volumes)
            quantiles = np.average([factor.quantiles for factor in own], 0, volumes)
            for row, factor in zip(
                [rows[product][TOTAL], *parts.values()], [Forecast(mean, quantiles), *own], strict=True
            ):
                factors[row] = None if (factor.quantiles == 1).all() else factor
        return cls(factors)

    def take(self, rows: Array | slice) -> Outlook:
        return Outlook(self.factors[rows])

    def apply(self, forecast: Forecast) -> Forecast:
        """`forecast` is (series, horizon)."""
        mean, quantiles = forecast.mean.copy(), forecast.quantiles.copy()
        for row in np.flatnonzero(self.has_factor):
            product = times(forecast.take(row), self.factors[row])
            mean[row], quantiles[row] = product.mean, product.quantiles
        return Forecast(mean, quantiles)

    def medians(self, horizon: int) -> Array:
        """(series, horizon)"""
        medians = np.ones((len(self.factors), horizon))
        for row in np.flatnonzero(self.has_factor):
            medians[row] = self.factors[row].quantiles[:, MEDIAN]
        return medians

    @property
    def has_factor(self) -> Array:
        return np.array([factor is not None for factor in self.factors], bool)


def certain(factor: Array) -> Forecast:
    return Forecast(factor, np.repeat(factor[..., None], len(LEVELS), axis=-1))


def times(first: Forecast, second: Forecast) -> Forecast:
    """The product of two independent quantities, whose spreads add in squares of logarithms.

    Where a median or a quantile is zero there is no logarithm, and the quantiles are simply multiplied.
    """
    medians = first.quantiles[..., MEDIAN, None], second.quantiles[..., MEDIAN, None]
    plain = first.quantiles * second.quantiles
    with np.errstate(all="ignore"):
        spread = np.hypot(np.log(first.quantiles / medians[0]), np.log(second.quantiles / medians[1]))
        joint = medians[0] * medians[1] * np.exp(np.sign(LEVELS - 0.5) * spread)
    return Forecast(first.mean * second.mean, np.sort(np.where(np.isfinite(spread), joint, plain)))


def rows_by_product(panel: Panel) -> defaultdict[str, dict[str, int]]:
    rows: defaultdict[str, dict[str, int]] = defaultdict(dict)
    for row, (product, wholesaler) in enumerate(zip(panel.products, panel.wholesalers, strict=True)):
        rows[product][wholesaler] = row
    return rows


def first_sale(values: Array) -> int:
    """`len(values)` if there is none."""
    return int(np.r_[values > 0, True].argmax())


def summed(histories: Array) -> Array:
    """NaN before the first of them begins."""
    return np.where(np.isnan(histories).all(axis=0), np.nan, np.nansum(histories, axis=0))


def _with_histories(panel: Panel, changes: Mapping[Key, Change]) -> Panel:
    rows = {key: row for row, key in enumerate(zip(panel.products, panel.wholesalers, strict=True))}
    added = [key for key in changes if key not in rows]
    grown = panel.take(np.array([*range(len(panel)), *(changes[key].relatives[0] for key in added)], int))
    rows |= {key: len(panel) + place for place, key in enumerate(added)}
    for key, change in changes.items():
        row = rows[key]
        grown.products[row], grown.wholesalers[row] = key
        if change.history is not None:
            grown.values[row], grown.launch[row] = change.history, np.isfinite(change.history).argmax()
        for name, column in grown.covariates.items():
            for relative in change.relatives:
                column[row] = np.where(np.isnan(column[row]), panel.covariates[name][relative], column[row])
    first: dict[str, int] = {}
    order = [first.setdefault(product, row) for row, product in enumerate(grown.products)]
    return grown.take(np.argsort(order, kind="stable"))
