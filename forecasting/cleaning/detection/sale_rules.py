"""Why a sale far from its baseline may still be real demand. A sale to which no rule applies is a suspect.

Distances and margins are in logarithms, and distances count in the direction in which the sale stands out.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

from forecasting.cleaning.detection.kernels.baseline import beyond_adjacent, beyond_levels, levels_around
from forecasting.cleaning.detection.kernels.gaps import sells_steadily
from forecasting.cleaning.detection.series import HIGH, LOW, Series

SMALLEST_SPIKE = 16  # packs; among smaller counts, large ratios come by chance
ESTABLISHED_YEARS = 4  # of sales, after which each date's season rests on three other years
DEEP_TROUGH = 2  # times the least margin: ninefold, where that is threefold


class Candidate(NamedTuple):
    """A sale whose residual reaches its series' margin."""

    series: Series
    period: int
    number: int  # its place in `series.sales`
    sign: int  # HIGH or LOW
    margin: float  # the series' own, on this side
    beyond_adjacent: float  # the distance from the previous sale or from the next, whichever is less

    @classmethod
    def at(cls, series: Series, period: int, sign: int, margin: float) -> Candidate:
        adjusted, number = series.sales.adjusted, int(series.sales.periods.searchsorted(period))
        return cls(series, period, number, sign, margin, beyond_adjacent(adjusted, number, sign))

    @property
    def is_first(self) -> bool:
        return self.number == 0

    @property
    def is_last(self) -> bool:
        return self.number == len(self.series.sales.periods) - 1

    @property
    def in_a_pair(self) -> bool:
        """An adjacent sale stands out nearly as far."""
        return self.beyond_adjacent < self.margin / 2

    @property
    def required(self) -> float:
        """The margin to pass. It is wider for a pair, for a launch's first stocking and on a promotion or holiday."""
        plausible = self.in_a_pair or self.is_first or self.series.explained[self.period]
        return self.margin + self.series.least_margin if plausible else self.margin

    @property
    def required_of_season(self) -> float:
        """The margin for the two rules that doubt the estimated season: half, where that season is strong."""
        return self.required / 2 if self.series.baseline.strong_season else self.required


Rule = Callable[[Candidate], bool]


def small_count(sale: Candidate) -> bool:
    """A high of only a few packs. Fractions are not packs: they may be thousands, or tonnes."""
    quantity = sale.series.values.item(sale.period)
    return sale.sign == HIGH and quantity < SMALLEST_SPIKE and quantity.is_integer()


def launch(sale: Candidate) -> bool:
    """The first sale may be of part of a period."""
    return sale.sign == LOW and sale.is_first


def end_of_sales(sale: Candidate) -> bool:
    """A low just before a zero is the last of the stock."""
    values, following = sale.series.values, sale.period + 1
    return sale.sign == LOW and following < len(values) and values[following] == 0


def intermittent(sale: Candidate) -> bool:
    """In a series that has zeros, or few sales as yet, a low is ordinary."""
    return sale.sign == LOW and not sells_steadily(sale.series.values, sale.period, sale.series.year)


def yearly_trough(sale: Candidate) -> bool:
    """Where other years all but stop as well, any low is ordinary."""
    return sale.sign == LOW and sale.series.trough_depth(sale.period) > DEEP_TROUGH * sale.series.least_margin


def level_shift(sale: Candidate) -> bool:
    """The sale is near the level before it or the level after it."""
    return beyond_levels(sale.series.sales.adjusted, sale.number, sale.sign) <= sale.required


def new_level_at_the_end(sale: Candidate) -> bool:
    """The last two sales stand out together, and nothing later says that the old level came back."""
    return sale.is_last and sale.in_a_pair


def ramp_at_the_end(sale: Candidate) -> bool:
    """The last sale continues a fade, or a rise in the launch's first year, that the sale before it had begun."""
    adjusted, previous = sale.series.sales.adjusted, sale.number - 1
    if not sale.is_last or (sale.sign == HIGH and len(adjusted) >= sale.series.year):
        return False
    level_before, _ = levels_around(adjusted, previous)
    previous_step = sale.sign * (adjusted[previous] - level_before)
    return previous_step > sale.margin / 2 and sale.beyond_adjacent - previous_step <= sale.required


def ordinary_without_season(sale: Candidate) -> bool:
    """The season is only an estimate, so a sale must stand out without it too, unless it is strong and established."""
    logs = sale.series.sales.logs
    if sale.series.baseline.strong_season and len(logs) >= ESTABLISHED_YEARS * sale.series.year:
        return False
    return beyond_levels(logs, sale.number, sale.sign) <= sale.required_of_season


def seen_in_other_years(sale: Candidate) -> bool:
    """Other years go about as far around this date: a season that comes early or late."""
    from_trend = sale.sign * sale.series.baseline.detrended[sale.period]
    return from_trend - sale.series.precedent(sale.period, sale.sign) <= sale.required_of_season


SALE_RULES: tuple[Rule, ...] = (
    small_count,
    launch,
    end_of_sales,
    intermittent,
    yearly_trough,
    level_shift,
    new_level_at_the_end,
    ramp_at_the_end,
    ordinary_without_season,
    seen_in_other_years,
)
