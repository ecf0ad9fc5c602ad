from datetime import date

import numpy as np
import polars as pl
import pytest

from forecasting.panel import Q10, Q90
from tests.engine.prepare.lives.naive import naive

MARKET = {"other/N": [300] * 24, "other/S": [100] * 24}  # to December 2019
DEFAULT_RAMP = -np.expm1(-np.arange(1, 25) / 6)


def plan(day=date(2020, 3, 1), **columns):
    return pl.DataFrame([{"product": "new", "launch_date": day, **columns}])


def test_a_peak_quantity_is_approached_from_the_launch_on_and_shared_as_the_market_is():
    ahead = naive(MARKET, plan(peak_quantity=1000.0), 26)
    assert ahead["new/N"] == pytest.approx([0, 0, *(750 * DEFAULT_RAMP)])
    assert ahead["new/S"] == pytest.approx([0, 0, *(250 * DEFAULT_RAMP)])
    low, high = (naive(MARKET, plan(peak_quantity=1000.0), 6, level=k)["new/N"][-1] for k in (Q10, Q90))
    assert high > 4 * low > 0


def test_a_reference_gives_its_pace_its_size_and_its_wholesalers():
    quick = 200 * -np.expm1(-np.arange(1, 19) / 1.5)
    ahead = naive(MARKET | {"sister/S": [np.nan] * 6 + [*quick]}, plan(date(2020, 1, 1), like=["sister"]), 6)
    assert ahead["new/S"] == pytest.approx(quick[:6], rel=0.07)
    assert "new/N" not in ahead


def test_an_overdue_launch_starts_with_the_next_month():
    ahead = naive(MARKET, plan(date(2019, 5, 1), peak_quantity=400.0))
    assert ahead["new/S"] == pytest.approx(100 * DEFAULT_RAMP[:3])


def test_sales_take_over_from_the_plan():
    """They come in at a fifth of it."""
    ratios = []
    for months in (1, 3, 5):
        sales = {"other": [50] * 24, "new": [np.nan] * (24 - months) + [*(200 * DEFAULT_RAMP[:months])]}
        ratios.append(naive(sales, plan(date(2019, 6, 1), peak_quantity=1000.0))["new"][0] / 200 / DEFAULT_RAMP[months])
    assert 2 > ratios[0] > ratios[1] > ratios[2] > 1
    assert ratios[2] < 1.2
    sales = {"other": [50] * 24, "new": [np.nan] * 18 + [70] * 6}
    assert naive(sales, plan(date(2019, 6, 1), peak_quantity=1000.0))["new"] == [70] * 3
