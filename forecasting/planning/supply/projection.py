"""The course of the stock and the open orders over the paths of demand, if nothing more is ordered."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from forecasting.panel import Array
from forecasting.planning.supply.demand import Outlook
from forecasting.planning.supply.lots import (
    HALF_A_UNIT,
    NEVER,
    Columns,
    Lots,
    arriving,
    delayed,
    expiring,
    sell,
    sell_off,
)
from forecasting.planning.supply.terms import Terms

# Running out before an order can come is an alarm if its chance is this far above what the service level accepts.
ALARM_MARGIN = 0.15
DORMANT = 0.01  # units a period; months of cover at a lower rate mean nothing


@dataclass(frozen=True)
class Projection:
    series: Columns  # (series,)
    periods: Columns  # (series, periods)
    lots: Columns  # (series, lots)


def project(lots: Lots, outlook: Outlook, terms: Terms, periods: int) -> Projection:
    lots = delayed(lots, np.maximum(terms.delays(outlook.paths.shape[2]), 0).round().astype(int))
    demand = outlook.first(periods)
    sales = sell(lots, demand, with_stock=True)
    assert sales.stock is not None
    expires = lots.expires < NEVER
    unsold = sell_off(lots, sales.left, outlook, since=periods) * expires[..., None]
    stock = np.sort(sales.stock)
    opening = (lots.quantity * lots.sellable(-1)[..., 0]).sum(axis=1)
    cover = _cover(np.column_stack([opening, stock.mean(axis=2)]), lots, unsold.mean(axis=2), outlook.mean())
    by_period = {
        "demand": demand.mean(axis=2),
        "receipts": arriving(lots, periods),
        "expired": expiring(lots, sales.left, periods),
        "shortfall": sales.lost.mean(axis=2),
        "stock": stock.mean(axis=2),
        "stock_q10": stock[..., stock.shape[2] // 10],
        "stock_q90": stock[..., -1 - stock.shape[2] // 10],
        "cover": cover[:, 1:],
        "risk": (sales.lost > HALF_A_UNIT).mean(axis=2),
    }
    by_lot = {"risk": (unsold > HALF_A_UNIT).mean(axis=2), "expired": unsold.mean(axis=2)}
    return Projection({"cover": cover[:, 0], **_before_an_order_can_come(sales.lost, terms)}, by_period, by_lot)


def _before_an_order_can_come(lost: Array, terms: Terms) -> Columns:
    lost = lost[:, : terms.lead]
    risk = (lost.cumsum(axis=1) > HALF_A_UNIT).mean(axis=2)
    alarm = risk > (1 - terms.service_level + ALARM_MARGIN)[:, None]
    return {
        "risk": risk.max(axis=1, initial=0),
        "shortfall": lost.mean(axis=2).sum(axis=1),
        "runs_out": np.where(alarm.any(axis=1), (~alarm).sum(axis=1), np.nan),
    }


def _cover(stock: Array, lots: Lots, unsold: Array, forecast: Outlook) -> Array:
    """For how many periods the stock lasts, less what will expire, at the start and at each period's end.

    It is NaN where demand ends before the stock does.
    """
    periods = stock.shape[1] - 1
    to_expire = np.column_stack([(unsold * lots.sellable(at).mean(axis=2)).sum(axis=1) for at in range(-1, periods)])
    usable = np.maximum(stock - to_expire, 0)
    demand, rate = forecast.first(periods)[..., 0], forecast.rate[:, 0]
    cover = np.empty_like(stock)
    for start in range(periods + 1):
        ahead = demand[:, start:]
        left = usable[:, start, None] - (ahead.cumsum(axis=1) - ahead)  # as each period begins
        within = np.where(left > HALF_A_UNIT, np.minimum(left / np.maximum(ahead, HALF_A_UNIT), 1), 0).sum(axis=1)
        beyond = usable[:, start] - ahead.sum(axis=1)
        further = beyond / np.where(rate > DORMANT, rate, np.nan)
        cover[:, start] = within + np.where(beyond > HALF_A_UNIT, further, 0)
    return cover
