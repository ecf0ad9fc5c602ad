from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from forecasting import cleaning
from forecasting.panel import Panel
from forecasting.periods import Freq
from tests.cleaning.histories import FILLS, clean, market, noisy


def test_a_spike_among_zeros_becomes_a_sale_of_the_usual_size():
    values = np.resize([0, 0, 20, 0, 0, 0, 30, 0.0], 48)
    values[26] = 20_000
    cleaned, reasons = clean(values)
    assert reasons == {(0, 26): "spike"}
    assert 20 <= cleaned[0, 26] <= 30


def test_returns_never_leave_a_negative_and_add_no_demand_to_a_sparse_series():
    values = np.vstack([noisy(60.0), np.resize([0, 0, 9, 0.0], 48)])
    values[:, 29] = -25
    cleaned, reasons = clean(values)
    assert reasons == {(0, 29): "returns", (1, 29): "returns"}
    assert cleaned[:, 29] == pytest.approx([60, 0], rel=0.15)


def test_planners_marks_outrank_detection():
    values = noisy(500.0)
    values[0, [10, 20]] = 9000, 800
    cleaned, reasons = clean(values, keep=[(0, 10)], not_typical=[(0, 20)])
    assert reasons == {(0, 20): "not typical"}
    assert cleaned[0, 10] == 9000
    assert cleaned[0, 20] < 800


def test_without_detection_only_gaps_are_filled():
    values = noisy(500.0)
    values[0, [10, 20, 30]] = 9000, np.nan, -4
    cleaned, reasons = clean(values, detect=False)
    assert reasons == {(0, 20): "not reported", (0, 30): "returns"}
    assert cleaned[0, [10, 30]].tolist() == [9000, 0]


def test_a_wholesaler_is_imputed_for_six_months_and_then_taken_to_have_left():
    values = noisy(500.0, series=2)
    values[0, -6:] = values[1, -7:] = np.nan
    cleaned, reasons = clean(values)
    assert cleaned[:, -1] == pytest.approx([500, 0], rel=0.15)
    assert (reasons[0, 47], reasons[1, 47]) == ("not reported", "stopped reporting")


def test_days_out_of_stock_restore_demand():
    values, out = np.full((1, 48), 300.0), np.full((1, 48), np.nan)
    values[0, [3, 20, 45, 46, 47]], out[0, [3, 20, 45, 46, 47]] = [200, 150, 10, 0, 0], [10, 15, 30, 30, 99]
    panel = replace(Panel.of(values), covariates={"days_out_of_stock": out})
    cleaned, reasons = clean(panel)
    assert cleaned == pytest.approx(np.full((1, 48), 300), rel=0.01)
    assert reasons == {(0, period): "out of stock" for period in (3, 20, 45, 46, 47)}
    assert clean(panel, keep=[(0, 47)])[0][0, 47] == 0


def test_batches_give_the_numbers_of_the_whole():
    panel = market(noise=0.2)
    panel.values[::2, 30] *= 20
    panel.values[1::3, [10, 47]] = np.nan
    faults, marks = cleaning.find_report_faults(panel), cleaning.Marks.none(panel.values.shape)

    def in_batches(size):
        batches = [slice(start, start + size) for start in range(0, len(panel), size)]
        parts = [
            cleaning.screen(panel.take(rows), faults.take(rows), marks.take(rows), detect=True) for rows in batches
        ]
        screened = cleaning.Screened.join(parts)
        found = screened.candidates
        is_fault = cleaning.fit_detector(found.ordinary, panel.freq, panel.periods, "lscp").judge(found.features)
        flagged, _ = cleaning.flag(panel, screened, is_fault)
        return np.vstack(
            [cleaning.repair(panel.take(rows), flagged.take(rows), "fcm-svr-ga").values for rows in batches]
        )

    assert np.array_equal(in_batches(18), in_batches(3))


@pytest.mark.filterwarnings("error::RuntimeWarning")
@settings(max_examples=150)
@given(st.integers(0, 2**32), st.integers(1, 70), st.sampled_from(Freq), st.sampled_from(FILLS), st.booleans())
def test_any_history_comes_back_finite_and_every_change_has_a_reason(seed, periods, freq, fill, detect):
    random = np.random.default_rng(seed)
    odd = random.choice([np.nan, 0, -5, 1e-9, 1e15, 7], (6, periods))
    values = np.where(random.random((6, periods)) < random.random((6, 1)) ** 2, odd, noisy(50.0, periods, series=6))
    launch = random.integers(0, periods, 6) * random.integers(0, 2, 6)
    live = np.arange(periods) >= launch[:, None]
    names = ["open", "promotion", "holiday", "price", "days_out_of_stock"]
    known = {name: random.choice([np.nan, 0, 1, 40], (6, periods + 2)) for name in names if random.random() < 0.3}
    panel = replace(market(2, 3, periods, freq), values=np.where(live, values, np.nan), launch=launch, covariates=known)
    cleaned, reasons = clean(panel, fill=fill, detect=detect, detector="knn")  # the quickest
    assert np.array_equal(np.isfinite(cleaned), live)
    assert (cleaned[live] >= 0).all()
    assert {(row, t) for row, t in np.argwhere(live & (cleaned != np.nan_to_num(values))).tolist()} <= set(reasons)
