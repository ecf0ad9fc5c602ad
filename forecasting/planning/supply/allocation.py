"""Fair shares of our own stock, in the periods in which it cannot meet demand and no new order can come."""

from __future__ import annotations

from datetime import date

import numpy as np
import polars as pl

from forecasting.inputs import SERIES
from forecasting.periods import Freq
from forecasting.planning.supply.holdings import IS_OWN, IS_STOCK, place
from forecasting.planning.supply.lots import HALF_A_UNIT, NEVER, ROUNDING, Lots, sell
from forecasting.planning.supply.terms import period_start


def allocate(
    forecasts: pl.DataFrame, lots: pl.DataFrame, planned: pl.DataFrame, origin: date, freq: Freq
) -> pl.DataFrame:
    """period, wholesaler, product, forecast, own_stock, need, available, quantity, if demand comes as forecast.

    A wholesaler needs its final forecast, less what its own stock covers, and gets a share in proportion to that.
    """
    own = planned.filter(IS_OWN).drop("row").with_row_index("row")
    forecasts = forecasts.filter(~IS_OWN).join(own.select("product"), on="product", how="semi", maintain_order="left")
    horizon = forecasts["horizon"].n_unique()
    buyers = forecasts.filter(horizon=1).select(*SERIES, on_sale=NEVER).with_row_index("row")
    demand = forecasts["final"].to_numpy().reshape(len(buyers), horizon, 1)
    need = sell(Lots.of(place(lots.filter(IS_STOCK), buyers, origin, freq), len(buyers)), demand).lost
    seller = buyers.select("product").join(own, on="product", maintain_order="left")["row"].to_numpy()
    wanted = np.zeros((len(own), horizon, 1))
    np.add.at(wanted, seller, need)
    lost = sell(Lots.of(place(lots, own, origin, freq), len(own)), wanted).lost
    short = (lost[..., 0] > HALF_A_UNIT) & (np.arange(horizon) < own["lead"].to_numpy()[:, None])
    shares = forecasts.select(
        period_start(pl.col("horizon") - 1, origin, freq).alias("period"),
        *SERIES,
        forecast="final",
        own_stock=(demand - need).ravel(),
        need=need.ravel(),
        available=np.floor(wanted - lost + ROUNDING)[seller].ravel(),
    )
    return _in_whole_packs(shares.filter(short[seller].ravel(), pl.col("forecast") > 0))


def _in_whole_packs(shares: pl.DataFrame) -> pl.DataFrame:
    """The packs that rounding down leaves over go to the largest remainders."""
    group = ["product", "period"]
    shares = shares.with_columns(exact=pl.col("available") * pl.col("need") / pl.col("need").sum().over(group))
    whole = (pl.col("exact") + ROUNDING).floor()
    spare = pl.col("available") - whole.sum().over(group)
    gets_one = (whole - pl.col("exact")).rank("ordinal").over(group) <= spare
    return shares.with_columns(quantity=(whole + gets_one).cast(pl.Int64)).drop("exact").sort(*group, "wholesaler")
