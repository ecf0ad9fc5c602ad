"""Windows of synthetic markets, with the sales that followed them."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from forecasting.models.learned.network.features import Origins, windows_at
from forecasting.models.learned.network.sampling import Examples, spread_over
from forecasting.periods import Freq
from forecasting.pretraining.simulator import simulate


class Share(NamedTuple):
    markets: float
    horizons: tuple[int, ...]  # one is drawn for each window
    origins: int  # drawn from each market


SHARES = {
    Freq.MONTH: Share(0.76, (3, 6, 12, 12, 18, 18, 36), 8),
    Freq.WEEK: Share(0.2, (6, 13, 13, 26, 26, 78), 8),
    Freq.DAY: Share(0.04, (14, 28, 56, 120), 8),
}
EARLY = 0.12  # the share of origins that are drawn from the first two seasons alone


def draw_examples(count: int, seed: int) -> Examples:
    """At least so many."""
    random, parts, drawn = np.random.default_rng(seed), [], 0
    while drawn < count:
        freq = list(SHARES)[random.choice(len(SHARES), p=[share.markets for share in SHARES.values()])]
        parts.append(_from_one_market(freq, random))
        drawn += len(parts[-1].target)
    return Examples(*map(np.concatenate, zip(*parts, strict=True)))


def _from_one_market(freq: Freq, random: np.random.Generator) -> Examples:
    panel, share = simulate(freq, random), SHARES[freq]
    early = random.integers(1, 2 * freq.season, share.origins)
    later = random.integers(2 * freq.season, panel.periods - 3, share.origins)
    chosen = np.unique(np.where(random.random(share.origins) < EARLY, early, later))
    origin, rows = np.nonzero(chosen[:, None] > panel.launch)
    room = np.minimum(panel.periods - chosen[origin], random.choice(share.horizons, len(rows)))
    origins = Origins(rows, chosen[origin], spread_over(room, random))
    return Examples.of(panel, origins, windows_at(panel, origins))
