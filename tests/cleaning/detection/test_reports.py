import numpy as np
import pytest

from forecasting import cleaning
from forecasting.periods import Freq
from tests.cleaning.histories import clean, market


@pytest.mark.parametrize("period", [20, 47])
@pytest.mark.parametrize(
    ("factor", "reason"),
    [(0, "incomplete report"), (0.25, "incomplete report"), (4, "inflated report")]
    + [(10.0**power, "unit error") for power in (-3, -2, -1, 1, 2, 3)],
)
def test_a_wrong_report_is_repaired_for_that_wholesaler_alone(factor, reason, period):
    panel = market()
    panel.values[1, :] = np.resize([7, 0, 0], 48)  # too sparse to prove a fault by itself
    panel.values[1, period] = 7
    truth = panel.values.copy()
    panel.values[1::3, period] *= factor
    cleaned, reasons = clean(panel)
    assert {(1, period): reason, **reasons} == {(row, period): reason for row in range(1, 18, 3)}
    assert cleaned[2:] == pytest.approx(truth[2:], rel=0.35)
    if reason == "unit error":
        assert cleaned == pytest.approx(truth)


@pytest.mark.parametrize("month", ["2018-06", "2018-12"])
def test_a_month_of_days_in_the_wrong_unit_is_rescaled(month):
    panel = market(1, periods=365, freq=Freq.DAY)
    truth = panel.values.copy()
    panel.values[:, panel.dates().astype("datetime64[M]") == np.datetime64(month)] *= 100
    assert clean(panel)[0] == pytest.approx(truth)


def faults_by_period(panel):
    kinds = cleaning.find_report_faults(panel).kind[0]
    return {period: cleaning.REASONS[kinds[period]] for period in np.flatnonzero(kinds).tolist()}


def test_only_a_unit_error_has_a_power_of_ten():
    panel = market(1)
    panel.values[:, [10, 20, 30]] *= [0.01, 4, 1000]
    assert faults_by_period(panel) == {10: "unit error", 20: "inflated report", 30: "unit error"}
    assert cleaning.find_report_faults(panel).power_of_ten[0, [10, 20, 30]].tolist() == [-2, 0, 3]


@pytest.mark.parametrize(
    ("empty", "incomplete"),
    [([20, 21, 22], True), ([20, 21, 22, 23], False), ([0], False), ([46, 47], False), ([7, 19, 31], False)],
    ids=["a quarter", "a longer stop", "before the start", "an end", "a yearly closure"],
)
def test_only_a_brief_and_unusual_run_of_empty_reports_is_incomplete(empty, incomplete):
    panel = market(1)
    panel.values[:, empty] = 0
    assert faults_by_period(panel) == (dict.fromkeys(empty, "incomplete report") if incomplete else {})
