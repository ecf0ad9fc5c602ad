"""Replay monthly ordering on real sales, beside the minimum-maximum rule of USAID's QAT tuned in hindsight.

Each wholesaler's series is stocked by itself. Both rules order at each month's end, from the sales up to then.
"""

from __future__ import annotations

import argparse
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
import polars as pl

from benchmarks.panels import add_flags, load, open_engine
from forecasting.cli.shared.console import show_table
from forecasting.panel import Array, stable_hash
from forecasting.planning.supply.demand import Demand, Outlook, draw_paths, lasting_rate
from forecasting.planning.supply.lots import HALF_A_UNIT, IN_STOCK, NEVER, Lots, sell
from forecasting.planning.supply.ordering import next_order
from forecasting.planning.supply.terms import Terms

CASES = ((1, 6), (2, 12), (3, 9), (4, 18), (5, 24), (6, 12))  # lead time and shelf life, in months
HORIZON = 12
SETTLING = 2  # months after the first delivery that are not scored, since the opening stock is arbitrary
MINIMUMS = np.r_[np.arange(-0.5, 3, 0.25), 3, 4, 6, 12]  # in months. QAT's maximum is one more: the order interval.
AVERAGED = (3, 6, 12)  # months of past sales behind its demand figure
CHANCES = (0, 0.01, 0.03, 0.07, 0.15, 0.3, 0.5, 0.7, 0.9, 1.01)
Rule = Callable[[int, Lots], Array]  # the month and the lots -> the order


@dataclass(frozen=True)
class Market:
    sales: Array  # (series, months); the last `len(outlooks)` are replayed
    outlooks: list[Outlook]  # as forecast before each of those

    def average(self, month: int, months: int) -> Array:
        end = self.sales.shape[1] - len(self.outlooks) + month
        return self.sales[:, max(end - months, 0) : end].mean(axis=1)

    @property
    def replayed(self) -> Array:
        return self.sales[:, -len(self.outlooks) :]


@dataclass(frozen=True)
class Outcome:
    fill: float  # the share of demand that was served
    stock: float  # the mean closing stock, in months of demand
    expired: float  # as a share of demand


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("task", choices=["antibiotics", "nhs"])
    parser.add_argument("--one-in", type=int, default=1, help="take one product in so many, by a hash of its name")
    parser.add_argument("--service", type=float, default=0.95)
    add_flags(parser, windows=24)
    args = parser.parse_args()
    panel = load(args.task)
    first = panel.periods - args.last
    chosen = np.array([stable_hash(product) % args.one_in == 0 for product in panel.products])
    panel = panel.take(chosen & (panel.launch < first))
    with open_engine(args) as engine:
        forecasts = [engine.forecasts(panel.until(cut), HORIZON) for cut in range(first, panel.periods)]
    demands = [Demand(single.mean, single.mean, single.quantiles, summed.quantiles) for single, summed in forecasts]
    report(market_of(np.nan_to_num(panel.values).clip(0), demands), args.service)


def market_of(sales: Array, demands: Sequence[Demand]) -> Market:
    endless, steady = np.full(len(sales), NEVER), np.zeros(len(sales), bool)
    return Market(sales, [Outlook.of(draw_paths(one), endless, lasting_rate(one, steady, 12)) for one in demands])


def report(market: Market, service: float) -> None:
    print(f"{len(market.sales):,} series over {len(market.outlooks)} months, at {service:.0%} service")
    rows, chances = [], []
    for lead, life in CASES:
        ours = play(market, partial(_ours, market, _terms(len(market.sales), lead, life, service), chances), lead, life)
        row = [lead, life, f"{ours.fill:.2%}", f"{ours.stock:.2f}", f"{ours.expired:.2%}"]
        averages = [
            [_moving_average(market, months, month) for month in range(len(market.outlooks))] for months in AVERAGED
        ]
        forecasts = [outlook.mean() for outlook in market.outlooks]
        for gap, figures in ((1, [*averages, forecasts]), (0, averages)):
            rules = [partial(_minimum_maximum, figure, lead, gap) for figure in figures]
            rivals = [_at_equal_fill(market, rule, lead, life, ours.fill) for rule in rules]
            best = min(rivals, key=lambda rival: (rival.fill < ours.fill, rival.stock))
            reached = "" if best.fill >= ours.fill else f" (fills {best.fill:.2%})"
            row += [f"{best.stock:.2f}{reached}", f"{best.expired:.2%}", f"{1 - ours.stock / best.stock:.0%}"]
        rows.append(row)
    rival = ["expired", "saving"]
    show_table(["lead", "life", "fill", "stock", "expired", "QAT: stock", *rival, "without a gap", *rival], rows)
    _show_calibration(*np.concatenate(chances, axis=1))


def play(market: Market, rule: Rule, lead: int, life: int) -> Outcome:
    opening = market.average(0, max(AVERAGED))[:, None].round() * (lead + 1)
    lots = Lots(opening, np.full((*opening.shape, 1), IN_STOCK), np.full(opening.shape, lead + life))
    sums = np.zeros(4)
    for month, demand in enumerate(market.replayed.T):
        lots = lots.with_lot(rule(month, lots), lead, np.full(len(demand), lead + life))
        sales = sell(lots, demand[:, None, None], with_stock=True)
        if month >= lead + SETTLING:
            sums += demand.sum(), sales.lost.sum(), sales.stock.sum(), sales.left[lots.expires == 1].sum()
        lots = lots.after(demand[:, None, None])
    _, lost, stock, expired = sums / sums[0]
    return Outcome(1 - lost, stock, expired)


def _terms(series: int, lead: int, life: int, service: float) -> Terms:
    own = {"life": life, "smallest": 1.0, "multiple": 1.0, "service_level": service}
    own |= dict.fromkeys(("lag", "spread", "holding_cost", "shortage_cost", "price"), 0.0)
    return Terms.of(pl.DataFrame([{"lead": lead, "interval": 1, "latest": 0, "by_cost": False, **own}] * series))


def _ours(market: Market, terms: Terms, chances: list[Array], month: int, lots: Lots) -> Array:
    """Adds to `chances` those of running out in each month until this order has been sold from, and the outcomes."""
    outlook, periods = market.outlooks[month], terms.lead + 1
    quantity = next_order(lots, outlook.first(periods), outlook, terms)["quantity"]
    actual = market.replayed[:, month : month + periods, None]
    if month > terms.lead and actual.shape[1] == periods:
        lots = lots.with_lot(quantity, terms.lead, terms.lead + terms.life)
        active = market.average(month, max(AVERAGED)) > 0
        ran_out = (sell(lots, demand).lost[active] > HALF_A_UNIT for demand in (outlook.first(periods), actual))
        chances.append(np.array([paths.mean(axis=2).ravel() for paths in ran_out]))
    return quantity


def _moving_average(market: Market, months: int, month: int) -> Outlook:
    rate = market.average(month, months)
    return Outlook.of(rate[:, None, None], np.full(len(rate), NEVER), rate)


def _minimum_maximum(forecasts: Sequence[Outlook], lead: int, gap: int, minimum: float) -> Rule:
    """If the first month that an order can reach and the next two close below the minimum, order up to the maximum."""

    def order(month: int, lots: Lots) -> Array:
        demand = forecasts[month].first(lead + 3)
        sales = sell(lots, demand, with_stock=True)
        closing, consumption = (sales.stock - sales.lost)[:, lead:, 0], demand[:, lead:, 0].mean(axis=1)
        below = (closing <= minimum * consumption[:, None]).all(axis=1)
        return (below * ((minimum + gap) * consumption - closing[:, 0])).clip(0).round()

    return order


def _at_equal_fill(market: Market, rule: Callable[[float], Rule], lead: int, life: int, fill: float) -> Outcome:
    """Between the two minimums whose fill rates lie on either side; or the best fill rate, if none reaches it."""
    tried = []
    for minimum in MINIMUMS:
        tried.append(play(market, rule(minimum), lead, life))
        if tried[-1].fill >= fill:
            fills, stocks, expired = np.array([list(vars(outcome).values()) for outcome in tried[-2:]]).T
            return Outcome(fill, np.interp(fill, fills, stocks), np.interp(fill, fills, expired))
    return max(tried, key=lambda outcome: outcome.fill)


def _show_calibration(predicted: Array, observed: Array) -> None:
    bins = np.digitize(predicted, CHANCES)
    rows = [
        [f"{(bins == at).sum():,}", f"{predicted[bins == at].mean():.1%}", f"{observed[bins == at].mean():.1%}"]
        for at in np.unique(bins)
    ]
    show_table(["months", "stated chance of running out", "ran out"], rows)


if __name__ == "__main__":
    main()
