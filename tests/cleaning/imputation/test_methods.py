from dataclasses import replace

import numpy as np
import pytest

from forecasting.panel import Panel
from tests.cleaning.histories import FILLS, FLU, clean, market, noisy


def test_the_forward_fill_goes_forward_then_backward():
    panel = replace(Panel.of([np.nan, 4, np.nan, 6, np.nan]), launch=np.array([0]))
    assert clean(panel, fill="forward")[0].tolist() == [[4, 4, 4, 6, 6]]


@pytest.mark.parametrize("fill", ["fcm-svr-ga", "seasonal"])
def test_a_missing_peak_is_filled_with_a_peak(fill):
    values = noisy(FLU)
    values[0, [23, 24, 41]] = np.nan
    assert clean(values, fill=fill)[0][0, [23, 24, 41]] == pytest.approx(FLU[[11, 0, 5]], rel=0.15)


def test_fcm_svr_ga_learns_from_the_other_wholesalers():
    panel = market(products=20, noise=0.04)
    truth = panel.values * np.repeat(noisy(1000.0, noise=0.25, seed=1, series=20) / 1000, 3, axis=0)
    values = truth.copy()
    values[::3, [15, 30, 47]] = np.nan
    refined, plain = (abs(clean(panel.with_values(values), fill=fill)[0] - truth).sum() for fill in FILLS[:2])
    assert refined < 0.6 * plain
