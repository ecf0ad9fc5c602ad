"""Sales come in whole packs, so a quantile between two numbers of packs is one that no month can have."""

from __future__ import annotations

import numpy as np

from forecasting.panel import LEVELS, Q10, Q90, Array, Forecast

FEWEST_SALES = 4  # to tell a series' pack from
MULTIPLE_TOLERANCE, MULTIPLES = 0.02, 0.85  # its smallest sale is its pack if this share of the sales are multiples
MOST_PACKS = 20  # above this, rounding gains nothing
# In packs. An interval that ends on a possible sale holds more than its share, so q10 and q90 round inward more often.
INWARD = 0.2 * ((LEVELS[Q10] == LEVELS).astype(float) - (LEVELS[Q90] == LEVELS))
SMALL_SALE = 0.1  # the quantile of an intermittent series' sales; under half of that, a quantile is no sale
RECENT_PERIODS = 24  # with a zero in which a series is intermittent


def in_whole_packs(forecast: Forecast, sales: Array) -> Forecast:
    """`sales` are (series, periods), as reported. The mean stays as it is."""
    ordered = np.sort(np.where(sales > 0, sales, np.nan))
    count = np.isfinite(ordered).sum(axis=1)
    smallest, small = (ordered[np.arange(len(sales)), (level * count).astype(int)] for level in (0, SMALL_SALE))
    packs = ordered / smallest[:, None]
    multiples = (abs(packs - np.round(packs)) < MULTIPLE_TOLERANCE).sum(axis=1) > MULTIPLES * count
    intermittent = (sales[:, -RECENT_PERIODS:] == 0).any(axis=1)
    # The same quantity every time may as well be a steady demand for many small packs.
    has_pack = multiples & (count >= FEWEST_SALES) & (intermittent | (packs > 1 + MULTIPLE_TOLERANCE).any(axis=1))
    whole = (count > 0) & ~(ordered % 1 > 0).any(axis=1)
    pack = np.where(has_pack, smallest, np.where(whole, 1.0, np.nan))[:, None, None]

    quantiles = forecast.quantiles
    quantiles = np.where(quantiles < MOST_PACKS * pack, np.round(quantiles / pack + INWARD) * pack, quantiles)
    quantiles[intermittent[:, None, None] & (forecast.quantiles < small[:, None, None] / 2)] = 0
    return Forecast(forecast.mean, np.sort(quantiles))
