"""A suggested order's arithmetic in a planner's words. Its whole numbers add up as they are written."""

from __future__ import annotations

from datetime import date
from functools import lru_cache
from typing import Any

from forecasting.periods import Freq
from forecasting.planning.supply.holdings import UNLISTED

Order = dict[str, Any]
DATES_CACHED = 1_024  # a plan has few dates and many orders, and writing a date is slow


def explain(order: Order, freq: Freq) -> str:
    parts = [_supply(order, freq), _need(order, freq), _rounding(order), _effect(order, freq), *_cautions(order, freq)]
    return " ".join(filter(None, parts))


def chance(share: float) -> str:
    """No forecast is certain, so no chance is written as 0% or 100%."""
    return "under 1%" if share < 0.01 else "over 99%" if share > 0.99 else f"{share:.0%}"


def _supply(order: Order, freq: Freq) -> str:
    when = "now" if not order["review"] else f"expected by {_day(order['order_by'])}"
    steps = [f"{order['stock']:,.0f} in stock {when}"]
    for sign, name, words in (
        ("+", "on_order", "on order"),
        ("-", "sold_before", f"to sell before {_period(order['due'], freq)}"),
        ("-", "expiring", "to expire"),
        ("-", "too_late", "that come too late"),
    ):
        if order[name]:
            steps.append(f"{sign} {order[name]:,.0f} {words}")
    return " ".join(steps) + (f" = {order['available']:,.0f} available." if len(steps) > 1 else ".")


def _need(order: Order, freq: Freq) -> str:
    goal = "the least cost" if order["by_cost"] else f"{order['service_level'] * 100:g}% service"
    safety = order["safety_stock"]
    margin = f"+ {safety:,.0f} safety stock for" if safety >= 0 else f"- {-safety:,.0f} not needed for"
    return (
        f"{order['demand']:,.0f} demand in {_cycle(order, freq)} {margin} {goal} "
        f"- {order['available']:,.0f} available = {order['needed']:,.0f} needed."
    )


def _rounding(order: Order) -> str:
    quantity, needed, sellable = order["quantity"], order["needed"], order["sellable"]
    ends = "the product ends" if order["on_sale"] <= order["review"] + order["lead"] + order["life"] else "it expires"
    limit = "minimum order" if order["smallest"] > order["multiple"] else "order multiple"
    if not quantity:
        too_dear = f"the smallest order, {order['smallest']:,.0f}, would cost more than it saves"
        return f"Nothing is ordered, as {too_dear if sellable else f'none is likely to sell before {ends}'}."
    if quantity > sellable:
        return f"The {limit} forces {quantity:,.0f}, though only {sellable:,.0f} will sell before {ends}."
    if quantity < needed and quantity + order["multiple"] > sellable:
        return f"Cut to {quantity:,.0f}, as only {sellable:,.0f} will sell before {ends}."
    if quantity == needed:
        return ""
    if quantity == order["smallest"] > max(order["multiple"], needed):
        return f"Raised to the minimum order, {quantity:,.0f}."
    return f"Rounded to {quantity:,.0f}, a multiple of {order['multiple']:,.0f}."


def _effect(order: Order, freq: Freq) -> str:
    if order["review"]:
        return "This assumes that demand comes as forecast until then, and that the earlier orders are placed."
    chances = f"from {chance(order['risk_without'])} to {chance(order['risk_with'])}"
    if not order["quantity"]:
        return f"The chance of running out in {_cycle(order, freq)} is {chance(order['risk_without'])}."
    subject = "If it and the open orders come on time, it" if order["spread"] else "It"
    return f"{subject} lowers the chance of running out in {_cycle(order, freq)} {chances}."


def _cautions(order: Order, freq: Freq) -> list[str]:
    cautions = []
    if order["urgent"] and order["quantity"]:
        cautions.append(
            f"It is already too late: the chance of running out before it comes is {chance(order['risk'])}, "
            f"from {_period(order['runs_out'], freq)} on."
        )
    if not order["review"] and order["source"] == UNLISTED:
        cautions.append("No stock is listed for it, so none is counted.")
    if not order["review"] and order["overdue"]:
        cautions.append(f"It counts on {order['overdue']:,.0f} that are overdue.")
    if not order["review"] and order["usual"]:
        cautions.append(
            f"A shortage holds its sales, and so its forecast, below the usual {order['usual']:,.0f} a {freq}. "
            "If it can be supplied, override the forecast."
        )
    if order["extrapolated"]:
        cautions.append("This reaches past the forecast's horizon, where demand goes on at a steady rate.")
    return cautions


def _cycle(order: Order, freq: Freq) -> str:
    first = _period(order["due"], freq)
    return first if order["interval"] == 1 else f"the {order['interval']} {freq}s from {first}"


@lru_cache(maxsize=DATES_CACHED)
def _period(start: date, freq: Freq) -> str:
    if freq is Freq.MONTH:
        return f"{start:%b %Y}"
    return f"the week of {_day(start)}" if freq is Freq.WEEK else _day(start)


@lru_cache(maxsize=DATES_CACHED)
def _day(day: date) -> str:
    return f"{day.day} {day:%b %Y}"
