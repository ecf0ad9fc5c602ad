"""What is known about the lives of products and wholesalers, beyond what a model can read from one series.

Every step works alike. It gives a series the history that a model can continue, such as a whole family's sales, and a
factor for each period ahead, such as the series' share of them. The forecast is the model's times that factor.
"""

from __future__ import annotations

from collections.abc import Sequence

import polars as pl

from forecasting.cleaning import Episode
from forecasting.engine.prepare.lives.erosion import erode
from forecasting.engine.prepare.lives.launches import launch
from forecasting.engine.prepare.lives.new_levels import raise_to_new_levels
from forecasting.engine.prepare.lives.outlook import Restated
from forecasting.engine.prepare.lives.product_table import ProductLives
from forecasting.engine.prepare.lives.successors import end_products, inherit
from forecasting.engine.prepare.lives.wholesalers import Departure, hand_over
from forecasting.panel import Panel


def restate(
    panel: Panel,
    products: pl.DataFrame | None,
    departures: list[Departure],
    horizon: int,
    episodes: Sequence[Episode] = (),
) -> Restated:
    """`panel` is whole, cleaned and without totals."""
    lives = ProductLives.of(products)
    restated = hand_over(raise_to_new_levels(Restated(panel, horizon), episodes, lives), departures)
    for step in (inherit, launch, erode, end_products):
        restated = step(restated, lives)
    return restated
