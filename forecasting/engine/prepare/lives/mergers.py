"""Who took over a wholesaler that fell silent: those whose sales rose by its sales, product by product."""

from __future__ import annotations

import numpy as np

from forecasting.cleaning.detection.averages import row_means, row_medians
from forecasting.panel import Array, Panel

PRODUCTS_COMPARED = 25  # the silent wholesaler's largest
MONTHS_COMPARED = 3  # before and after it fell silent
# A wholesaler's gain is its rise as a share of the silent one's sales, in the median product.
LEAST_GAIN, MOST_TAKERS = 0.2, 3
TAKEN_OVER = (0.6, 1.5)  # the takers' gains together
# Against the gains that the same measure finds at earlier dates, when nothing happened.
EARLIER_DATES, FEWEST_EARLIER_DATES, TAKER_DEVIATIONS, MERGER_DEVIATIONS = 18, 3, 3.0, 4.5
LEAST_DEVIATION = 0.03


def find_takers(reported: Panel, silent: str, since: int) -> dict[str, float]:
    """Each one's share of the silent wholesaler's sales; empty if the sales show no merger."""
    month, year = reported.freq.periods_in(1), reported.freq.per_year
    span, after = MONTHS_COMPARED * month, min(reported.periods - since, MONTHS_COMPARED * month)
    names, sales = _largest_products(reported, silent, slice(max(since - span, 0), since))
    if after < month or not sales.shape[1]:
        return {}
    own = names.tolist().index(silent)
    gains = _gains(sales, np.nansum(sales, axis=0), own, (since, span, after), year)
    takers = np.argsort(-gains, kind="stable")[:MOST_TAKERS]
    takers = takers[gains[takers] >= LEAST_GAIN]
    dates = range(since - after, 0, -month)[:EARLIER_DATES]
    if gains[takers].sum() < TAKEN_OVER[0] or len(dates) < FEWEST_EARLIER_DATES:
        return {}
    few, total = sales[[own, *takers]], np.nansum(sales, axis=0)
    earlier = np.array([_gains(few, total, 0, (date, span, after), year)[1:] for date in dates])
    clear = gains[takers] > TAKER_DEVIATIONS * _deviation(earlier)
    takers, taken = takers[clear], gains[takers[clear]].sum()
    least = max(TAKEN_OVER[0], MERGER_DEVIATIONS * _deviation(earlier[:, clear].sum(axis=1)).item())
    if not least <= taken <= TAKEN_OVER[1]:
        return {}
    # One month is also a late report in a busy month, or beside a newcomer, unless a third wholesaler stayed level.
    established = np.nansum(sales[:, :, since - 1], axis=1) > 0
    bystanders = established & np.isfinite(sales[:, :, since]).any(axis=1) & (gains < LEAST_GAIN)
    if after < 2 * month and not (bystanders.any() and established[takers].all()):
        return {}
    return {names[taker]: float(gains[taker] / taken) for taker in takers}


def _largest_products(reported: Panel, silent: str, before: slice) -> tuple[Array, Array]:
    """The wholesalers that sell them, and (wholesalers, products, periods): zero before a launch, NaN if unreported."""
    own = np.flatnonzero(reported.wholesalers == silent)
    volumes = np.nansum(reported.values[own, before], axis=1)
    largest = np.argsort(-volumes, kind="stable")[: min(PRODUCTS_COMPARED, (volumes > 0).sum())]
    product = reported.product_index()
    chosen = np.sort(product[own[largest]])
    rows = np.flatnonzero(np.isin(product, chosen))
    names, wholesaler = np.unique(reported.wholesalers[rows], return_inverse=True)
    sales = np.zeros((len(names), len(chosen), reported.periods))
    launched = np.arange(reported.periods) >= reported.launch[rows, None]
    sales[wholesaler, chosen.searchsorted(product[rows])] = np.where(launched, reported.values[rows], 0)
    return names, sales


def _gains(sales: Array, total: Array, silent: int, when: tuple[int, int, int], year: int) -> Array:
    """(wholesalers,). `when` is the date, and the periods to compare before and after it."""
    date, span, after = when

    def around(values: Array, date: int) -> tuple[Array, Array]:
        return row_means(values[..., max(date - span, 0) : date]), row_means(values[..., date : date + after])

    earlier, later = around(sales, date)
    season = np.ones(sales.shape[1])
    if date - span >= year:
        before, then = around(total, date - year)
        season = np.divide(then, before, out=season, where=(before > 0) & (then > 0))
    silent_sales = np.where(earlier[silent] > 0, earlier[silent] * season, np.nan)
    gains = np.nan_to_num(row_medians((later - earlier * season) / silent_sales))
    gains[silent] = 0
    return gains


def _deviation(gains: Array) -> Array:
    return np.maximum(np.sqrt((gains**2).mean(axis=0)), LEAST_DEVIATION)
