from math import sqrt
from statistics import NormalDist

import numpy as np
import polars as pl
import pytest

from forecasting.panel import LEVELS
from forecasting.periods import Freq
from forecasting.planning.stock import CumulativeDemand, stock_cover

Z = NormalDist().inv_cdf


@pytest.mark.parametrize("level", [0.5, 0.95, 0.975, 0.999])
@pytest.mark.parametrize(
    ("freq", "lead_time"), [(Freq.MONTH, 0.25), (Freq.MONTH, 2.5), (Freq.WEEK, 3), (Freq.DAY, 0.5)]
)
def test_normal_demand_gives_the_textbook_level(freq, lead_time, level):
    steps = np.arange(1.0, 21)
    mean = 100 * steps[None]
    demand = CumulativeDemand(mean, mean[..., None] + 10 * np.outer(np.sqrt(steps), [Z(q) for q in LEVELS]), mean)
    unknown = dict.fromkeys(("stock", "shelf_life", "days_on_sale"), pl.Series([None], dtype=pl.Float64))
    policies = pl.DataFrame({"series_id": [1], "lead_time": [lead_time], "service_level": [level], **unknown})
    periods = lead_time * freq.per_year / 12
    safety = stock_cover(policies, demand, freq)["order_up_to"].item() - 100 * periods
    assert safety == pytest.approx(Z(level) * 10 * sqrt(periods), rel=0.01, abs=1e-9)
