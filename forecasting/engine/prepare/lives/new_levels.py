"""A rise that has lasted and levelled off is the new level. Left in the history, it would pass for a steep trend."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from forecasting.cleaning import Episode
from forecasting.cleaning.reasons import Reason
from forecasting.engine.prepare.lives.outlook import Change, Key, Restated, rows_by_product
from forecasting.engine.prepare.lives.product_table import ProductLives
from forecasting.panel import LEVELS, TOTAL, Forecast

SHORTEST_MONTHS = 4  # most tenders and outbreaks have ended by then
LEVELLED = 1.2  # the factor by which its two halves may differ
# The chance that it ends after all: this much in the long run if it is SHORTEST_MONTHS old, and less the older it is.
ENDING_CHANCE, ENDING_MONTHS = 0.35, 6.0
BLUR = 0.1  # of that chance, so that a quantile moves to the old level by degrees


def raise_to_new_levels(restated: Restated, episodes: Sequence[Episode], lives: ProductLives) -> Restated:
    """The earlier history is raised to that level, and the factor keeps the chance of a return."""
    panel, month = restated.panel, restated.panel.freq.per_year / 12
    planned = {*lives.launches, *lives.successors, *(name for names in lives.successors.values() for name in names)}
    rises = [
        episode
        for episode in episodes
        if episode.kind == Reason.TENDER and not episode.ended and episode.wholesaler == TOTAL
        if episode.end - episode.first >= SHORTEST_MONTHS * month and episode.product not in planned
    ]
    rows = rows_by_product(panel) if rises else {}
    changes: dict[Key, Change] = {}
    for rise in rises:
        own = {name: rows[rise.product][name] for name in rise.wholesalers}
        total = np.nansum(panel.values[list(own.values())], axis=0)
        earlier, later = (half.mean() for half in np.array_split(total[rise.first :], 2))
        before = total[max(rise.first - panel.freq.per_year, panel.launch[list(own.values())].min()) : rise.first]
        if not (earlier / LEVELLED < later < earlier * LEVELLED and 0 < before.mean() < later):
            continue
        ratio = before.mean() / total[rise.first :].mean()
        in_the_end = ENDING_CHANCE * SHORTEST_MONTHS * month / (rise.end - rise.first)
        chance = in_the_end * -np.expm1(-np.arange(1, restated.horizon + 1) / month / ENDING_MONTHS)
        factor = Forecast(1 - chance * (1 - ratio), ratio ** np.clip((chance[:, None] - LEVELS) / BLUR + 0.5, 0, 1))
        for name, row in own.items():
            history = np.where(np.arange(panel.periods) < rise.first, panel.values[row] / ratio, panel.values[row])
            changes[rise.product, name] = Change(history, factor)
    return restated.with_changes(changes)
