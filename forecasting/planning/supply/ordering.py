"""How much to order now, and in later periods if demand comes as forecast.

An order placed now can be sold after the lead time, and has to last for the interval. It is sold after the lots that
are there already, so in each path it sells what those would have left unserved.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from forecasting.panel import TINY, Array
from forecasting.planning.supply.demand import Outlook
from forecasting.planning.supply.lots import (
    HALF_A_UNIT,
    NEVER,
    ROUNDING,
    Columns,
    Lots,
    arriving,
    expiring,
    sell,
    sell_off,
)
from forecasting.planning.supply.terms import Terms

LATER_PATHS = 192  # later orders take most of the time, and are only a guide
HELD_INTERVALS = 4  # for so many order intervals, what is left of an order is charged to it
# A unit "will sell" if its chance of expiring is at most this, or at most its chance of saving a sale.
EXPIRY_RISK = 0.1


@dataclass(frozen=True)
class Shortfall:
    """The demand that would be lost without the order, counted from its arrival. All are (series, paths)."""

    at_once: Array  # until an order placed one period later would arrive
    cycle: Array  # until the next regular order would
    running: Array  # (series, periods, paths): up to the end of each period
    in_life: Array  # until it expires or the product ends; infinite if neither happens


def suggest(lots: Lots, outlook: Outlook, terms: Terms) -> Iterator[Columns]:
    """`next_order` for each period whose order would arrive within the horizon. Such a period is a review."""
    forecast = outlook.mean()
    uncertainty = outlook.paths.std(axis=2) / np.maximum(forecast.paths[..., 0], TINY)
    periods = _periods_to_simulate(terms)
    for review in range(max(outlook.paths.shape[1] - terms.lead, 1)):
        demand = _as_known_then(outlook, forecast, uncertainty, review, periods)
        orders = next_order(lots, demand, outlook.after(review), terms)
        yield orders | _account(lots, forecast.after(review), terms)
        lots = lots.with_lot(orders["quantity"], terms.lead, terms.lead + terms.life)
        lots, outlook = lots.after(forecast.after(review).first(1)), outlook.thinned(LATER_PATHS)


def next_order(lots: Lots, demand: Array, outlook: Outlook, terms: Terms) -> Columns:
    """For each series the quantity to order now, which may be zero, and how it came about."""
    shortfall = _shortfall(lots, demand, outlook, terms)
    wanted = _least_cost if terms.by_cost else _service_level
    needed = wanted(shortfall.cycle, shortfall, terms)
    if terms.interval > 1:  # an order can wait for as long as the stock is safe
        needed = needed * (wanted(shortfall.at_once, shortfall, terms) > 0)
    sellable = _sellable(shortfall, terms)
    quantity = _within_terms(needed, sellable, shortfall, terms)
    return {
        "quantity": quantity,
        "needed": needed,
        "sellable": sellable,
        "risk_without": (shortfall.cycle > HALF_A_UNIT).mean(axis=1),
        "risk_with": (shortfall.cycle > quantity[:, None] + HALF_A_UNIT + ROUNDING).mean(axis=1),
    }


def _periods_to_simulate(terms: Terms) -> int:
    return terms.lead + max(terms.interval + terms.latest, terms.interval * HELD_INTERVALS * terms.by_cost)


def _as_known_then(outlook: Outlook, forecast: Outlook, uncertainty: Array, review: int, periods: int) -> Array:
    """The paths from a later period on. When that comes, they will be no more uncertain than the first ones are now."""
    paths = outlook.after(review).first(periods)
    if not review:
        return paths
    mean, steps = forecast.after(review).first(periods), np.arange(periods)
    now, then = (uncertainty[:, np.minimum(steps + skip, uncertainty.shape[1] - 1)] for skip in (0, review))
    narrowing = np.where((now > 0) & (now < then), now / np.maximum(then, TINY), 1)[..., None]
    return paths * narrowing + mean * (1 - narrowing)


def _shortfall(lots: Lots, demand: Array, outlook: Outlook, terms: Terms) -> Shortfall:
    sales = sell(lots, demand)
    running = sales.lost[:, terms.lead :]
    for period in range(1, running.shape[1]):
        running[:, period] += running[:, period - 1]

    def over(periods: int) -> Array:
        if not terms.latest:
            return running[:, periods - 1]
        # The next delivery may be late or early, so in each path the time is its own.
        time = np.maximum(periods + terms.lag[:, None] + terms.delays(running.shape[2]), 0)
        end = np.maximum(np.ceil(time).astype(int), 1)
        upper, lower = (np.take_along_axis(running, np.maximum(at, 0)[:, None], 1)[:, 0] for at in (end - 1, end - 2))
        return upper - (end - time) * (upper - lower * (end > 1))

    return Shortfall(over(1), over(terms.interval), running, _in_life(lots, sales.left, running, outlook, terms))


def _in_life(lots: Lots, left: Array, running: Array, outlook: Outlook, terms: Terms) -> Array:
    """`left` is what the other lots hold after the periods of `running`."""
    until = np.minimum(terms.lead + terms.life, outlook.on_sale)
    ends = until < NEVER // 2  # `on_sale` counts down from NEVER
    if not ends.any():
        return np.full_like(running[:, 0], np.inf)
    simulated = terms.lead + running.shape[1]
    unsold = sell_off(lots, left, outlook, since=simulated, until=until)
    later = outlook.after(simulated).total(until - simulated) - (left - unsold).sum(axis=1)
    on_shelf = np.clip(until - terms.lead, 0, running.shape[1])
    sooner = running[np.arange(len(until)), on_shelf - 1] * (on_shelf > 0)[:, None]
    return np.where(ends[:, None], sooner + later, np.inf)


def _service_level(unserved: Array, _: Shortfall, terms: Terms) -> Array:
    """The quantity that serves all demand in that share of the paths."""
    rank = np.ceil(terms.service_level * unserved.shape[1] - ROUNDING).astype(int) - 1
    return _whole(np.sort(unserved)[np.arange(len(rank)), rank])


def _least_cost(unserved: Array, shortfall: Shortfall, terms: Terms) -> Array:
    """The quantity at which one more unit would cost more to hold, or to write off, than it saves in lost sales."""
    candidates, series = np.sort(unserved), np.arange(len(unserved))
    running, holding = _holding(shortfall, terms)
    low, high = np.zeros_like(series), np.full_like(series, unserved.shape[1] - 1)
    while (low < high).any():
        middle = (low + high) // 2
        quantity = candidates[series, middle, None]
        saved = terms.shortage_cost * (unserved > quantity).sum(axis=1)
        spent = (holding * (running <= quantity[..., None]).sum(axis=2)).sum(axis=1)
        spent += terms.price * (shortfall.in_life <= quantity).sum(axis=1)
        low, high = np.where(saved > spent, middle + 1, low), np.where(saved > spent, high, middle)
    return _whole(candidates[series, high])


def _holding(shortfall: Shortfall, terms: Terms) -> tuple[Array, Array]:
    """The demand that reaches an order up to each period's end, and (series, periods) what a unit left then costs."""
    age = np.arange(1, terms.interval * HELD_INTERVALS + 1)
    return shortfall.running[:, : len(age)], terms.holding_cost[:, None] * (age <= terms.life[:, None])


def _sellable(shortfall: Shortfall, terms: Terms) -> Array:
    """How much of an order will sell before it expires or the product ends."""
    in_life = np.sort(shortfall.in_life)
    in_cycle = np.sort(np.minimum(shortfall.running[:, terms.interval - 1], shortfall.in_life))
    # Where the two cross, a unit is as likely to save a sale as to expire.
    break_even = np.minimum(in_life, in_cycle[:, ::-1]).max(axis=1)
    return _whole(np.maximum(in_life[:, int(EXPIRY_RISK * in_life.shape[1])], break_even))


def _within_terms(needed: Array, sellable: Array, shortfall: Shortfall, terms: Terms) -> Array:
    """A whole number of multiples, at least the minimum, and unless that forces it no more than will sell."""
    most = np.floor(sellable / terms.multiple) * terms.multiple
    up, down = (
        np.maximum(np.minimum(rounded(needed / terms.multiple) * terms.multiple, most), terms.smallest)
        for rounded in (np.ceil, np.floor)
    )
    worth_ordering = (needed > 0) & (sellable > 0)
    if not terms.by_cost or (up == needed)[worth_ordering].all():
        return up * worth_ordering
    costs = [_cost_per_cycle(quantity, shortfall, terms) for quantity in (up, down, 0 * up)]
    cheapest = np.choose(np.argmin(costs, axis=0), [up, down, 0])
    return np.where(up == needed, up, cheapest) * worth_ordering


def _cost_per_cycle(quantity: Array, shortfall: Shortfall, terms: Terms) -> Array:
    """An order that lasts for several cycles spreads its cost over them, as in Silver and Meal (1973)."""
    running, holding = _holding(shortfall, terms)
    left = np.maximum(quantity[:, None, None] - running, 0).mean(axis=2)
    cycles = (running[:, :: terms.interval] < quantity[:, None, None]).mean(axis=2)[:, :-1].sum(axis=1) + 1
    # What is left after those periods runs down at their mean rate, until it is gone or expires.
    rate = running[:, -1].mean(axis=1) / running.shape[1]
    further = np.clip(left[:, -1] / np.maximum(rate, ROUNDING), 0, np.maximum(terms.life - running.shape[1], 0))
    held = (holding * left).sum(axis=1) + terms.holding_cost * further * (left[:, -1] - rate * further / 2)
    written_off = terms.price * np.maximum(quantity[:, None] - shortfall.in_life, 0).mean(axis=1)
    lost = np.maximum(shortfall.cycle - quantity[:, None], 0).mean(axis=1)
    return terms.shortage_cost * lost + (held + written_off) / np.minimum(cycles + further / terms.interval, terms.life)


def _account(lots: Lots, forecast: Outlook, terms: Terms) -> dict[str, Array]:
    """The stock's course if demand comes as forecast, which a planner can check by hand."""
    periods = terms.lead + terms.interval
    demand = forecast.first(periods)
    sales = sell(lots, demand)
    sales_lost = sales.lost[:, terms.lead :].sum(axis=(1, 2)) > HALF_A_UNIT
    return {
        "too_late": (sales.left * lots.sellable(periods - 1)).sum(axis=(1, 2)) * sales_lost,
        "stock": (lots.quantity * (lots.arrives[..., 0] < 0)).sum(axis=1),
        "on_order": arriving(lots, periods).sum(axis=1),
        "sold_before": (demand - sales.lost)[:, : terms.lead].sum(axis=(1, 2)),
        "expiring": expiring(lots, sales.left, periods).sum(axis=1),
        "demand": demand[:, terms.lead :].sum(axis=(1, 2)),
    }


def _whole(quantity: Array) -> Array:
    """The fewest whole units that leave no sale lost."""
    return np.maximum(np.ceil(quantity - HALF_A_UNIT - ROUNDING), 0)
