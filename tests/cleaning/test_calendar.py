from dataclasses import replace
from datetime import date

import numpy as np
import pytest

from forecasting.panel import Panel
from forecasting.periods import Freq
from tests.cleaning.histories import clean, noisy


def shop():
    """Two years of days from a Monday: shut on Sundays, and selling four times as much on promotion."""
    days = np.arange(728)
    opening, promotion = (days % 7 != 6) * 1.0, (days % 28 < 3) * 1.0
    opening[[100, 101]] = 0
    values = noisy([900, 700, 700, 700, 800, 400, 0.0], 728, 0.1) * opening * (1 + 3 * promotion)
    known = {"open": opening[None], "promotion": promotion[None], "holiday": np.zeros((1, 728))}
    return replace(Panel.of(values, Freq.DAY, date(2018, 1, 1)), covariates=known)


def test_closed_days_promotions_and_holidays_are_no_anomalies():
    panel = shop()
    panel.covariates["holiday"][0, 200] = 1
    panel.values[0, [199, 206, 213]] *= [5, 5, 0]
    cleaned, reasons = clean(panel)
    assert reasons == {(0, 206): "spike", (0, 213): "drop"}
    assert not cleaned[panel.covariates["open"] == 0].any()


def test_days_without_rows_in_a_series_with_opening_days_are_not_reported():
    panel = shop()
    truth = panel.values.copy()
    panel.values[0, 364:546], panel.covariates["open"][0, 364:546] = 0, np.nan
    cleaned, reasons = clean(panel)
    assert set(reasons.values()) == {"not reported"}
    assert not cleaned[0, 6::7].any()
    assert cleaned[0, 364:546].sum() == pytest.approx(truth[0, 364:546].sum(), rel=0.08)


def test_noisy_daily_counts_and_unexplained_closures_are_left_alone():
    values = np.random.default_rng(0).negative_binomial(4, 4 / (4 + np.c_[[0.3, 2, 5, 9, 30]]), (5, 1000)) * 1.0
    values[:, [120, 358, 700]] = 0
    assert len(clean(Panel.of(values, Freq.DAY))[1]) <= 5
