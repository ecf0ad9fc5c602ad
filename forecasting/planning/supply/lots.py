"""Stock as lots, which are sold first-expiry-first-out. Demand that finds no stock is lost.

Periods count from 0, the first one after the origin.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from forecasting.panel import Array
from forecasting.planning.supply.demand import Outlook

Columns = dict[str, Array]  # of a frame to be
NEVER = 10**6  # periods: the life of a lot that does not expire
IN_STOCK = -1  # the period in which a lot that is there already arrived
ROUNDING = 1e-6  # of a unit: the error of sums of floats
HALF_A_UNIT = 0.5  # demand is drawn as a real number; a smaller shortfall is no lost sale


@dataclass(frozen=True)
class Lots:
    """Batches in stock and orders on their way. A series' lots are in order of expiry, and padded with empty ones."""

    quantity: Array  # (series, lots)
    arrives: Array  # (series, lots, 1 or paths): the first period in which it can be sold
    expires: Array  # (series, lots): the first period in which it cannot

    @classmethod
    def of(cls, lots: pl.DataFrame, series: int) -> Lots:
        """From `row` (the series), `slot` (the lot's place in it), and the three fields."""
        rows, slots = lots["row"].to_numpy(), lots["slot"].to_numpy()
        shape = (series, slots.max(initial=0) + 1)
        quantity, arrives, expires = np.zeros(shape), np.full(shape, IN_STOCK), np.zeros(shape, int)
        for padded, name in ((quantity, "quantity"), (arrives, "arrives"), (expires, "expires")):
            padded[rows, slots] = lots[name].to_numpy()
        return cls(quantity, arrives[..., None], expires)

    def sellable(self, period: int) -> Array:
        return (self.arrives <= period) & (period < self.expires[..., None])

    def with_lot(self, quantity: Array, arrives: int, expires: Array) -> Lots:
        due = np.full_like(self.arrives[:, :1], arrives)
        joined = [np.column_stack([self.quantity, quantity]), np.column_stack([self.expires, expires])]
        return _in_order(Lots(joined[0], np.concatenate([self.arrives, due], axis=1), joined[1]))

    def after(self, demand: Array) -> Lots:
        """What is left, and still to come, after (series, periods, 1) of certain demand. Time restarts there."""
        periods = demand.shape[1]
        left = sell(self, demand).left[..., 0] * (self.expires > periods)
        return _in_order(Lots(left, self.arrives - periods, self.expires - periods))


@dataclass(frozen=True)
class Sales:
    lost: Array  # (series, periods, paths)
    left: Array  # (series, lots, paths): unsold at the end, whether expired, in stock or still to come
    stock: Array | None = None  # (series, periods, paths): at each period's end


def sell(lots: Lots, demand: Array, *, with_stock: bool = False) -> Sales:
    """Serve (series, periods, paths) of demand."""
    # Lots and periods lead in memory, so that each step works on one unbroken block.
    left = np.repeat(lots.quantity.T[..., None], demand.shape[2], axis=2).swapaxes(0, 1)
    lost = demand.swapaxes(0, 1).copy().swapaxes(0, 1)
    stock = np.zeros_like(lost) if with_stock else None
    sold, has_any = np.empty_like(left[:, 0]), np.ones(left.shape[1], bool)
    for period in range(demand.shape[1]):
        sellable, wanted = lots.sellable(period), lost[:, period]
        for lot in np.flatnonzero(sellable.any(axis=(0, 2)) & has_any):
            np.minimum(left[:, lot], wanted, out=sold)
            if not sellable[:, lot].all():
                sold *= sellable[:, lot]
            left[:, lot] -= sold
            wanted -= sold
            has_any[lot] = left[:, lot].max() > 0
            if stock is not None:
                stock[:, period] += left[:, lot] * sellable[:, lot]
    return Sales(lost, left, stock)


def sell_off(lots: Lots, left: Array, outlook: Outlook, *, since: int, until: Array | int = NEVER) -> Array:
    """What is still unsold of `left` once the periods from `since` have passed, up to each series' `until`.

    It takes one step a lot, however far off the expiry. That is exact for lots that have arrived.
    """
    left, ahead = left.copy(order="K"), outlook.after(since)
    served = np.zeros_like(left[:, 0])
    for lot in np.flatnonzero(left.max(axis=(0, 2)) > 0):
        wanted = ahead.total(np.minimum(lots.expires[:, lot], until) - since)
        sold = np.minimum(np.maximum(wanted - served, 0), left[:, lot])
        if (waits := lots.arrives[:, lot].min(axis=1) - since).max() > 0:
            sold = np.minimum(sold, np.maximum(wanted - ahead.total(waits), 0))
        left[:, lot] -= sold
        served += sold
    return left


def arriving(lots: Lots, periods: int) -> Array:
    """(series, periods), the mean over paths. What was there before period 0 is stock, and does not arrive."""
    return _by_period(lots.quantity[..., None], lots.arrives, periods)


def expiring(lots: Lots, left: Array, periods: int) -> Array:
    """(series, periods), the mean of what is written off as each period begins. `left` is as at their end."""
    return _by_period(left, np.maximum(np.maximum(lots.expires[..., None], lots.arrives), 0), periods)


def _by_period(quantity: Array, when: Array, periods: int) -> Array:
    if when.shape[2] == 1:
        quantity = quantity.mean(axis=2, keepdims=True)
    return np.column_stack([(quantity * (when == at)).mean(axis=2).sum(axis=1) for at in range(periods)])


def delayed(lots: Lots, delay: Array) -> Lots:
    """With open orders late by (series, paths) whole periods."""
    return replace(lots, arrives=lots.arrives + (lots.arrives >= 0) * delay[:, None]) if delay.any() else lots


def _in_order(lots: Lots) -> Lots:
    """Without the empty lots that no series needs, as each costs time in every period."""
    empty = lots.quantity <= 0
    order = np.lexsort((lots.expires, empty))[:, : max((~empty).sum(axis=1).max(), 1)]
    series = np.arange(len(order))[:, None]
    return Lots(lots.quantity[series, order], lots.arrives[series, order], lots.expires[series, order])
